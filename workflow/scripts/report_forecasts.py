from lrclosure.study.job import run_job
from lrclosure.study.reports.forecast import report_forecasts

run_job(snakemake, report_forecasts)
