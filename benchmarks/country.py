"""A whole country: how good is the allocation, and how fast? docs/country.md describes each part.

python benchmarks/country.py SHARED allocation
python benchmarks/country.py SHARED speed OLD_PYTHON [PLACES]    # OLD_PYTHON has release 0.1 installed
"""

import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from fitting import in_parallel, subjects_of  # isort: skip  (it must set the threads before NumPy loads)

import numpy as np
import pandas as pd
from programme import planned

from malariafit.analysis.menu import CARRYING_ON, Menu
from malariafit.planning import knapsack
from malariafit.planning.rules import Rules

BUDGET = 1.3  # times the cost of carrying on


def allocation(shared):
    folder = shared / "programme" / "simulated"
    files = {name: folder / f"{name}.csv" for name in ("history", "places", "plans")}
    subjects = subjects_of(folder / "counts.csv", recipe="programme", field_effect=1, **files)
    menu = Menu.of([simulation for _, simulation, _, _ in in_parallel(planned, subjects)], subjects[0].terms, Rules())
    cases, truth = (
        pd.read_csv(folder / "truth.csv").set_index(["location", "plan"]).true_cases,
        np.zeros(menu.costs.shape),
    )
    for place, simulation in enumerate(menu.simulations):
        own = cases[simulation.futures.location]
        truth[place, : len(own)] = [own["stop"] - own[plan.name] for plan in simulation.futures.plans]
    budget = BUDGET * knapsack.total(menu.costs, menu.everywhere(CARRYING_ON))
    ours, ideal = (knapsack.best_within(menu.costs, effects, budget) for effects in (menu.mean_effects, truth))
    shares = (knapsack.total(truth, own) / knapsack.total(truth, ideal) for own in (ours, menu.everywhere(CARRYING_ON)))
    print("Of what full knowledge could avert, the allocation averts {:.1%}, and carrying on {:.1%}.".format(*shares))


def timed(python, *arguments):
    began = time.monotonic()
    subprocess.run([python, "-m", "malariafit", *map(str, arguments)], check=True, capture_output=True)
    return time.monotonic() - began


def slowest_over_median(results):
    """Each job's log ends with its time."""
    seconds = [
        sum(float(each) for log in place.glob("*.log") for each in re.findall(r"files in ([\d.]+) s", log.read_text()))
        for place in (results / "logs").iterdir()
        if place.name != "report" and not place.name.startswith("_")
    ]
    return max(seconds) / np.median(seconds)


def speed(shared, old_python, places=30):
    table = pd.read_csv(shared / "forecasts" / "rwanda.csv")
    with tempfile.TemporaryDirectory() as folder:
        data, out = Path(folder, "rwanda.csv"), {name: Path(folder, name) for name in ("old", "run", "plan")}
        table[table.location.isin(table.location.unique()[: int(places)])].to_csv(data, index=False)
        old = timed(old_python, "run", data, "--out", out["old"])
        print(f"On {places} districts, release 0.1's run takes {old:.0f} s.", flush=True)
        for command in ("run", "plan"):
            first = timed(sys.executable, command, data, "--out", out[command])
            slowest = slowest_over_median(out[command])
            print(
                f"  {command}: {old / first:.2f} times as fast; the slowest place takes {slowest:.1f} times the median."
            )
        for change in (["--budget", "5000000"], ["--currency", "RWF", "--exchange-rate", "1400"]):
            again = timed(sys.executable, "plan", data, "--out", out["plan"], *change)
            print(f"  {' '.join(change)}: {again / first:.0%} of the first plan.")


if __name__ == "__main__":
    {"allocation": allocation, "speed": speed}[sys.argv[2]](Path(sys.argv[1]), *sys.argv[3:])
