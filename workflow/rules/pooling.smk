# A brief fit of one place by itself, for pooling.
use rule step as pilot with:
    input:
        job=JOBS / "pilot.json",
    output:
        update(PLACE / "pilot.json"),
        update(PLACE / "tables/pilot_draws.csv"),
    log:
        LOGS / "pilot.log",
    priority: 3


# Partial pooling, in the analysis's folder `_NAME`: each place's priors, given the other places' counts.
use rule step as pool with:
    input:
        read_by("pool"),
        job=JOBS / "pool.json",
    output:
        update(PLACE / "pooled.json"),
        update(PLACE / "tables/pooled.csv"),
        update(PLACE / "tables/pooled_draws.csv"),
    log:
        LOGS / "pool.log",
    wildcard_constraints:
        place=one_of(STUDY.folders_with("pool")),
    priority: 3
