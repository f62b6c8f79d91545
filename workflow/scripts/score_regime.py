from lrclosure.study.job import run_job
from lrclosure.study.stages.errors import score_closures

run_job(snakemake, score_closures)
