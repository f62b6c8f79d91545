from lrclosure.study.job import run_job
from lrclosure.study.lorenz96.reports.convergence import report_convergence

run_job(snakemake, report_convergence)
