from lrclosure.study.job import run_job
from lrclosure.study.stages.closures import take_shared

run_job(snakemake, take_shared)
