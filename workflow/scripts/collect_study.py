from lrclosure.study.job import run_job
from lrclosure.study.reports.dataset import collect_study

run_job(snakemake, collect_study)
