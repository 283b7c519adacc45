# snakemake --workflow-profile profiles/slurm
# Each rule states its memory and time. Add your site's partition and account under default-resources.
executor: slurm
jobs: 200
rerun-incomplete: true
rerun-triggers: [mtime]  # receipts decide the rest
scheduler: greedy
latency-wait: 60
retries: 1
# default-resources:
#   slurm_partition: short
#   slurm_account: my_group
