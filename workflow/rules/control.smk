rule optimal_control:
    """The papers' optimal-control problem, for every combination of controls, over the posterior."""
    input:
        rules.mcmc.output,
        job=JOBS / "optimal_control.json",
    output:
        PLACE / "control.json",
        PLACE / "tables/control_outcomes.csv",
        PLACE / "tables/schedule.csv",
        PLACE / "tables/control_cases.csv",
        PLACE / "tables/cost_effectiveness.csv",
        PLACE / "tables/acceptability.csv",
        PLACE / "tables/value_of_information.csv",
        PLACE / "tables/value_by_parameter.csv",
        PLACE / "tables/control_tradeoff.csv",
        PLACE / "tables/tradeoff_schedules.csv",
    log:
        LOGS / "optimal_control.log",
    priority: 1
    resources:
        mem_mb=1000,
        runtime=20,
    params:
        python=python,
    shell:
        "{params.python:q} -m malariafit stage optimal_control -- {input.job:q}"
