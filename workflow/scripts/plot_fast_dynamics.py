from lrclosure.study.job import run_job
from lrclosure.study.lorenz96.figures.fast import plot_fast_dynamics

run_job(snakemake, plot_fast_dynamics)
