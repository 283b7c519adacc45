# The counts to expect next, and whether they pass the epidemic threshold.
use rule step_of_a_place as forecast with:
    input:
        rules.mcmc.output,
        job=JOBS / "forecast.json",
    output:
        PLACE / "forecast.json",
        PLACE / "tables/forecast.csv",
        PLACE / "tables/year_totals.csv",
    log:
        LOGS / "forecast.log",


# Refit on the past alone, and score those forecasts against a baseline.
use rule step_of_a_place as backtest with:
    input:
        job=JOBS / "backtest.json",
    output:
        PLACE / "backtest.json",
        PLACE / "tables/backtest.csv",
    log:
        LOGS / "backtest.log",
    priority: 2


# The cases under other dated changes, and those that each scenario averts.
use rule step_of_a_place as scenarios with:
    input:
        rules.mcmc.output,
        job=JOBS / "scenarios.json",
    output:
        PLACE / "scenarios.json",
        PLACE / "tables/scenarios.csv",
        PLACE / "tables/scenario_totals.csv",
    log:
        LOGS / "scenarios.log",
