from lrclosure.study.job import run_job
from lrclosure.study.stages.response import estimate

run_job(snakemake, estimate)
