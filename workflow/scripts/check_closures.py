from lrclosure.study.job import run_job
from lrclosure.study.system.checks import check_closures

run_job(snakemake, check_closures)
