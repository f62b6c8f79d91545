from lrclosure.study.job import run_job
from lrclosure.study.lorenz96.stages.perturbations import perturb_fast

run_job(snakemake, perturb_fast)
