"""The Snakemake workflow: checking its inputs, planning and running its jobs, and keeping track of their files."""
