from lrclosure.study.job import run_job
from lrclosure.study.reports.l2_tables import write_tables

run_job(snakemake, write_tables)
