from lrclosure.study.job import run_job
from lrclosure.study.stages.perturbations import perturb_fast

run_job(snakemake, perturb_fast)
