from lrclosure.study.job import run_job
from lrclosure.study.reports.checks import write_cost

run_job(snakemake, write_cost)
