from lrclosure.study.job import run_job
from lrclosure.study.stages.full_runs import simulate_full

run_job(snakemake, simulate_full)
