from lrclosure.study.job import run_job
from lrclosure.study.lorenz96.stages.wilks import build_wilks

run_job(snakemake, build_wilks)
