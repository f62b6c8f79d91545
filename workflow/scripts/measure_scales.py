from lrclosure.study.job import run_job
from lrclosure.study.system.scales import measure_scales

run_job(snakemake, measure_scales)
