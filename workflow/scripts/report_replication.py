from lrclosure.study.job import run_job
from lrclosure.study.lorenz96.reports.replication import report_replication

run_job(snakemake, report_replication)
