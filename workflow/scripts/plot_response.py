from lrclosure.study.job import run_job
from lrclosure.study.lorenz96.figures.fast import plot_response

run_job(snakemake, plot_response)
