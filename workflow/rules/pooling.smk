rule pilot:
    """A brief fit of one place by itself, for pooling."""
    input:
        job=JOBS / "pilot.json",
    output:
        PLACE / "pilot.json",
        PLACE / "tables/pilot_draws.csv",
    log:
        LOGS / "pilot.log",
    priority: 3
    resources:
        mem_mb=1500,
        runtime=15,
    params:
        python=python,
    shell:
        "{params.python:q} -m malariafit stage pilot -- {input.job:q}"


rule pool:
    """Partial pooling, in the analysis's folder `_NAME`: each place's priors, given the other places' counts."""
    input:
        lambda wildcards: STUDY.read_by(f"{wildcards.place}/pool"),
        job=JOBS / "pool.json",
    output:
        PLACE / "pooled.json",
        PLACE / "tables/pooled.csv",
        PLACE / "tables/pooled_draws.csv",
    log:
        LOGS / "pool.log",
    wildcard_constraints:
        place=one_of(STUDY.folders_with("pool")),
    priority: 3
    resources:
        mem_mb=2000,
        runtime=30,
    params:
        python=python,
    shell:
        "{params.python:q} -m malariafit stage pool -- {input.job:q}"
