# The counts to expect next, and whether they pass the epidemic threshold.
use rule step as forecast with:
    input:
        rules.mcmc.output,
        job=JOBS / "forecast.json",
    output:
        update(PLACE / "forecast.json"),
        update(PLACE / "tables/forecast.csv"),
        update(PLACE / "tables/year_totals.csv"),
    log:
        LOGS / "forecast.log",


# Refit on the past alone, and score those forecasts against a baseline.
use rule step as backtest with:
    input:
        job=JOBS / "backtest.json",
    output:
        update(PLACE / "backtest.json"),
        update(PLACE / "tables/backtest.csv"),
    log:
        LOGS / "backtest.log",
    priority: 2


# The cases under other dated changes, and those that each scenario averts.
use rule step as scenarios with:
    input:
        rules.mcmc.output,
        job=JOBS / "scenarios.json",
    output:
        update(PLACE / "scenarios.json"),
        update(PLACE / "tables/scenarios.csv"),
        update(PLACE / "tables/scenario_totals.csv"),
    log:
        LOGS / "scenarios.log",
