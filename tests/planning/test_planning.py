"""Plans from a fitted programme, against an individual-based simulator and against arithmetic."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from conftest import SIMULATED, monthly
from hypothesis import given, settings
from hypothesis import strategies as st

from malariafit.documents import Document
from malariafit.fitting.setup import SamplingSetup
from malariafit.planning import seeds
from malariafit.planning.economics import costs
from malariafit.planning.economics.commodities import commodity_rows, lines_of
from malariafit.planning.interventions.campaign import Campaign, end_of_routine_nets
from malariafit.planning.interventions.products import Price
from malariafit.planning.interventions.programme import Effects
from malariafit.planning.projections import draws, projected
from malariafit.planning.projections.projections import ProjectionSetup
from malariafit.planning.projections.projections import run as simulate_plans
from malariafit.planning.projections.projector import Projector
from malariafit.reading.reader import read_files
from malariafit.results import files
from malariafit.results.projections import Simulation
from malariafit.workflow.ingest.config import Analysis, Config
from malariafit.workflow.ingest.places import places_in
from malariafit.workflow.steps import run_in_memory

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("planning")]
START = date(2026, 1, 1)


def appraise_plans(simulation, assumptions):
    return costs.run(assumptions, simulation)


def place_of(found=None, **keys):
    analysis = Analysis(data=str(SIMULATED / "counts.csv"), recipe="programme", **keys)
    found = found or read_files([SIMULATED / "counts.csv"], analysis)
    return places_in("a", analysis, found, Config(), Document("test", None))[0]


@pytest.fixture(scope="module")
def d07():
    files = {name: str(SIMULATED / f"{name}.csv") for name in ("history", "places", "plans")}
    place = place_of(location="d07", field_effect=1, sampler={"max_steps": 300, "starts": 1}, **files)
    return place, run_in_memory(place.setup, only="mcmc")["mcmc"]


@pytest.fixture(scope="module")
def simulation(d07):
    return simulate_plans(ProjectionSetup.of(d07[0].setup), d07[1])


def test_plans_do_what_the_simulator_found(d07, simulation):
    truth = pd.read_csv(SIMULATED / "truth.csv").query("location == 'd07'").set_index("plan")
    rows = appraise_plans(simulation, d07[0].setup.assumptions).tables.plans
    errors = [abs(row.ratio.median - truth.true_ratio[row.plan]) / max(truth.true_ratio[row.plan], 1) for row in rows]
    assert np.median(errors[1:]) <= 0.04 and max(errors) <= 0.1
    for row in rows:
        assert row.cases.lower < truth.true_cases[row.plan] < row.cases.upper
    (survey,) = simulation.projections.tables.surveys
    assert (
        survey.fitted.lower < 0.104 < survey.fitted.upper
        and 0.3 < simulation.projections.past.share_averted.median < 0.7
    )


def test_more_treatment_raises_the_counts_and_lowers_the_cases(simulation):
    totals = pd.DataFrame(
        (row.plan, row.reported.median, row.expected.median) for row in simulation.projections.tables.plan_periods
    )
    reported, cases = (totals.groupby(0)[column].sum() for column in (1, 2))
    assert cases["treat80"] < cases["carry_on"]
    assert reported["treat80"] / cases["treat80"] == pytest.approx(0.8 / 0.43, rel=0.05)


def test_costs_deaths_and_the_choice_by_hand(d07, simulation, tmp_path):
    simulation.save_draws(tmp_path)
    files.save(simulation.record, tmp_path)
    assumptions = d07[0].setup.assumptions
    plans = appraise_plans(Simulation.load(tmp_path), assumptions)
    nets = 20_000 * 0.54 * 1.07 / 1.8 / 0.84 * 3.52
    assert [plans.row(name).cost for name in ("stop", "carry_on", "spray80")] == pytest.approx(
        [0, nets, nets + 3 * 0.8 * 20_000 * 7.44]
    )
    row = plans.row("pbo80")
    young, older = (each.cases_averted for each in plans.tables.plan_ages if each.plan == "pbo80")
    fatality = 0.002 * (young * 0.78 / 0.45 + older * 0.22 / 0.55) / (young + older)
    assert row.cost_per_death / row.cost_per_case == pytest.approx(1 / fatality, rel=0.05)
    assert 0.15 < young / (young + older) < 0.3  # the simulator's equilibrium has 16% at an EIR of 1, and 23% at 3
    assert sum(order.cost for order in plans.tables.plan_orders if order.plan == "treat80") == pytest.approx(
        plans.row("treat80").cost
    )
    benefits = {each.plan: 250 * each.mean_dalys_averted - each.cost_used for each in plans.tables.plans}
    assert plans.recommended == max(benefits, key=benefits.get) and plans.recommended in plans.frontier
    assert sum(each.p_best for each in plans.tables.plans) == pytest.approx(1)
    free = assumptions.model_copy(update={"prices": assumptions.prices | {"actellic": Price(price=0)}})
    assert appraise_plans(simulation, free).recommended == "spray80"
    assert appraise_plans(simulation, assumptions.model_copy(update={"willingness_to_pay": 0.01})).recommended == "stop"


def test_packages_are_timed_for_the_season(d07):
    place, calibration = d07
    peak_in_august = {"season_cos1": -1.5, "season_sin1": -1.5}
    sharp = {name: np.full_like(calibration.posterior.draws[name], value) for name, value in peak_in_august.items()}
    posterior = replace(calibration.posterior, draws=calibration.posterior.draws | sharp)
    request = place.setup.request.model_copy(update={"plans": None, "draws": 48})
    setup = ProjectionSetup.of(place.setup.model_copy(update={"request": request}))
    projections = simulate_plans(setup, replace(calibration, posterior=posterior)).projections
    months = {timing.intervention: timing.month for timing in projections.timings}
    assert 4 <= months["spraying"] <= 8 and 7 <= months["smc"] <= 9
    assert [plan.name for plan in projections.plans[:2]] == ["carry_on", "stop"] and len(projections.plans) == 65


CAMPAIGNS = st.builds(
    lambda kind, day, coverage: Campaign(
        day=START + timedelta(day), intervention=kind[0], product=kind[1], coverage=coverage, at_least=True
    ),
    st.sampled_from(
        [("nets", "pbo"), ("spraying", "bendiocarb"), ("smc", "spaq"), ("vaccine", "r21"), ("treatment", "")]
    ),
    st.integers(0, 300),
    st.floats(0.1, 1),
)


@pytest.fixture(scope="module")
def unknown_place():
    """Draws from the prior, from near elimination to saturation."""
    problem = place_of([monthly([100] * 96)]).setup.problem()
    rng = np.random.default_rng(0)
    parameters = problem.evaluate(problem.points_from(rng.standard_normal((32, len(problem.names))))).parameters
    for name in ("field_nets", "field_spraying", "field_smc", "field_vaccine", "resistance", "net_life"):
        parameters[name] = problem.assumption(name).value(rng.standard_normal(32))
    return Projector.of(problem.process, parameters, START, rng)


@settings(max_examples=40)
@given(st.lists(CAMPAIGNS, min_size=1, max_size=5, unique_by=lambda campaign: campaign.intervention))
def test_no_plan_with_more_control_has_more_cases_in_its_first_year(unknown_place, plan):
    weaker = plan[0].model_copy(update={"coverage": plan[0].coverage / 2})
    most, some, least = (
        unknown_place.episodes(each)[:, :12].sum(axis=1) for each in (plan, [weaker, *plan[1:]], plan[1:])
    )
    assert (most <= some * (1 + 1e-4)).all() and (some <= least * (1 + 1e-4)).all()


def test_the_models_error_never_reorders_plans():
    ratios = np.array([0.01, 0.5, 0.99, 1, 1.3, 40])[:, None]
    stretched = projected.stretched(ratios, np.linspace(-3, 3, 7))
    assert (np.diff(stretched, axis=0) > 0).all() and (stretched[3] == 1).all()


def test_places_that_learned_a_field_effect_still_share_the_countrys():
    learned = {"field_nets": np.random.default_rng(0).lognormal(size=200)}
    ordered = draws._in_step(learned, seed=1)["field_nets"]
    assert sorted(ordered) == sorted(learned["field_nets"])
    assert np.array_equal(ordered.argsort(), seeds.z_scores(1, "field_nets", 200).argsort())


def test_a_growing_population_scales_the_counts_and_goes_on_growing():
    sizes = 100_000 * 1.03 ** (np.arange(24) / 12)
    steady, growing = (
        SamplingSetup.of(place_of([monthly([100] * 24, populations=people)]).setup).problem() for people in ((), sizes)
    )
    parameters = steady.evaluate(np.zeros((1, len(steady.names)))).parameters
    ahead = [
        Projector.of(each.process, parameters, date(2020, 1, 1), np.random.default_rng(0)).episodes([])[0]
        for each in (growing, steady)
    ]
    assert ahead[0] / ahead[1] == pytest.approx(1.03 ** (np.arange(24, 60) / 12), rel=1e-3)


def with_plans(d07, plans, **changes):
    place, calibration = d07
    request = place.setup.request.model_copy(update={"plans": plans, "draws": 64, **changes})
    return simulate_plans(ProjectionSetup.of(place.setup.model_copy(update={"request": request})), calibration)


def test_a_campaign_in_the_last_month_is_credited_with_its_later_effect(d07):
    def spray(day):
        return [Campaign(day=day, intervention="spraying", product="actellic", coverage=0.8)]

    simulation = with_plans(d07, {"carry_on": [], "late": spray(date(2028, 12, 1)), "early": spray(date(2027, 12, 1))})
    plans = appraise_plans(simulation, d07[0].setup.assumptions)
    usual, late, early = map(plans.row, ("carry_on", "late", "early"))
    gains = [each.mean_cases_averted - usual.mean_cases_averted for each in (late, early)]
    assert 0.6 < gains[0] / gains[1] < 1.2 and late.cost_used == pytest.approx(early.cost_used)
    assert usual.mean_cases - late.mean_cases < 0.1 * gains[0]


def test_after_a_plan_its_treatment_and_vaccine_end_and_routine_nets_return(d07):
    place, calibration = d07
    setup = place.setup.model_copy(
        update={"programme": place.setup.programme.model_copy(update={"has_routine_nets": True})}
    )
    problem = place.setup.problem()
    parameters = draws.paired_draws(problem, calibration.posterior, 8, 1, False) | {"routine_nets": np.full(8, 0.4)}
    projector = Projector.of(problem.process, parameters, START, np.random.default_rng(0), years=12)
    plan = [
        Campaign(day=START, intervention="treatment", coverage=0.9),
        Campaign(day=START, intervention="vaccine", product="r21", coverage=0.7),
        end_of_routine_nets(START),
    ]
    tables = Effects(setup.programme, projector.campaigns(plan), projector.days).tables(parameters)
    during = np.searchsorted(projector.days, date(2028, 11, 1).toordinal())
    for name, at_the_end in (("treatment_change", 0), ("children_vaccinated", 0), ("net_use", 0.4)):
        assert tables[name][:, -1] == pytest.approx(at_the_end, abs=0.01)
        assert abs(tables[name][:, during] - at_the_end).min() > 0.1
    assert projector.treated(plan)[0, [35, 36]] == pytest.approx([0.9, parameters["treated"][0]])


@pytest.mark.parametrize("quantile", [0.5, 0.9])
def test_acts_are_ordered_for_a_quantile_of_the_counts_with_business_as_usual_beside(d07, simulation, quantile):
    assumptions = d07[0].setup.assumptions.model_copy(update={"order_quantile": quantile})
    names, years = [plan.name for plan in simulation.projections.plans], simulation.projections.years
    rows = commodity_rows("d07", lines_of(simulation, assumptions), names.index("spray80"), years, assumptions)
    first, second, *_ = (row for row in rows if row.product == "act")
    counts = (simulation.draws.by_calendar_year.confirmed * simulation.draws.count_noise)[..., 0]
    for plan, quantity in (("spray80", first.quantity), ("carry_on", first.usual_quantity)):
        assert (counts[names.index(plan)] <= quantity / 1.1).mean() == pytest.approx(quantile, abs=0.01)
    months = [row.reported.median for row in simulation.projections.tables.plan_periods if row.plan == "spray80"]
    assert first.mean_need == pytest.approx(sum(months[:12]), rel=0.15) and second.quantity < second.usual_quantity
