from lrclosure.study.job import run_job
from lrclosure.study.lorenz96.stages.replication import replicate_regime

run_job(snakemake, replicate_regime)
