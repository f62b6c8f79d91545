from lrclosure.study.job import run_job
from lrclosure.study.lorenz96.stages.wilks_training import simulate_training

run_job(snakemake, simulate_training)
