from lrclosure.study.job import run_job
from lrclosure.study.stages.experiments import build_driven

run_job(snakemake, build_driven)
