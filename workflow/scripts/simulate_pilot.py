from lrclosure.study.job import run_job
from lrclosure.study.stages.reduced_runs import simulate_pilot

run_job(snakemake, simulate_pilot)
