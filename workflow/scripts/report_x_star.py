from lrclosure.study.job import run_job
from lrclosure.study.lorenz96.reports.x_star import report_x_star

run_job(snakemake, report_x_star)
