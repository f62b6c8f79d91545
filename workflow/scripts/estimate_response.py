from lrclosure.study.job import run_job
from lrclosure.study.stages.response import estimate_response

run_job(snakemake, estimate_response)
