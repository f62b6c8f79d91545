from lrclosure.study.figures.diagnostics import plot_diagnostics
from lrclosure.study.job import run_job

run_job(snakemake, plot_diagnostics)
