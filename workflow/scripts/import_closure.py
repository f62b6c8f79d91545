from lrclosure.study.job import run_job
from lrclosure.study.stages.own_closures import import_closure

run_job(snakemake, import_closure)
