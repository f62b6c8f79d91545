from lrclosure.study.job import run_job
from lrclosure.study.stages.other_forcings import change_forcing

run_job(snakemake, change_forcing)
