from lrclosure.study.job import run_job
from lrclosure.study.lorenz96.reports.reproduction import report_reproduction

run_job(snakemake, report_reproduction)
