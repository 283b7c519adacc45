# R0 and the effective reproduction number, over time and under other priors.
use rule step as r0 with:
    input:
        rules.mcmc.output,
        job=JOBS / "r0.json",
    output:
        update(PLACE / "r0.json"),
        update(PLACE / "tables/r0.csv"),
        update(PLACE / "tables/reproduction.csv"),
        update(PLACE / "tables/prior_sensitivity.csv"),
        update(PLACE / "tables/r0_prior.csv"),
    log:
        LOGS / "r0.log",


# Partial rank correlations of R0 and of cases, over stated ranges and over the posterior.
use rule step as prcc with:
    input:
        rules.mcmc.output,
        job=JOBS / "prcc.json",
    output:
        update(PLACE / "prcc.json"),
        update(PLACE / "tables/prcc.csv"),
    log:
        LOGS / "prcc.log",


# Sobol indices of R0 and of the endemic state, and a contour of R0.
use rule step as sobol with:
    input:
        rules.mcmc.output,
        job=JOBS / "sobol.json",
    output:
        update(PLACE / "sobol.json"),
        update(PLACE / "tables/sobol.csv"),
        update(PLACE / "tables/r0_contour.csv"),
    log:
        LOGS / "sobol.log",


# Posterior predictive checks, posterior contraction, profile likelihoods and outliers.
use rule step as diagnostics with:
    input:
        rules.mcmc.output,
        job=JOBS / "diagnostics.json",
    output:
        update(PLACE / "diagnostics.json"),
        update(PLACE / "tables/fit.csv"),
        update(PLACE / "tables/parameters.csv"),
        update(PLACE / "tables/checks.csv"),
        update(PLACE / "tables/draws.csv"),
        update(PLACE / "tables/prior_draws.csv"),
        update(PLACE / "tables/profiles.csv"),
        update(PLACE / "tables/data_quality.csv"),
        update(PLACE / "tables/testing.csv"),
        update(PLACE / "tables/series_fit.csv"),
        update(PLACE / "tables/series_checks.csv"),
    log:
        LOGS / "diagnostics.log",


# Gather the headline numbers and their provenance.
use rule step as summary with:
    input:
        rules.mcmc.output,
        rules.r0.output,
        rules.prcc.output,
        rules.forecast.output,
        rules.diagnostics.output,
        job=JOBS / "summary.json",
    output:
        update(PLACE / "summary.json"),
    log:
        LOGS / "summary.log",
