from lrclosure.study.job import run_job
from lrclosure.study.reports.replication import report_replication

run_job(snakemake, report_replication)
