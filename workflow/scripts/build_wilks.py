from lrclosure.study.job import run_job
from lrclosure.study.stages.wilks import build_wilks

run_job(snakemake, build_wilks)
