"""Snakemake's side: what jobs there are, which of them must run, and thin stages that load, call and save."""
