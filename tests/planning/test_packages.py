"""The dates and products that a place is offered, and what decides between plans that are nearly alike."""

from datetime import date

import numpy as np
import pytest
from conftest import monthly
from hypothesis import given
from hypothesis import strategies as st

from malariafit.fitting.pooling.balancing import balanced_subset
from malariafit.planning.allocation.allowed import Menu, allowed_plans
from malariafit.planning.allocation.rules import Rules
from malariafit.planning.economics import ties
from malariafit.planning.interventions.campaign import Campaign, of_kind
from malariafit.planning.interventions.catalogue import products
from malariafit.planning.interventions.entomology import vectors
from malariafit.planning.interventions.programme import Programme, business_as_usual, due_before
from malariafit.planning.projections.packages import Packages, candidates, outline
from malariafit.planning.settings import Coverage, Request, last_day
from malariafit.reading.series import months_after

START = date(2025, 1, 1)
MODES = {"actellic": 1, "bendiocarb": 1, "sumishield": 4, "fludora_fusion": 4}  # IRAC's groups


def nets(day, product="pbo"):
    return Campaign(day=day, intervention="nets", product=product, coverage=0.7)


def spray(day, product="fludora_fusion"):
    return Campaign(day=day, intervention="spraying", product=product, coverage=0.85)


def offered(history, start=START, forbidden=(), **fitted):
    programme = Programme(history=history, products=products(), vector=vectors()["gambiae"])
    ahead = due_before(history, START, start)
    request = Request(
        start=start,
        end=last_day(start),
        going_ahead=ahead,
        plans=None,
        coverage=Coverage(),
        draws=8,
        effects_are_fixed=False,
        model_error=False,
        forbidden_sprays=list(forbidden),
    )
    plans = candidates(programme, request, Packages(programme, request, **{"resistance": 0.6} | fitted))
    return [outline(plan, programme, request, monthly([1] * 84)) for plan in plans]


def allowed(plans, **rules):
    (indexes,) = allowed_plans([Menu("A", plans, set(), [True] * len(plans))], Rules(**rules))
    return [plans[index] for index in indexes]


def sprays_of(plan):
    return [event for event in plan.events if event.intervention == "spraying"]


@given(st.integers(0, 20), st.integers(0, 9))
def test_overdue_nets_come_in_their_usual_month_whenever_the_counts_end(months_late, months_to_start):
    history, start = [nets(date(2018, 11, 15)), nets(date(2021, 11, 15))], date(2026, 9, 1)
    today = months_after(date(2024, 12, 1), months_late)
    start = months_after(start, min(months_to_start, 2))
    assert due_before(history, today, start) == []
    assert [each.day for each in business_as_usual(history, start, last_day(start))] == [date(2026, 11, 15)]


@pytest.mark.parametrize(("earlier", "due"), [(date(2019, 2, 1), 2026), (date(2021, 4, 1), 2025)])
def test_nets_keep_their_month_and_come_within_three_years(earlier, due):
    (first, *_) = business_as_usual([nets(earlier), nets(date(2023, 6, 10))], START, last_day(START))
    assert first.day == date(due, 6, 10)


@pytest.mark.parametrize("last", MODES)
@pytest.mark.parametrize("months_later", [0, 1, 11])
def test_every_allowed_plan_changes_its_mode_of_action_each_year_and_keeps_its_month(last, months_later):
    plans = offered([spray(date(2024, 10, 15), last)], months_after(START, months_later))
    assert {event.product for event in sprays_of(plans[0])} == {last}
    sprayed = [sprays_of(plan) for plan in allowed(plans) if sprays_of(plan)]
    assert len(sprayed) > 10
    for rounds in sprayed:
        assert np.diff([MODES[last], *(MODES[each.product] for each in rounds)]).all() and len(rounds) == 3
        assert {(each.date.month, each.date.day) for each in rounds} == {(10, 15)}


def test_a_forbidden_spray_leaves_the_rotation_and_a_rotation_answers_to_one_name():
    history = [spray(date(2024, 10, 15))]
    plans = offered(history, forbidden=["fludora_fusion"])
    for plan in allowed(plans, kept={"*": ["spraying"]}, forbidden={"*": ["fludora_fusion"]}):
        assert {each.product for each in sprays_of(plan)} == {"actellic", "sumishield"}
    (fixed,) = allowed(offered(history), fixed={"A": "actellic+pbo"})
    assert fixed.name == "pbo+actellic+fludora_fusion"
    assert fixed.label == "PBO ITNs for 75% + IRS with Actellic and Fludora Fusion in rotation"


@pytest.mark.parametrize(
    ("best", "gain", "month"),
    [(8, 0.15, 10), (8, 0.3, 8), (1, 0.9, 10)],
    ids=["slightly better", "clearly better", "78 days after the last round"],
)
def test_irs_moves_only_to_a_month_that_is_clearly_better_and_not_too_soon(best, gain, month):
    def cases_under(plan):
        rounds = of_kind(plan, "spraying")
        return np.array([1000 - 100 * bool(rounds) * (1 + gain * any(each.day.month == best for each in rounds)), 0])

    plans = offered([spray(date(2024, 10, 15))], cases_under=cases_under)
    assert {each.date.month for plan in plans if plan.is_package for each in sprays_of(plan)} == {month}


@pytest.mark.parametrize(
    ("has", "resistance", "may_have"),
    [
        ("chlorfenapyr", 0.6, {"chlorfenapyr"}),
        ("pbo", 0.6, {"pbo", "chlorfenapyr"}),
        ("pyriproxyfen", 0.6, {"pyriproxyfen", "pbo", "chlorfenapyr"}),
        ("chlorfenapyr", 0.02, {"pyrethroid", "pbo", "chlorfenapyr"}),
    ],
)
def test_nets_are_not_downgraded_where_mosquitoes_resist_unless_a_rule_asks(has, resistance, may_have):
    plans = offered([nets(date(2023, 5, 1), has)], resistance=resistance)
    assert set().union(*(plan.products.get("nets", ()) for plan in allowed(plans))) == may_have
    assert all("pyrethroid" in plan.contents for plan in allowed(plans, required={"A": ["pyrethroid"]}))


def test_a_gain_within_the_draws_error_changes_nothing_even_beside_a_large_one():
    plans, rng = offered([nets(date(2023, 5, 1))]), np.random.default_rng(0)
    of_irs, of_the_net = 1000 * rng.lognormal(0, 0.5, 400), 100 * rng.standard_normal(400)

    def chosen(gain, earlier=None):
        of_each = {"spraying": of_irs, "chlorfenapyr": of_the_net - of_the_net.mean() + gain, "nets": 500}
        effects = np.array([sum((of_each.get(name, 0) for name in plan.contents), np.zeros(400)) for plan in plans])
        scores = effects.mean(axis=1) - ties.margins(plans, effects, ties.incumbent(plans, earlier))
        return plans[scores.argmax()].products

    assert "spraying" in chosen(5) and chosen(5)["nets"] == {"pbo"}
    assert chosen(30)["nets"] == {"chlorfenapyr"}
    assert chosen(-5, earlier="chlorfenapyr+actellic+sumishield")["nets"] == {"chlorfenapyr"}


def test_a_balanced_sample_has_the_means_of_all_the_draws_and_the_spread_of_a_random_one():
    rng = np.random.default_rng(0)
    draws = rng.standard_normal((3072, 30))
    rows = balanced_subset(draws, 400, rng)
    errors = draws[rows].mean(axis=0) - draws.mean(axis=0)
    assert len(set(rows)) == 400 and np.sqrt((errors**2).mean()) < 0.2 / np.sqrt(400)
    assert draws[rows].std(axis=0) == pytest.approx(1, abs=0.07)
    assert (abs(draws[rows]) > 1.96).mean() == pytest.approx(0.05, abs=0.006)
