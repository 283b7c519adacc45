rule least_squares:
    """Search the posterior from many starts, and fit by least squares with lmfit."""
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
    resources:
        mem_mb=1500,
        runtime=15,
    params:
        python=python,
    shell:
        "{params.python:q} -m malariafit stage least_squares -- {input.job:q}"


rule mcmc:
    """Sample the posterior with emcee until it converges. A job that is stopped resumes from its checkpoint."""
    input:
        lambda wildcards: STUDY.read_by(f"{wildcards.place}/mcmc"),  # least squares, and the pilot fit if pooled
        job=JOBS / "mcmc.json",
    output:
        PLACE / "posterior.nc",
        PLACE / "fit.json",
        PLACE / "tables/trace.csv",
    log:
        LOGS / "mcmc.log",
    priority: 2
    resources:
        mem_mb=1500,
        runtime=30,
    params:
        python=python,
    shell:
        "{params.python:q} -m malariafit stage mcmc -- {input.job:q}"


rule recovery:
    """Fit data simulated from the priors, to see which parameters such data could identify."""
    input:
        job=JOBS / "recovery.json",
    output:
        PLACE / "recovery.json",
        PLACE / "tables/recovery.csv",
        PLACE / "tables/recovery_fits.csv",
    log:
        LOGS / "recovery.log",
    priority: 2
    resources:
        mem_mb=1500,
        runtime=60,
    params:
        python=python,
    shell:
        "{params.python:q} -m malariafit stage recovery -- {input.job:q}"
