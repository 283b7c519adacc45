rule forecast:
    """The counts to expect next, and whether they pass the epidemic threshold."""
    input:
        rules.mcmc.output,
        job=JOBS / "forecast.json",
    output:
        PLACE / "forecast.json",
        PLACE / "tables/forecast.csv",
        PLACE / "tables/year_totals.csv",
    log:
        LOGS / "forecast.log",
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        python=python,
    shell:
        "{params.python:q} -m malariafit stage forecast -- {input.job:q}"


rule backtest:
    """Refit on the past alone, and score those forecasts against a baseline."""
    input:
        job=JOBS / "backtest.json",
    output:
        PLACE / "backtest.json",
        PLACE / "tables/backtest.csv",
    log:
        LOGS / "backtest.log",
    priority: 2
    resources:
        mem_mb=1500,
        runtime=30,
    params:
        python=python,
    shell:
        "{params.python:q} -m malariafit stage backtest -- {input.job:q}"


rule scenarios:
    """The cases under other dated changes, and those that each scenario averts."""
    input:
        rules.mcmc.output,
        job=JOBS / "scenarios.json",
    output:
        PLACE / "scenarios.json",
        PLACE / "tables/scenarios.csv",
        PLACE / "tables/scenario_totals.csv",
    log:
        LOGS / "scenarios.log",
    resources:
        mem_mb=1500,
        runtime=10,
    params:
        python=python,
    shell:
        "{params.python:q} -m malariafit stage scenarios -- {input.job:q}"
