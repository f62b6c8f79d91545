from lrclosure.study.job import run_job
from lrclosure.study.stages.closures import build_probed

run_job(snakemake, build_probed)
