"""Is pooling sound, and what does it cost? python benchmarks/pooling.py SHARED [PART...]

SHARED has the folder `forecasts`. The parts are quadrature, rwanda and malawi; the default is all. docs/validation.md
describes each.
"""

import sys
import tempfile
from pathlib import Path

from effort import PREVIEW, sized  # isort: skip

import pandas as pd
import programme
import simulated_countries
from timing import measured


def rwanda(shared):
    table, costs = pd.read_csv(shared / "forecasts" / "rwanda.csv"), {}
    with tempfile.TemporaryDirectory() as scratch:
        data = Path(scratch, "rwanda.csv")
        table[table.location.isin(table.location.unique()[: sized(30, 2)])].to_csv(data, index=False)
        for choice in ("no-pool", "pool"):
            results = Path(scratch, choice)
            costs[choice] = cost = measured(
                sys.executable, "malariafit", "plan", data, f"--{choice}", "--out", results, *PREVIEW
            )
            converged = pd.read_csv(results / "tables" / "overview.csv").converged
            print(f"Rwanda, --{choice}: {converged.sum()} of {len(converged)} converged,", end=" ")
            print(f"in {cost.seconds:.0f} s and {cost.memory / 1e6:.0f} MB.")
        largest = max(path.stat().st_size for path in results.glob("*/pilot.json"))
    print(f"  Pooling takes {costs['pool'].over(costs['no-pool'])} times as long.", end=" ")
    print(f"It reads at most {largest / 1e3:.0f} kB of each place, and none of its draws.")


PARTS = {
    "quadrature": lambda _: simulated_countries.quadrature(),
    "rwanda": rwanda,
    "malawi": lambda shared: programme.malawi(shared, pool=True),
}

if __name__ == "__main__":
    for name in sys.argv[2:] or PARTS:
        PARTS[name](Path(sys.argv[1]))
        sys.stdout.flush()
