# Search the posterior from many starts, and fit by least squares with lmfit.
use rule step as least_squares with:
    input:
        from_the_country("least_squares"),
        job=JOBS / "least_squares.json",
    output:
        update(PLACE / "least_squares.json"),
        update(PLACE / "least_squares.txt"),
        update(PLACE / "tables/least_squares.csv"),
    log:
        LOGS / "least_squares.log",
    priority: 2


# Sample the posterior with emcee until it converges. A job that is stopped resumes from its checkpoint.
use rule step as mcmc with:
    input:
        read_by("mcmc"),  # least squares, and the pilot fit if pooled
        job=JOBS / "mcmc.json",
    output:
        update(PLACE / "posterior.nc"),
        update(PLACE / "fit.json"),
        update(PLACE / "tables/trace.csv"),
    log:
        LOGS / "mcmc.log",
    priority: 2


# Fit data simulated from the priors, to see which parameters such data could identify.
use rule step as recovery with:
    input:
        job=JOBS / "recovery.json",
    output:
        update(PLACE / "recovery.json"),
        update(PLACE / "tables/recovery.csv"),
        update(PLACE / "tables/recovery_fits.csv"),
    log:
        LOGS / "recovery.log",
    priority: 2
