from lrclosure.study.job import run_job
from lrclosure.study.stages.perturbations import measure_tangent

run_job(snakemake, measure_tangent)
