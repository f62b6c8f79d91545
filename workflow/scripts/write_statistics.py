from lrclosure.study.job import run_job
from lrclosure.study.reports.statistics import write_statistics

run_job(snakemake, write_statistics)
