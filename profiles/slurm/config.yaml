# snakemake --workflow-profile profiles/slurm
# Each rule states its memory and time. Add your site's partition and account under default-resources.
executor: slurm
jobs: 200
rerun-incomplete: true
scheduler: greedy
latency-wait: 60
retries: 1
# One cluster job for each place, whose steps are too short to queue one by one. A pilot fit is a job of its own,
# as the pool waits for all of them. So is a place's page, which waits for the allocation.
cores: 2
# default-resources:
#   slurm_partition: short
#   slurm_account: my_group
