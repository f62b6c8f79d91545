# snakemake --profile workflow/profiles/slurm. Needs the `slurm` extra; see docs/cluster.md.
# The rules estimate their own memory and run time, and ask for more on each retry.
__use_yte__: true # a value that begins with ? is Python
__definitions__: [from subprocess import getstatusoutput]
executor: slurm
jobs: 100
retries: 2
max-threads: 16 # lower it to the cores of one node
local-cores: 2 # for the light rules, which stay on the login node
latency-wait: 60
rerun-incomplete: true
# squeue forgets a finished job within minutes, so it serves only where there is no accounting.
slurm-status-command: ?"squeue" if getstatusoutput("sacct --starttime now")[0] else "sacct"
set-threads: {time_models: 1} # a submitted job has its cores to itself already
# default-resources:
#   slurm_account: your_account
#   slurm_partition: your_partition
