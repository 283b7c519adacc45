"""This version beside an earlier one, in one run: python benchmarks/release.py SHARED OLD_PYTHON [PART...]

OLD_PYTHON has the earlier version installed. The parts are study, plan and run; the default is the first two.
docs/performance.md describes each.
"""

import sys
import tempfile
from pathlib import Path

from effort import PREVIEW, sized  # isort: skip

import numpy as np
import pandas as pd
from timing import measured, seconds_by_rule

MOST_FOLDERS = 8
CHANGES = {  # to a plan that is made; several of each, as a short time is a noisy one
    "A new budget": [["--budget", dollars] for dollars in (30e6, 50e6, 80e6)],
    "New prices": [["--currency", "RWF", "--exchange-rate", rate, "--budget", 70e9] for rate in (1300, 1400, 1500)],
}


def compared(title, old, new, again):
    print(f"{title}: {new.seconds:.0f} s against {old.seconds:.0f} s, a ratio of {new.over(old)}.")
    print(f"  Memory: {new.memory / 1e6:.0f} MB against {old.memory / 1e6:.0f} MB, {new.memory / old.memory:.2f}.")
    print(f"  With nothing to do: {again.seconds:.1f} s.", flush=True)


def same_tables(old, new):
    names = sorted(path.relative_to(old) for path in old.rglob("*.csv"))
    lost = [name for name in names if not (new / name).is_file()]
    other = [name for name in names if name not in lost and (old / name).read_bytes() != (new / name).read_bytes()]
    print(f"  Of its {len(names)} tables, {len(names) - len(lost) - len(other)} are the same to the byte;", end=" ")
    print(f"{len(lost)} are missing. In the others, the largest move of a median, over its interval's width, is:")
    moves = pd.Series({name: largest_move(old / name, new / name) for name in other}, dtype=float)
    for folder, own in list(moves.dropna().groupby(lambda name: name.parts[0]))[:MOST_FOLDERS]:
        print(f"    {folder}: {own.max():.3f}, in {own.idxmax().name}", flush=True)


def largest_move(*paths):
    """NaN for a table without intervals, or with other rows."""
    old, new = map(pd.read_csv, paths)
    stems = [column.removesuffix("median") for column in old if column.endswith("median")]
    stems = [stem for stem in stems if f"{stem}lower" in old and len(old) == len(new)]
    moves = []
    for stem in stems:
        width = old[f"{stem}upper"] - old[f"{stem}lower"]
        is_uncertain = width > 1e-3 * old[f"{stem}median"].abs()  # a schedule's cost in weights is not
        moves.append(((new[f"{stem}median"] - old[f"{stem}median"]).abs() / width)[is_uncertain].max())
    return pd.Series(moves, dtype=float).max()


def study(_, pythons, folder):
    """What `make` runs."""
    costs, flags = [], sized([], ["--config", "preview=true", "only=congo_published"])
    for name, python in pythons.items():
        measured(python, "malariafit", "init", folder / name)
        costs.append(measured(python, "snakemake", *flags, cwd=folder / name))
    compared("The shipped study", *costs, measured(pythons["new"], "snakemake", *flags, cwd=folder / "new"))
    same_tables(folder / "old" / "results", folder / "new" / "results")


def districts(command, shared, pythons, folder):
    """Returns how to repeat the new version's command, and what it first cost."""
    table, data = pd.read_csv(shared / "forecasts" / "rwanda.csv"), folder / "rwanda.csv"
    places = table.location.unique()[: sized(30, 1)]
    table[table.location.isin(places)].to_csv(data, index=False)

    def once(name, *options):
        alike = ["--no-pool"] if (name, command) == ("new", "plan") else []
        return measured(pythons[name], "malariafit", command, data, "--out", folder / name, *PREVIEW, *alike, *options)

    old, new = once("old"), once("new")
    compared(f"`{command}` on {len(places)} districts", old, new, once("new"))
    print(f"  The slowest place takes {slowest_over_median(folder / 'new'):.1f} times the median.")
    same_tables(folder / "old", folder / "new")
    return once, new


def plan(shared, pythons, folder):
    once, first = districts("plan", shared, pythons, folder)
    for name, changes in CHANGES.items():
        shares = ", ".join(once("new", *change).over(first) for change in changes[: sized(None, 1)])
        print(f"  {name}: {shares} of the first plan's time.", flush=True)


def run(shared, pythons, folder):
    districts("run", shared, pythons, folder)


def slowest_over_median(results):
    seconds = [sum(seconds_by_rule(log.parent).values()) for log in (results / "logs").glob("*/mcmc.log")]
    return max(seconds) / np.median(seconds)


if __name__ == "__main__":
    print("In brackets is each ratio at the same pace of the machine.")
    for part in sys.argv[3:] or ["study", "plan"]:
        with tempfile.TemporaryDirectory() as scratch:
            pythons = {"old": Path(sys.argv[2]).absolute(), "new": sys.executable}
            {"study": study, "plan": plan, "run": run}[part](Path(sys.argv[1]), pythons, Path(scratch))
