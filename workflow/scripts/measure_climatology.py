from lrclosure.study.job import run_job
from lrclosure.study.lorenz96.stages.climatology import measure_climatology

run_job(snakemake, measure_climatology)
