# Search the posterior from many starts, and fit by least squares with lmfit.
use rule step_of_a_place as least_squares with:
    input:
        from_the_country("least_squares"),
        job=JOBS / "least_squares.json",
    output:
        PLACE / "least_squares.json",
        PLACE / "least_squares.txt",
        PLACE / "tables/least_squares.csv",
    log:
        LOGS / "least_squares.log",
    priority: 2


# Sample the posterior with emcee until it converges. A job that is stopped resumes from its checkpoint.
use rule step_of_a_place as mcmc with:
    input:
        read_by("mcmc"),  # least squares, and the pilot fit if pooled
        job=JOBS / "mcmc.json",
    output:
        PLACE / "posterior.nc",
        PLACE / "fit.json",
        PLACE / "tables/trace.csv",
    log:
        LOGS / "mcmc.log",
    priority: 2


# Fit data simulated from the priors, to see which parameters such data could identify.
use rule step_of_a_place as recovery with:
    input:
        job=JOBS / "recovery.json",
    output:
        PLACE / "recovery.json",
        PLACE / "tables/recovery.csv",
        PLACE / "tables/recovery_fits.csv",
    log:
        LOGS / "recovery.log",
    priority: 2
