from lrclosure.study.job import run_job
from lrclosure.study.lorenz96.stages.other_forcings import change_forcing

run_job(snakemake, change_forcing)
