# Snakemake reads this profile by itself, because it lies beside the Snakefile.
rerun-triggers: [mtime] # receipts judge settings and code; see docs/workflow.md
scheduler: greedy # the default one takes longer to choose a job than many of these take to run
