from lrclosure.study.job import run_job
from lrclosure.study.lorenz96.reports.ranking import rank_closures

run_job(snakemake, rank_closures)
