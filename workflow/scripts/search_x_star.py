from lrclosure.study.job import run_job
from lrclosure.study.system.self_consistent import iterate_x_star

run_job(snakemake, iterate_x_star)
