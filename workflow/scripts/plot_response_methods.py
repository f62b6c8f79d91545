from lrclosure.study.job import run_job
from lrclosure.study.lorenz96.figures.response_methods import plot_response_methods

run_job(snakemake, plot_response_methods)
