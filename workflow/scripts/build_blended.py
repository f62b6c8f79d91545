from lrclosure.study.job import run_job
from lrclosure.study.lorenz96.stages.linear_closures import build_blended

run_job(snakemake, build_blended)
