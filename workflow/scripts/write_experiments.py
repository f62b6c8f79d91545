from lrclosure.study.job import run_job
from lrclosure.study.reports.experiments import write_experiments

run_job(snakemake, write_experiments)
