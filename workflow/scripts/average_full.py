from lrclosure.study.job import run_job
from lrclosure.study.stages.full_mean import average_full

run_job(snakemake, average_full)
