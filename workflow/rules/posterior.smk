# R0 and the effective reproduction number, over time and under other priors.
use rule step_of_a_place as r0 with:
    input:
        rules.mcmc.output,
        job=JOBS / "r0.json",
    output:
        PLACE / "r0.json",
        PLACE / "tables/r0.csv",
        PLACE / "tables/reproduction.csv",
        PLACE / "tables/prior_sensitivity.csv",
        PLACE / "tables/r0_prior.csv",
    log:
        LOGS / "r0.log",


# Partial rank correlations of R0 and of cases, over stated ranges and over the posterior.
use rule step_of_a_place as prcc with:
    input:
        rules.mcmc.output,
        job=JOBS / "prcc.json",
    output:
        PLACE / "prcc.json",
        PLACE / "tables/prcc.csv",
    log:
        LOGS / "prcc.log",


# Sobol indices of R0 and of the endemic state, and a contour of R0.
use rule step_of_a_place as sobol with:
    input:
        rules.mcmc.output,
        job=JOBS / "sobol.json",
    output:
        PLACE / "sobol.json",
        PLACE / "tables/sobol.csv",
        PLACE / "tables/r0_contour.csv",
    log:
        LOGS / "sobol.log",


# Posterior predictive checks, posterior contraction, profile likelihoods and outliers.
use rule step_of_a_place as diagnostics with:
    input:
        rules.mcmc.output,
        job=JOBS / "diagnostics.json",
    output:
        PLACE / "diagnostics.json",
        PLACE / "tables/fit.csv",
        PLACE / "tables/parameters.csv",
        PLACE / "tables/checks.csv",
        PLACE / "tables/draws.csv",
        PLACE / "tables/prior_draws.csv",
        PLACE / "tables/profiles.csv",
        PLACE / "tables/data_quality.csv",
        PLACE / "tables/testing.csv",
        PLACE / "tables/series_fit.csv",
        PLACE / "tables/series_checks.csv",
    log:
        LOGS / "diagnostics.log",


# Gather the headline numbers and their provenance.
use rule step_of_a_place as summary with:
    input:
        rules.mcmc.output,
        rules.r0.output,
        rules.prcc.output,
        rules.forecast.output,
        rules.diagnostics.output,
        job=JOBS / "summary.json",
    output:
        PLACE / "summary.json",
    log:
        LOGS / "summary.log",
