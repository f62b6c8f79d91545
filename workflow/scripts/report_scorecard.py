from lrclosure.study.job import run_job
from lrclosure.study.lorenz96.reports.scorecard import report_scorecard

run_job(snakemake, report_scorecard)
