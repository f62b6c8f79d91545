from lrclosure.study.job import run_job
from lrclosure.study.stages.full_runs import simulate_fast

run_job(snakemake, simulate_fast)
