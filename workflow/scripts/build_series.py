from lrclosure.study.job import run_job
from lrclosure.study.lorenz96.stages.probed import build_series

run_job(snakemake, build_series)
