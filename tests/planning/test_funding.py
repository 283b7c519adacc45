"""A funding request from made-up projections, against brute force and arithmetic."""

import itertools
from dataclasses import replace
from datetime import date
from types import SimpleNamespace

import numpy as np
import pytest
from conftest import monthly
from scipy.integrate import quad

from malariafit import MalariafitError
from malariafit.documents import Document
from malariafit.planning.allocation import country
from malariafit.planning.allocation.choosing import CountryPlace
from malariafit.planning.allocation.rules import Rules
from malariafit.planning.economics import ties
from malariafit.planning.economics.burden import economics_of
from malariafit.planning.economics.valuation import valued
from malariafit.planning.interventions.campaign import Campaign
from malariafit.planning.interventions.catalogue import products
from malariafit.planning.projections.history import events
from malariafit.planning.projections.purchases import calendar_shares, calendar_years, purchases
from malariafit.planning.settings import PlanningOptions, Request, cost_assumptions, last_day
from malariafit.results import files
from malariafit.results.projections import (
    ByCalendarYear,
    PlanDraws,
    PlanOutline,
    Projections,
    ProjectionTables,
    Simulation,
)
from malariafit.workflow.ingest.config import Config
from malariafit.workflow.ingest.countries import earlier_run

START, DRAWS = date(2026, 7, 1), 20
REQUEST = Request(
    start=START, end=last_day(START), plans=None, coverage={}, draws=DRAWS, effects_are_fixed=True, model_error=False
)
PARTS = {
    "pbo": [Campaign(day=date(2027, 3, 1), intervention="nets", product="pbo", coverage=0.75)],
    "actellic": [
        Campaign(day=date(year, 9, 1), intervention="spraying", product="actellic", coverage=0.85)
        for year in (2026, 2027, 2028)
    ],
    "r21": [Campaign(day=START, intervention="vaccine", product="r21", coverage=0.7)],
    "treatment": [Campaign(day=START, intervention="treatment", coverage=0.8)],
}
KINDS = {name: own[0].intervention for name, own in PARTS.items()}


def assumptions(**keys):
    return cost_assumptions(PlanningOptions(**keys), products(), 1, Document("test", None))


def made_up_place(name, rng):
    """With every package of the parts, each of which averts a random share. 30% of cases are under five."""
    series = monthly([1] * 12, population=float(rng.integers(20, 200) * 1000))
    packages = [own for size in range(1, 5) for own in itertools.combinations(PARTS, size)]
    usual = packages.pop(rng.choice([0, 1, 4]))
    plans = {"carry_on": usual, "stop": (), **{"+".join(own): own for own in packages}}
    outlines = []
    for plan, own in plans.items():
        campaigns = [each for part in own for each in PARTS[part]]
        bought = list(purchases(campaigns, series, REQUEST))
        outlines.append(PlanOutline(name=plan, label=plan, events=events(campaigns, products()), purchases=bought))

    years, left = calendar_years(series, REQUEST), dict(zip(PARTS, rng.uniform(0.4, 0.95, 4), strict=True))
    person_years = np.array([year.person_years for year in years])
    ratios = np.array([np.prod([left[part] for part in own]) for own in plans.values()])[:, None, None]
    episodes = ratios * rng.uniform(0.2, 1) * rng.lognormal(0, 0.2, (DRAWS, 1)) * person_years
    more = np.array([0.4 * ("treatment" in own) for own in plans.values()])[:, None, None] + 0 * episodes
    by_year = ByCalendarYear(
        episodes, 0.3 * episodes, (0.4 + more) * episodes, more * episodes, 0.4 * episodes, more * person_years
    )
    thirds = [
        np.repeat(each.sum(axis=2, keepdims=True) / 3, 3, axis=2)
        for each in (episodes, by_year.treated, by_year.more_treated)
    ]
    projections = Projections(
        location=name,
        warning="",
        start=START,
        end=REQUEST.end,
        population=series.population,
        draws=DRAWS,
        failed_draws=0,
        model_error=False,
        history=[],
        past=None,
        timings=[],
        seasonal_share=None,
        plans=outlines,
        product_sources={},
        years=years,
        tables=ProjectionTables(),
    )
    return Simulation(projections, PlanDraws(*thirds, np.full(DRAWS, 0.4), {}, calendar=np.array(by_year)))


def made_up_country(seed, size=3):
    rng = np.random.default_rng(seed)
    return {name: made_up_place(name, rng) for name in "ABCDEF"[:size]}


@pytest.fixture(autouse=True)
def without_totals(monkeypatch):
    """They come from the fits, and these places have none."""
    monkeypatch.setattr(country, "totals_of", lambda summaries, seed: None)


def planned(places, rules, terms=None, **more):
    members = [
        CountryPlace(analysis=name, location=name, inputs={"data": str(own.projections.population)})
        for name, own in places.items()
    ]
    setup = country.CountrySetup(seed=1, places=members, assumptions=terms or assumptions(), rules=rules, **more)
    summary = SimpleNamespace(
        warning="", forecast=SimpleNamespace(periods=12), data=SimpleNamespace(end=date(2026, 6, 30))
    )
    return country.country_of(setup, dict.fromkeys(places, summary), places)


def brute_force(places, rules):
    """The cost and the mean cases of every choice that the rules allow."""
    menus = []
    for name, place in places.items():
        value, menu = valued(place, assumptions()), []
        has = [
            {word for event in plan.events for word in (event.intervention, event.product)}
            for plan in place.projections.plans
        ]
        for index, plan in enumerate(place.projections.plans):
            required, kept, forbidden = (
                {*own.get("*", []), *own.get(name, [])} for own in (rules.required, rules.kept, rules.forbidden)
            )
            cases = value.cases[index].mean()
            is_allowed = required | (kept & has[0]) <= has[index] and not forbidden & has[index]
            is_allowed &= not rules.no_worse or cases <= value.cases[0].mean()
            if plan.name == rules.fixed[name] if name in rules.fixed else is_allowed:
                menu.append((value.budgeted[index], cases))
        menus.append(menu)
    return np.array([np.sum(choice, axis=0) for choice in itertools.product(*menus)]).T


def random_rules(rng):
    keys = {
        "required": [{"*": ["nets"]}, {"A": ["r21"], "B": ["treatment"]}],
        "kept": [{"*": ["spraying"]}, {"B": ["pbo", "spraying"]}],
        "forbidden": [{"C": ["vaccine"]}, {"A": ["treatment"]}],
        "fixed": [{"C": "stop"}],
        "no_worse": [True],
    }
    return Rules(**{key: own[rng.integers(len(own))] for key, own in keys.items() if rng.random() < 0.5})


@pytest.mark.parametrize("seed", range(25))
def test_with_rules_the_allocation_and_their_costs_equal_brute_force(seed, monkeypatch):
    monkeypatch.setattr(ties, "MARGIN", 0)
    rng, places = np.random.default_rng(seed), made_up_country(seed)
    rules = random_rules(rng)
    costs, cases = brute_force(places, rules)
    budget = rng.uniform(costs.min(), costs.max())
    found = planned(places, rules.with_budget(budget))
    request = found.funding.scenario("budget")
    assert request.cost <= budget and request.cases.mean == pytest.approx(cases[costs <= budget].min())
    assert found.funding.scenario("full need").cases.mean == pytest.approx(cases.min())

    lifted = [[rule] for rule in rules.listed()] + [rules.listed()] * (len(rules.listed()) > 1)
    for own, row in zip(lifted, found.tables.rule_costs, strict=True):
        freer_costs, freer_cases = brute_force(places, rules.without(own))
        if (affordable := freer_costs <= budget).any():
            assert row.more_cases.mean == pytest.approx(request.cases.mean - freer_cases[affordable].min(), abs=0.1)

    if costs.min():
        refusal = planned(places, rules.with_budget(0.99 * costs.min())).budget_failure
        assert f"--budget {np.ceil(costs.min()):.0f}," in refusal


def test_a_scenario_that_cannot_meet_its_rules_says_what_would():
    places, rules = made_up_country(0), Rules(budget=5e6, required={"*": ["nets"]})
    scenarios = {"low": rules.with_budget(10), "lower": rules.with_budget(1)}
    found = planned(places, rules, scenarios=scenarios | {"never": Rules(required={"*": ["smc"]})})
    least = np.ceil(brute_force(places, rules)[0].min())
    assert {each.name: each.least_budget for each in found.funding.unmet} == {
        "low": least,
        "lower": least,
        "never": None,
    }
    assert f'--scenario "low={least:.0f}"' in planned(places, scenarios["low"], scenarios=scenarios).budget_failure
    lacking = planned(places, Rules(required={"*": ["smc"]})).budget_failure
    assert '"SMC" is required, but no plan has it in "A", "B", "C"' in lacking and "--keep SMC" in lacking


@pytest.mark.parametrize("seed", range(5))
def test_commodities_years_ages_and_priorities_add_up(seed):
    terms, rules = (
        assumptions(buffer=["nets=15%", "vaccine=0.1"], discount_rate="3%"),
        Rules(budget=2e6, required={"A": ["treatment"]}),
    )
    found = planned(made_up_country(seed), rules.with_budget(4e6), terms)
    tables, request, need = found.tables, found.funding.scenario("budget"), found.funding.scenario("full need")
    for row in tables.allocation:
        for table in (tables.commodities, tables.order):
            assert sum(each.cost for each in table if each.location == row.location) == pytest.approx(row.cost)
    for row in tables.commodities:
        assert row.cost + row.routine_cost == pytest.approx(row.quantity * row.unit_price, abs=row.unit_price)
    assert sum(row.routine_cost for row in tables.commodities) == pytest.approx(request.routine_cost)
    assert sum(row.deaths_averted for row in tables.allocation) == pytest.approx(request.deaths_averted.mean)
    for scenario in found.funding.scenarios:
        years = [row for row in tables.budget_scenarios if row.scenario == scenario.name]
        ages = [row for row in tables.scenario_ages if row.plan == scenario.name]
        assert [row.year for row in years] == [2026, 2027, 2028, 2029]
        totals = np.sum([(row.cost, row.cases, row.deaths) for row in years], axis=0)
        assert totals == pytest.approx([scenario.cost, scenario.cases.mean, scenario.deaths.mean])
        assert sum(row.dalys_averted for row in ages) == pytest.approx(scenario.dalys_averted.mean)
    assert sum(row.cost for row in tables.priorities) == pytest.approx(need.cost - request.cost)
    assert sum(row.cases_averted for row in tables.priorities) == pytest.approx(request.cases.mean - need.cases.mean)
    assert np.all(np.diff([row.cost_per_case for row in tables.priorities]) >= 0)


def test_the_commodities_of_one_plan_by_hand():
    places = made_up_country(1, size=1)
    (place,), plan = places.values(), "pbo+actellic+r21+treatment"
    rows = planned(
        places, Rules(budget="full", fixed={"A": plan}), assumptions(test_positivity=0.25)
    ).tables.commodities
    found, people = {row.product: row for row in rows if row.year == 2027}, place.projections.population
    usual, own = place.draws.by_calendar_year.episodes[[0, -1], :, 1]
    expected = {
        "pbo": people * 0.75 * 1.07 / 1.8 / 0.84,
        "actellic": people * 0.85,
        "r21": 3 * people * 0.7 * 0.225 * 0.212,
        "act": 1.1 * 0.8 * np.quantile(own, 0.9),
        "rdt": 1.1 * 0.8 * np.quantile(own + 3 * usual, 0.9),  # the other fevers do not fall with malaria
        "treatment": 0.8 * own.mean(),
        "outreach": 0.4 * people,
    }
    assert {name: row.quantity for name, row in found.items()} == pytest.approx(expected, rel=2e-3)
    assert found["act"].cost == pytest.approx(1.53 * 1.1 * 0.4 * own.mean()) and found[
        "outreach"
    ].cost == pytest.approx(6.86 * 0.4 * people)


def test_those_who_do_worse_and_those_who_lose_irs_are_listed():
    places = made_up_country(3, size=6)
    found = planned(places, Rules(budget=0))
    sprayed = {name for name, place in places.items() if "spraying" in place.projections.plans[0].contents}
    assert {row.location for row in found.tables.worse_off} == set(places) and 0 < len(sprayed) < 6
    assert {row.location for row in found.tables.worse_off if row.loses_irs} == sprayed
    assert not planned(places, Rules(fixed=dict.fromkeys(places, "carry_on"))).tables.worse_off


def test_stated_burden_keys_hold_at_every_age_and_the_defaults_differ_by_age():
    (place,) = made_up_country(0, size=1).values()
    stated = valued(
        place, assumptions(burden={"deaths_per_case": 0.01, "dalys_per_death": 33, "deaths_uncertainty": 0})
    )
    assert stated.deaths[0] == pytest.approx(0.01 * stated.cases[0])
    assert stated.dalys == pytest.approx(33 * stated.deaths + 0.0007 * stated.cases)
    usual = economics_of(assumptions(), [place])
    young, older = 0.45 * usual.under_five.deaths_per_case, 0.55 * usual.older.deaths_per_case
    assert (young + older, young / (young + older)) == pytest.approx((0.002, 0.78))


def test_discounting_lowers_dalys_and_their_costs_but_no_budget():
    (place,) = made_up_country(0, size=1).values()
    terms = assumptions(discount_rate=0.03)
    assert economics_of(terms, [place]).under_five.dalys_per_death == pytest.approx(quad(lambda t: 1.03**-t, 0, 61)[0])
    plain, discounted = valued(place, assumptions()), valued(place, terms)
    assert discounted.budgeted == pytest.approx(plain.budgeted) and discounted.deaths == pytest.approx(plain.deaths)
    nets = [plan.contents & {*KINDS.values()} for plan in place.projections.plans].index({"nets"})
    assert discounted.cost_used[nets] == pytest.approx(plain.cost_used[nets] / 1.03, rel=1e-3)  # mid-2027 is a year on


def test_weeks_are_shared_between_calendar_years_by_their_days():
    edges = date(2026, 6, 29).toordinal() + 7.0 * np.arange(157)
    assert list(7 * calendar_shares(edges, REQUEST).sum(axis=0)) == pytest.approx([186, 365, 366, 175])


@pytest.mark.parametrize(
    ("rules", "keys", "seed", "cause"),
    [
        (Rules(budget=3e5), {}, 2, "budget"),
        (Rules(budget=2e6, forbidden={"*": ["nets"]}), {}, 2, "rules"),
        (Rules(budget=2e6), {"prices": ["pbo=40"]}, 2, "prices"),
        (Rules(budget=2e6), {}, 4, "data"),
    ],
)
def test_a_change_is_put_down_to_its_cause(tmp_path, rules, keys, seed, cause):
    before = planned(made_up_country(2), Rules(budget=2e6))
    files.save(before, tmp_path / "_a")
    earlier = earlier_run(tmp_path, assumptions(), Config(), Document("test", None, under=("analyses", "a")))
    now = planned(made_up_country(seed), rules, assumptions(**keys), earlier=earlier)
    (step,) = now.funding.changes.steps
    moved = [
        new.location
        for old, new in zip(before.tables.allocation, now.tables.allocation, strict=True)
        if old.plan != new.plan
    ]
    assert (
        step.causes == [cause]
        and moved
        and [(row.location, row.causes) for row in now.tables.changes] == [(name, cause) for name in moved]
    )
    gain = now.funding.scenario("budget").cases_averted.mean - before.funding.scenario("budget").cases_averted.mean
    assert step.cases_averted == pytest.approx(gain, rel=1e-5)


def test_a_campaign_that_only_moves_is_a_change_and_the_start_is_its_cause(tmp_path, monkeypatch):
    rules = Rules(budget="full")
    files.save(planned(made_up_country(2), rules), tmp_path / "_a")
    earlier = earlier_run(tmp_path, assumptions(), Config(), Document("test", None, under=("analyses", "a")))
    monkeypatch.setitem(PARTS, "pbo", [PARTS["pbo"][0].model_copy(update={"day": date(2027, 5, 1)})])
    monkeypatch.setitem(globals(), "START", date(2026, 8, 1))
    rows = planned(made_up_country(2), rules, earlier=earlier).tables.changes
    assert {(row.dates_before, row.dates_after, row.causes) for row in rows} == {
        ("nets 2027-03", "nets 2027-05", "start")
    }
    assert len(rows) == 3 and all(row.before == row.after for row in rows)


def test_a_tie_keeps_business_as_usual_and_names_the_other_plan():
    (place,) = made_up_country(0, size=1).values()
    names, by_year = [plan.name for plan in place.projections.plans], place.draws.by_calendar_year
    others, swing = slice(2, None), np.resize([-0.2, 0.2], DRAWS)[:, None]
    episodes = by_year.episodes.copy()
    episodes[others] = 2 * episodes[0]
    episodes[names.index("r21")] = episodes[0].mean(axis=0) * (swing - 0.01) + episodes[0]
    tied = replace(place, draws=replace(place.draws, calendar=np.array(by_year._replace(episodes=episodes))))
    (row,) = planned({"A": tied}, Rules(budget="full")).tables.allocation
    assert (row.plan, row.tied_with) == ("carry_on", "r21")


def test_a_run_cannot_be_compared_with_the_folder_that_it_writes(tmp_path):
    with pytest.raises(MalariafitError, match="Copy that folder"):
        earlier_run(tmp_path, assumptions(), Config(results=str(tmp_path)), Document("test", None))


@pytest.mark.parametrize(("second_is_worse_by", "is_tie"), [(0.005, True), (0.5, False)])
def test_two_places_that_could_equally_get_the_last_of_the_money_are_both_ties(second_is_worse_by, is_tie):
    (place,) = made_up_country(0, size=1).values()
    names, by_year = [plan.name for plan in place.projections.plans], place.draws.by_calendar_year
    offered = names[-1]  # the dearest
    swing, places = np.random.default_rng(0).permutation(np.linspace(-0.1, 0.1, DRAWS))[:, None], {}
    for name, left in {"A": 0.3 + swing, "B": 0.3 - swing + second_is_worse_by}.items():
        episodes = 2 * np.broadcast_to(by_year.episodes[0].mean(axis=0), by_year.episodes.shape)
        episodes[0] /= 2
        episodes[names.index(offered)] = episodes[0] * left
        draws = replace(place.draws, calendar=np.array(by_year._replace(episodes=episodes)))
        places[name] = replace(place, draws=draws, projections=place.projections.model_copy(update={"location": name}))
    costs = valued(place, assumptions()).budgeted
    rows = planned(places, Rules(budget=float(costs[0] + costs[names.index(offered)]))).tables.allocation
    assert [row.plan for row in rows] == [offered, "carry_on"]
    assert [row.tied_with for row in rows] == (["carry_on", offered] if is_tie else ["", ""])
