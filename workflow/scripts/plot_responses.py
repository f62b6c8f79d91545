from lrclosure.study.figures.responses import plot_responses
from lrclosure.study.job import run_job

run_job(snakemake, plot_responses)
