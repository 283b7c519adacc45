"""A whole country: how good is the allocation, and how does a plan scale? docs/validation.md describes each part.

python benchmarks/country.py allocation SHARED
python benchmarks/country.py scale
python benchmarks/country.py changes
"""

import sys
import tempfile
from pathlib import Path

from effort import PREVIEW, sized  # isort: skip

import made_up
import numpy as np
import pandas as pd
from fitting import in_parallel, places_of
from programme import planned
from timing import measured

from malariafit.planning.allocation import knapsack
from malariafit.planning.allocation.options import Options
from malariafit.planning.allocation.rules import Rules
from malariafit.results.projections import BAU_INDEX

BUDGET = 1.3  # times the cost of business as usual
FEW, MANY = sized((30, 300), (1, 2))  # places
SOME = sized(10, 1)


def allocation(shared):
    folder = Path(shared) / "programme" / "simulated"
    files = {name: folder / f"{name}.csv" for name in ("history", "places", "plans")}
    places = places_of(folder / "counts.csv", recipe="programme", field_effect=1, **files)
    options = Options.of(
        [simulation for _, simulation, _, _ in in_parallel(planned, places)], places[0].setup.assumptions, Rules()
    )
    cases, truth = (
        pd.read_csv(folder / "truth.csv").set_index(["location", "plan"]).true_cases,
        np.zeros(options.costs.shape),
    )
    for place, simulation in enumerate(options.simulations):
        own = cases[simulation.projections.location]
        truth[place, : len(own)] = [own["stop"] - own[plan.name] for plan in simulation.projections.plans]
    budget = BUDGET * knapsack.total(options.costs, options.everywhere(BAU_INDEX))
    ours, ideal = (knapsack.best_within(options.costs, effects, budget) for effects in (options.scores, truth))
    shares = (
        knapsack.total(truth, own) / knapsack.total(truth, ideal) for own in (ours, options.everywhere(BAU_INDEX))
    )
    print(
        "Of what full knowledge could avert, the allocation averts {:.1%}, and business as usual {:.1%}.".format(
            *shares
        )
    )


def cost_of_a_plan(folder, fits_before_killing=np.inf, options=()):
    command = [
        "malariafit",
        "plan",
        "counts.csv",
        "--history",
        "history.csv",
        "--map",
        "map.json",
        "--no-pool",
        *PREVIEW,
        *options,
    ]
    return measured(
        sys.executable, *command, cwd=folder, should_be_killed=lambda: len(fitted_when(folder)) >= fits_before_killing
    )


def fitted_when(folder):
    return {path: path.stat().st_mtime_ns for path in (folder / "results").glob("*/fit.json")}


def scale():
    with tempfile.TemporaryDirectory() as top:
        few, many = Path(top, "few"), Path(top, "many")
        made_up.country(few, FEW)
        made_up.country(many, MANY)
        small = cost_of_a_plan(few)
        print(f"{FEW} places: {small.seconds:.0f} s, {small.memory / 1e6:.0f} MB.", flush=True)
        first = cost_of_a_plan(many, fits_before_killing=MANY // 2)
        before = fitted_when(many)
        second = cost_of_a_plan(many)
        repeated = len(before.items() - fitted_when(many).items())
        size = (many / "results" / "report.html").stat().st_size
        ratio = (first.seconds + second.seconds) / MANY / (small.seconds / FEW)
        paced = (first.seconds * first.pace + second.seconds * second.pace) / MANY / (small.seconds * small.pace / FEW)
        print(f"{MANY} places: killed after {len(before)} fits, of which {repeated} were repeated.")
        print(f"  Time for each place: {ratio:.2f} times that of {FEW}, or {paced:.2f} at the machine's same pace.")
        print(
            f"  Memory: {max(first.memory, second.memory) / small.memory:.2f} times. The page has {size / 1e6:.1f} MB."
        )
        print(f"  With nothing to do: {cost_of_a_plan(many).seconds:.0f} s.")


def changes():
    """Each change is added to those before it."""
    added = {
        "rule": ["--require", "nets", "--budget", "full"],
        "scenario": ["--scenario", "more=1bn"],
        "price": ["--price", "pbo=3.9"],
        "language": ["--language", "fr"],
    }
    with tempfile.TemporaryDirectory() as top:
        made_up.country(folder := Path(top, "country"), SOME)
        first, options, fitted = cost_of_a_plan(folder), [], fitted_when(folder)
        print(f"The first run, of {SOME} places: {first.seconds:.0f} s.", flush=True)
        for name, own in added.items():
            options += own
            share = cost_of_a_plan(folder, options=options).seconds / first.seconds
            repeated = len(fitted.items() - fitted_when(folder).items())
            print(f"  A new {name}: {share:.2f} of that, with {repeated} fits repeated.", flush=True)


if __name__ == "__main__":
    {"allocation": allocation, "scale": scale, "changes": changes}[sys.argv[1]](*sys.argv[2:])
