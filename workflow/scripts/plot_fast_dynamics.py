from lrclosure.study.figures.fast import plot_fast_dynamics
from lrclosure.study.job import run_job

run_job(snakemake, plot_fast_dynamics)
