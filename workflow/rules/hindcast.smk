rule hindcast_pilot:
    """As `pilot`, on the counts up to the hindcast's origin."""
    input:
        job=JOBS / "hindcast_pilot.json",
    output:
        PLACE / "hindcast/pilot.json",
        PLACE / "hindcast/tables/pilot_draws.csv",
    log:
        LOGS / "hindcast_pilot.log",
    priority: 3
    resources:
        mem_mb=1500,
        runtime=15,
    params:
        python=python,
    shell:
        "{params.python:q} -m malariafit stage hindcast_pilot -- {input.job:q}"


rule hindcast_pool:
    """As `pool`, so that no later count of any place reaches the hindcast."""
    input:
        lambda wildcards: STUDY.read_by(f"{wildcards.place}/hindcast_pool"),
        job=JOBS / "hindcast_pool.json",
    output:
        PLACE / "hindcast/pooled.json",
        PLACE / "hindcast/tables/pooled.csv",
        PLACE / "hindcast/tables/pooled_draws.csv",
    log:
        LOGS / "hindcast_pool.log",
    wildcard_constraints:
        place=one_of(STUDY.folders_with("hindcast_pool")),
    priority: 3
    resources:
        mem_mb=2000,
        runtime=30,
    params:
        python=python,
    shell:
        "{params.python:q} -m malariafit stage hindcast_pool -- {input.job:q}"


rule hindcast:
    """Fit up to the origin, project the campaigns that followed, and score that against the later counts."""
    input:
        lambda wildcards: STUDY.read_by(f"{wildcards.place}/hindcast"),
        job=JOBS / "hindcast.json",
    output:
        PLACE / "hindcast.json",
        PLACE / "tables/hindcast.csv",
        PLACE / "tables/hindcast_periods.csv",
        PLACE / "tables/hindcast_years.csv",
    log:
        LOGS / "hindcast.log",
    priority: 2
    resources:
        mem_mb=1500,
        runtime=30,
    params:
        python=python,
    shell:
        "{params.python:q} -m malariafit stage hindcast -- {input.job:q}"
