"""One budget: the optimum, the rules, and what places come to together."""

import itertools
from types import SimpleNamespace

import numpy as np
import pytest
from conftest import monthly
from scipy.optimize import LinearConstraint, milp

from malariafit import MalariafitError
from malariafit.analysis.forecasting import outlook
from malariafit.documents import Document
from malariafit.planning.allocation import knapsack, totals
from malariafit.planning.allocation.rules import Offered
from malariafit.planning.settings import PlanningOptions
from malariafit.reading.place_names import PlaceNames


def random_menu(rng, places, options):
    costs = rng.lognormal(12, 1, (places, 1)) * rng.integers(0, 8, (places, options))
    effects = np.sqrt(costs) * rng.lognormal(0, 0.6, costs.shape) - rng.uniform(0, 100, costs.shape)
    costs[:, 1:][rng.random((places, options - 1)) < 0.2] = np.inf
    return costs, effects


@pytest.mark.parametrize("seed", range(60))
def test_the_allocation_equals_brute_force(seed):
    rng = np.random.default_rng(seed)
    costs, effects = random_menu(rng, rng.integers(1, 6), rng.integers(2, 6))
    choices = np.array(list(itertools.product(range(costs.shape[1]), repeat=len(costs))))
    spent, gained = (each[np.arange(len(costs)), choices].sum(axis=1) for each in (costs, effects))
    for budget in [
        *rng.choice(spent[np.isfinite(spent)], 3),
        *rng.uniform(0, 1.2, 3) * spent[np.isfinite(spent)].max(),
    ]:
        best, within = knapsack.best_within(costs, effects, budget), spent <= budget * (1 + 1e-12)
        if not within.any():
            assert best is None
            continue
        assert knapsack.is_within(knapsack.total(costs, best), budget)
        assert knapsack.total(effects, best) == pytest.approx(gained[within].max())
        by_burden = knapsack.highest_first(costs, effects, rng.random(len(costs)), budget)
        assert knapsack.is_within(knapsack.total(costs, by_burden), budget)


def test_a_large_allocation_equals_the_whole_integer_programme():
    costs, effects = random_menu(np.random.default_rng(0), 40, 12)
    budget, allowed = 0.5 * np.where(np.isfinite(costs), costs, 0).max(axis=1).sum(), np.isfinite(costs).ravel()
    whole = milp(
        -effects.ravel(),
        constraints=[
            LinearConstraint(np.kron(np.eye(40), np.ones(12)), 1, 1),
            LinearConstraint(np.where(allowed, costs.ravel(), 0), ub=budget),
        ],
        integrality=np.ones(480),
        bounds=(0, allowed),
        options={"mip_rel_gap": 0},
    )
    assert knapsack.total(effects, knapsack.best_within(costs, effects, budget)) == pytest.approx(-whole.fun)


def test_places_that_all_tie_in_value_for_money_still_use_the_whole_budget():
    """No bound can then rule anything out. Half of the places together cost exactly the budget."""
    prices = np.random.default_rng(0).uniform(1e5, 1e6, 40)
    costs, budget = np.column_stack([np.zeros(40), prices]), prices[::2].sum()
    spent = knapsack.total(costs, knapsack.best_within(costs, costs / 7, budget))
    assert knapsack.is_within(spent, budget) and spent > budget * (1 - 1e-6)


def test_each_step_of_the_ladder_is_the_best_for_its_cost():
    costs, effects = random_menu(np.random.default_rng(1), 8, 6)
    steps = knapsack.efficiency_frontier(costs, effects)
    for choice in map(steps.after, range(len(steps.costs) + 1)):
        best = knapsack.best_within(costs, effects, knapsack.total(costs, choice))
        assert knapsack.total(effects, choice) == pytest.approx(knapsack.total(effects, best))
    assert knapsack.total(effects, choice) == pytest.approx(
        np.where(np.isfinite(costs), effects, -1e9).max(axis=1).sum()
    )


def rules(**keys):
    plans = {"Ségou": ["nets only"], "Mopti District": None}
    return Offered(plans, PlaceNames(plans), ["nets", "pbo", "smc"]).rules_of(
        PlanningOptions(**keys), Document("config", None)
    )


def test_rules_name_places_loosely():
    found = rules(fix={"segou": "nets only", "Mopti": "pbo+smc"}, forbid=["smc", "Mopti=stop"], budget="1,500,000")
    assert found.fixed == {"Ségou": "nets only", "Mopti District": "pbo+smc"} and found.budget == 1_500_000
    assert found.forbidden == {"*": ["smc"], "Mopti District": ["stop"]}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"fix": "Segu=stop"}, 'Did you mean "Ségou"'),
        ({"fix": "Ségou=pbo"}, 'no plan "pbo"'),
        ({"fix": "stop"}, "PLACE=PLAN"),
        ({"forbid": "smk"}, 'Did you mean "smc"'),
        ({"require": "ITNs", "forbid": "Mopti=nets"}, "both required and forbidden"),
        ({"fix": ["Mopti=stop", "mopti=pbo"]}, "Keep one"),
    ],
)
def test_a_mistake_in_a_rule_is_named(keys, message):
    with pytest.raises(MalariafitError, match=message):
        rules(**keys)


def test_the_epidemic_threshold_by_hand():
    counts = np.random.default_rng(0).poisson(50, 72).astype(float)
    counts[[14, 15, 27, 39]] = np.nan
    found = outlook.thresholds(counts, 12, 3)
    assert np.isnan(found[:36]).all() and np.isnan(found[63]) and len(found) == 75
    for period, earlier in ((72, [12, 24, 36, 48, 60]), (74, [26, 38, 50, 62]), (36, [0, 12, 24])):
        assert found[period] == pytest.approx(counts[earlier].mean() + 2 * counts[earlier].std(ddof=1))


@pytest.mark.parametrize("correlation", [0.1, 0.8])
def test_the_national_interval_holds_when_places_move_together(correlation):
    """Each place's own forecast is exactly right here, so any miss is the adding's."""
    rng, held = np.random.default_rng(0), []
    series, quantiles = monthly([1] * 96), np.exp(0.3 * np.sort(rng.standard_normal(200_000))[500::1000])
    no_people = SimpleNamespace(population=None, reported=None, compared=None, missing=0)
    for _ in range(60):
        steps = np.sqrt(correlation) * rng.standard_normal(9) + np.sqrt(1 - correlation) * rng.standard_normal((12, 9))
        places = []
        for levels in 1000 * np.exp(0.3 * steps.cumsum(axis=1)):
            periods = zip(series.starts, series.ends, levels[:8].repeat(12) / 12, strict=True)
            fit = [SimpleNamespace(start=a, end=b, expected=SimpleNamespace(median=n)) for a, b, n in periods]
            tables = SimpleNamespace(fit=fit, year_totals={"next": levels[7] * quantiles})
            places.append((SimpleNamespace(tables=tables, data=no_people, recent=no_people), levels[8]))
        found = totals.totals_of([summary for summary, _ in places], seed=1).next_year
        held.append(found.lower < sum(truth for _, truth in places) < found.upper)
    assert np.mean(held) >= 0.88
