# The other rules inherit their command and their resources from this one, which has no job of its own.
# Snakemake would delete a job's earlier files as it starts, so every output is flagged `update`. The job itself moves
# them aside, once it has new ones.
rule step:
    log:
        RESULTS / "logs/step.log",
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        python=python,
        step=rule_name,
    shell:
        "{params.python:q} -m malariafit stage {params.step} -- {input.job:q}"
