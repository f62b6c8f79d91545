from lrclosure.study.job import run_job
from lrclosure.study.reports.reproduction import report_reproduction

run_job(snakemake, report_reproduction)
