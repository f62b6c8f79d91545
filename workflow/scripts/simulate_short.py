from lrclosure.study.job import run_job
from lrclosure.study.system.checks import simulate_short

run_job(snakemake, simulate_short)
