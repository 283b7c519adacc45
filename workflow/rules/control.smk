# The papers' optimal-control problem, for every combination of controls, over the posterior.
use rule step as optimal_control with:
    input:
        rules.mcmc.output,
        job=JOBS / "optimal_control.json",
    output:
        update(PLACE / "control.json"),
        update(PLACE / "tables/control_outcomes.csv"),
        update(PLACE / "tables/schedule.csv"),
        update(PLACE / "tables/control_cases.csv"),
        update(PLACE / "tables/cost_effectiveness.csv"),
        update(PLACE / "tables/acceptability.csv"),
        update(PLACE / "tables/value_of_information.csv"),
        update(PLACE / "tables/value_by_parameter.csv"),
        update(PLACE / "tables/control_tradeoff.csv"),
        update(PLACE / "tables/tradeoff_schedules.csv"),
    log:
        LOGS / "optimal_control.log",
    priority: 1
