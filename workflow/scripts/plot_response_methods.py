from lrclosure.study.figures.response_methods import plot_response_methods
from lrclosure.study.job import run_job

run_job(snakemake, plot_response_methods)
