from lrclosure.study.job import run_job
from lrclosure.study.lorenz96.stages.timing import time_models

run_job(snakemake, time_models)
