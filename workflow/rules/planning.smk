rule projections:
    """The cases under each plan of ITNs, IRS, SMC, vaccines and treatment, on paired draws."""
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
    resources:
        mem_mb=1500,
        runtime=10,
    params:
        python=python,
    shell:
        "{params.python:q} -m malariafit stage projections -- {input.job:q}"


rule costs:
    """Each plan's cost, deaths and DALYs, and the efficiency frontier."""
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
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        python=python,
    shell:
        "{params.python:q} -m malariafit stage costs -- {input.job:q}"


rule allocation:
    """One budget across the places of an analysis, in its folder `_NAME`, with its scenarios and commodities."""
    input:
        lambda wildcards: STUDY.read_by(f"{wildcards.place}/allocation"),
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
    resources:
        mem_mb=4000,
        runtime=30,
    params:
        python=python,
    shell:
        "{params.python:q} -m malariafit stage allocation -- {input.job:q}"


rule totals:
    """The totals alone, for many places without plans."""
    input:
        lambda wildcards: STUDY.read_by(f"{wildcards.place}/totals"),
        job=JOBS / "totals.json",
    output:
        PLACE / "country.json",
    log:
        LOGS / "totals.log",
    wildcard_constraints:
        place=one_of(STUDY.folders_with("totals")),
    resources:
        mem_mb=2000,
        runtime=10,
    params:
        python=python,
    shell:
        "{params.python:q} -m malariafit stage totals -- {input.job:q}"
