from lrclosure.study.job import run_job
from lrclosure.study.stages.diagnostics import diagnose_run

run_job(snakemake, diagnose_run)
