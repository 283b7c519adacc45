# The cases under each plan of ITNs, IRS, SMC, vaccines and treatment, on paired draws.
use rule step_of_a_place as projections with:
    input:
        rules.mcmc.output,
        from_the_country("projections"),
        job=JOBS / "projections.json",
    output:
        PLACE / "futures.json",
        PLACE / "futures.npz",
        PLACE / "tables/plan_periods.csv",
        PLACE / "tables/plan_campaigns.csv",
        PLACE / "tables/past_campaigns.csv",
        PLACE / "tables/assumptions.csv",
        PLACE / "tables/surveys.csv",
        PLACE / "tables/campaign_effects.csv",
        PLACE / "tables/product_effects.csv",
    log:
        LOGS / "projections.log",
    priority: 1


# Each plan's cost, deaths and DALYs, and the efficiency frontier.
use rule step_of_a_place as costs with:
    input:
        rules.projections.output,
        job=JOBS / "costs.json",
    output:
        PLACE / "plans.json",
        PLACE / "tables/plans.csv",
        PLACE / "tables/plan_orders.csv",
        PLACE / "tables/plan_acceptability.csv",
        PLACE / "tables/plan_information.csv",
        PLACE / "tables/prices.csv",
        PLACE / "tables/plan_ages.csv",
        PLACE / "tables/levels.csv",
        PLACE / "tables/commodities.csv",
        PLACE / "tables/calendar.csv",
    log:
        LOGS / "costs.log",


# One budget across the places of an analysis, in its folder `_NAME`, with its scenarios and commodities.
use rule step as allocation with:
    input:
        read_by("allocation"),
        job=JOBS / "allocation.json",
    output:
        PLACE / "country.json",
        PLACE / "tables/allocation.csv",
        PLACE / "tables/order.csv",
        PLACE / "tables/budget_strategies.csv",
        PLACE / "tables/budget_curve.csv",
        PLACE / "tables/budget_cuts.csv",
        PLACE / "tables/budget_cut_changes.csv",
        PLACE / "tables/national_campaign_effects.csv",
        PLACE / "tables/product_effects.csv",
        PLACE / "tables/budget_scenarios.csv",
        PLACE / "tables/scenario_plans.csv",
        PLACE / "tables/scenario_ages.csv",
        PLACE / "tables/commodities.csv",
        PLACE / "tables/rule_costs.csv",
        PLACE / "tables/worse_off.csv",
        PLACE / "tables/priorities.csv",
        PLACE / "tables/changes.csv",
        PLACE / "tables/area_surveys.csv",
        PLACE / "tables/calendar.csv",
    log:
        LOGS / "allocation.log",
    wildcard_constraints:
        place=one_of(STUDY.folders_with("allocation")),


# The totals alone, for many places without plans.
use rule step as totals with:
    input:
        read_by("totals"),
        job=JOBS / "totals.json",
    output:
        PLACE / "country.json",
    log:
        LOGS / "totals.log",
    wildcard_constraints:
        place=one_of(STUDY.folders_with("totals")),
