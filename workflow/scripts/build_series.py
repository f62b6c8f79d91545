from lrclosure.study.job import run_job
from lrclosure.study.stages.probed import build_series

run_job(snakemake, build_series)
