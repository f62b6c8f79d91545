from lrclosure.study.job import run_job
from lrclosure.study.stages.experiments import run_experiment

run_job(snakemake, run_experiment)
