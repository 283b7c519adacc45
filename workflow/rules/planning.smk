# The cases under each plan of ITNs, IRS, SMC, vaccines and treatment, on paired draws.
use rule step as projections with:
    input:
        rules.mcmc.output,
        from_the_country("projections"),
        job=JOBS / "projections.json",
    output:
        update(PLACE / "futures.json"),
        update(PLACE / "futures.npz"),
        update(PLACE / "tables/plan_periods.csv"),
        update(PLACE / "tables/plan_campaigns.csv"),
        update(PLACE / "tables/past_campaigns.csv"),
        update(PLACE / "tables/assumptions.csv"),
        update(PLACE / "tables/surveys.csv"),
        update(PLACE / "tables/campaign_effects.csv"),
        update(PLACE / "tables/product_effects.csv"),
    log:
        LOGS / "projections.log",
    priority: 1


# Each plan's cost, deaths and DALYs, and the efficiency frontier.
use rule step as costs with:
    input:
        rules.projections.output,
        job=JOBS / "costs.json",
    output:
        update(PLACE / "plans.json"),
        update(PLACE / "tables/plans.csv"),
        update(PLACE / "tables/plan_orders.csv"),
        update(PLACE / "tables/plan_acceptability.csv"),
        update(PLACE / "tables/plan_information.csv"),
        update(PLACE / "tables/prices.csv"),
        update(PLACE / "tables/plan_ages.csv"),
        update(PLACE / "tables/levels.csv"),
        update(PLACE / "tables/commodities.csv"),
        update(PLACE / "tables/calendar.csv"),
    log:
        LOGS / "costs.log",


# One budget across the places of an analysis, in its folder `_NAME`, with its scenarios and commodities.
use rule step as allocation with:
    input:
        read_by("allocation"),
        job=JOBS / "allocation.json",
    output:
        update(PLACE / "country.json"),
        update(PLACE / "tables/allocation.csv"),
        update(PLACE / "tables/order.csv"),
        update(PLACE / "tables/budget_strategies.csv"),
        update(PLACE / "tables/budget_curve.csv"),
        update(PLACE / "tables/budget_cuts.csv"),
        update(PLACE / "tables/budget_cut_changes.csv"),
        update(PLACE / "tables/national_campaign_effects.csv"),
        update(PLACE / "tables/product_effects.csv"),
        update(PLACE / "tables/budget_scenarios.csv"),
        update(PLACE / "tables/scenario_plans.csv"),
        update(PLACE / "tables/scenario_ages.csv"),
        update(PLACE / "tables/commodities.csv"),
        update(PLACE / "tables/rule_costs.csv"),
        update(PLACE / "tables/worse_off.csv"),
        update(PLACE / "tables/priorities.csv"),
        update(PLACE / "tables/changes.csv"),
        update(PLACE / "tables/area_surveys.csv"),
        update(PLACE / "tables/calendar.csv"),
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
        update(PLACE / "country.json"),
    log:
        LOGS / "totals.log",
    wildcard_constraints:
        place=one_of(STUDY.folders_with("totals")),
