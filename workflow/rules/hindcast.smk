# As `pilot`, on the counts up to the hindcast's origin.
use rule step as hindcast_pilot with:
    input:
        job=JOBS / "hindcast_pilot.json",
    output:
        update(PLACE / "hindcast/pilot.json"),
        update(PLACE / "hindcast/tables/pilot_draws.csv"),
    log:
        LOGS / "hindcast_pilot.log",
    priority: 3


# As `pool`, so that no later count of any place reaches the hindcast.
use rule step as hindcast_pool with:
    input:
        read_by("hindcast_pool"),
        job=JOBS / "hindcast_pool.json",
    output:
        update(PLACE / "hindcast/pooled.json"),
        update(PLACE / "hindcast/tables/pooled.csv"),
        update(PLACE / "hindcast/tables/pooled_draws.csv"),
    log:
        LOGS / "hindcast_pool.log",
    wildcard_constraints:
        place=one_of(STUDY.folders_with("hindcast_pool")),
    priority: 3


# Fit up to the origin, project the campaigns that followed, and score that against the later counts.
use rule step as hindcast with:
    input:
        read_by("hindcast"),
        job=JOBS / "hindcast.json",
    output:
        update(PLACE / "hindcast.json"),
        update(PLACE / "tables/hindcast.csv"),
        update(PLACE / "tables/hindcast_periods.csv"),
        update(PLACE / "tables/hindcast_years.csv"),
    log:
        LOGS / "hindcast.log",
    priority: 2
