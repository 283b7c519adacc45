# The papers' optimal-control problem, for every combination of controls, over the posterior.
use rule step_of_a_place as optimal_control with:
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
