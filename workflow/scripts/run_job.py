"""Hand one job to the package. Its parameters name the function to call."""

from lrclosure.study.task import run_job

run_job(snakemake)
