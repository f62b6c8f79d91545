# snakemake --profile workflow/profiles/slurm. Needs the `slurm` extra; see docs/cluster.md.
# The rules estimate their own memory and run time, and ask for more on each retry.
executor: slurm
jobs: 100
retries: 2
max-threads: 16 # lower it to the cores of one node
local-cores: 2 # for the light rules, which stay on the login node
latency-wait: 60
rerun-incomplete: true
slurm-status-command: squeue # works without Slurm's accounting database
set-threads: {time_models: 1} # a submitted job has its cores to itself already
# default-resources:
#   slurm_account: your_account
#   slurm_partition: your_partition
