"""Does a plan hold still, and how fast are it and its updates? docs/validation.md describes each part.

python benchmarks/steadiness.py SHARED OLD_PYTHON [PART...]

The parts are seeds, start, speed and scale; the default is all. With KEEP=FOLDER in the environment, the plans of the
first two are written there, and a second run reuses them.
"""

import os
import sys
import tempfile
from itertools import combinations
from pathlib import Path

from effort import PREVIEW, sized  # isort: skip

import country
import numpy as np
import pandas as pd
from timing import measured

from malariafit import read_series
from malariafit.planning.allocation.allocation import tied_plans
from malariafit.planning.allocation.choosing import Choice
from malariafit.planning.allocation.country import CountrySetup
from malariafit.planning.allocation.options import Options
from malariafit.planning.economics.commodities import lines_of
from malariafit.planning.economics.orders import calendar_rows
from malariafit.results.posterior import read_posterior
from malariafit.results.projections import Simulation
from malariafit.workflow.jobs import Job

SEEDS = sized((1, 2, 3, 4, 5), (1, 2))
RULES = ["--require", "ITNs", "--keep", "IRS"]
OTHER_BUDGETS = np.linspace(1.05, 2, 20)  # times the cost of business as usual


def malawi(shared, folder):
    """Writes its counts, and returns them with the options of its plan."""
    counts, given = pd.read_csv(shared / "forecasts" / "malawi.csv"), shared / "malawi"
    wanted = counts.location.isin(pd.read_csv(given / "census.csv").District)
    counts[wanted].drop(columns="population").to_csv(folder / "malawi.csv", index=False)
    (folder / "places.csv").write_text("location,resistance,treated,vector\nall,0.6,0.5,funestus\n")
    files = [
        "--history",
        given / "history.csv",
        "--places",
        folder / "places.csv",
        "--covariates",
        given / "census.csv",
    ]
    return [folder / "malawi.csv", *files, *RULES, "--budget", "60M"]


def uganda(shared, folder):
    """Every third district."""
    counts = pd.read_csv(shared / "uganda" / "counts.csv")
    counts[counts.location.isin(sorted(set(counts.location))[:: sized(3, 1)])].to_csv(
        folder / "uganda.csv", index=False
    )
    return [folder / "uganda.csv", "--history", shared / "uganda" / "history.csv", *RULES, "--budget", "60M"]


def planned(arguments, out, *options, python=sys.executable):
    return measured(python, "malariafit", "plan", *arguments, "--pool", *PREVIEW, *options, "--out", out)


def calendar(results):
    return pd.read_csv(results / "tables" / "calendar.csv")


def share_moved(calendars, by=("location", "product")):
    """The most between any two: half the sum of the differences in cost, over the whole cost."""
    costs = pd.concat([own.groupby(list(by)).cost.sum() for own in calendars], axis=1).fillna(0).to_numpy().T
    return max(np.abs(one - other).sum() / (one.sum() + other.sum()) for one, other in combinations(costs, 2))


def plans_for_other_budgets(results):
    """For each budget that can meet the rules: the calendar, each place's plan, and whether it is shown as a tie."""
    (job,) = (results / ".jobs").glob("*/allocation.json")
    setup = CountrySetup.model_validate_json(Job.read(job).settings)
    simulations = [Simulation.load(results / place.analysis) for place in setup.places]
    options, assumptions = Options.of(simulations, setup.assumptions, setup.rules), setup.assumptions
    lines, usual = [lines_of(each, assumptions) for each in simulations], Choice.usual(options, 0).cost
    for budget in OTHER_BUDGETS * usual:
        if choice := Choice.best(options.under(setup.rules.with_budget(budget)), 0):
            chosen = zip(simulations, lines, choice.plans, strict=True)
            rows = (row for own, bought, plan in chosen for row in calendar_rows(own, bought, assumptions, plan))
            yield pd.DataFrame(map(dict, rows)), choice.plans, tied_plans(options, choice.plans, budget) != choice.plans


def seeds(shared, _old_python, folder):
    for data in (malawi, uganda):
        runs = [folder / f"{data.__name__}_{seed}" for seed in SEEDS]
        for seed, results in zip(SEEDS, runs, strict=True):
            planned(data(shared, folder), results, "--plan-start", "2025-01", "--seed", seed)
        calendars = list(map(calendar, runs))
        dated = share_moved(calendars, ("location", "product", "date"))
        print(
            f"{data.__name__.title()}, over {len(SEEDS)} seeds: {share_moved(calendars):.1%} of the money moves", end=""
        )
        print(f" between places and products, or {dated:.1%} if a change of date counts too.")
        by_budget = [list(zip(*own, strict=True)) for own in zip(*map(plans_for_other_budgets, runs), strict=True)]
        others = np.array([share_moved(own) for own, _, _ in by_budget])
        plans, is_tie = (np.array([own[part] for own in by_budget]) for part in (1, 2))  # (budget, seed, place)
        varies = np.broadcast_to((plans != plans[:, :1]).any(axis=1, keepdims=True), plans.shape)
        print(f"  Over {len(others)} other budgets: a median of {np.median(others):.1%}, and at most", end=" ")
        print(f"{others.max():.1%}; {(others > 0.05).sum()} are above 5%.")
        print(f"  Shown as ties: {is_tie[varies].sum()} of {varies.sum()} plans that vary with the seed,", end=" ")
        print(f"and {is_tie[~varies].sum()} of {(~varies).sum()} that do not.")
        print(f"  Between two seeds, {compared(*map(posteriors, runs[-2:]))}.", flush=True)


def start(shared, _old_python, folder):
    for data in (malawi, uganda):
        results, products = folder / f"{data.__name__}_{SEEDS[0]}", []
        for month in ("2025-01", "2025-02"):
            planned(data(shared, folder), results, "--plan-start", month, "--seed", SEEDS[0])
            products.append(calendar(results).groupby("location")["product"].agg(frozenset))
        print(f"{data.__name__.title()}, started a month later: the products change in", end=" ")
        print(f"{products[0].ne(products[1]).sum()} of {len(products[0])} places.", flush=True)


def posteriors(results):
    places = pd.read_csv(results / "tables" / "overview.csv")
    return {row.location: read_posterior(results / row.analysis / "posterior.nc").draws for row in places.itertuples()}


def apart(medians, reference):
    """In standard deviations of the reference."""
    gaps = [abs(median - np.median(draws)) / draws.std() for median, draws in zip(medians, reference, strict=True)]
    return f"medians differ by {np.median(gaps):.3f} standard deviations, and at most {max(gaps):.2f}, of {len(gaps)}"


def compared(ours, theirs):
    names = [(place, name) for place, own in ours.items() for name in own if name in theirs[place]]
    return apart(
        [np.median(ours[place][name]) for place, name in names], [theirs[place][name] for place, name in names]
    )


def speed(shared, old_python, _folder):
    with tempfile.TemporaryDirectory() as scratch:
        old, new, earlier = (Path(scratch, name) for name in ("old", "new", "earlier"))
        arguments = malawi(shared, Path(scratch))
        before, now = planned(arguments, old, python=old_python), planned(arguments, new)
        gaps = compared(ours := posteriors(new), posteriors(old))
        print(f"A pooled plan: {now.seconds:.0f} s, or {now.over(before)} of the earlier version's; {gaps}.")

        before_last = read_series(arguments[0])[0].label(-2)
        first = planned(arguments, earlier, "--until", before_last)
        update = measured(sys.executable, "malariafit", "update", arguments[0], "--out", earlier)
        rows = pd.read_csv(earlier / "tables" / "bulletin_parameters.csv")
        gaps = apart(rows["median"], [ours[row.location][row.parameter] for row in rows.itertuples()])
        refits = (pd.read_csv(earlier / "tables" / "bulletin.csv").method == "refitted").sum()
        print(f"An update: {update.seconds:.0f} s, or {update.over(first)} of the first run's, with {refits} refits.")
        print(f"  Against a full refit, {gaps}.", flush=True)


PARTS = {"seeds": seeds, "start": start, "speed": speed, "scale": lambda *_: country.scale()}

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for part in sys.argv[3:] or PARTS:
            PARTS[part](Path(sys.argv[1]).absolute(), sys.argv[2], Path(os.environ.get("KEEP", scratch)).absolute())
