from lrclosure.study.figures.fast import plot_response
from lrclosure.study.job import run_job

run_job(snakemake, plot_response)
