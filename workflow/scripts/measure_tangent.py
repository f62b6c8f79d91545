from lrclosure.study.job import run_job
from lrclosure.study.lorenz96.stages.perturbations import measure_tangent

run_job(snakemake, measure_tangent)
