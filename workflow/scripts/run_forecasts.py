from lrclosure.study.job import run_job
from lrclosure.study.stages.forecasts import run_forecasts

run_job(snakemake, run_forecasts)
