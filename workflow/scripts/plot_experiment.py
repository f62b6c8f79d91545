from lrclosure.study.figures.experiments import plot_experiment
from lrclosure.study.job import run_job

run_job(snakemake, plot_experiment)
