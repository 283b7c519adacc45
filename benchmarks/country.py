"""A whole country: how good is the allocation, and how fast? docs/country.md describes each part.

python benchmarks/country.py SHARED allocation
python benchmarks/country.py SHARED speed OLD_PYTHON [PLACES]    # OLD_PYTHON has release 0.1 installed
python benchmarks/country.py scale [--preview]
"""

import json
import re
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from subprocess import DEVNULL

from fitting import in_parallel, places_of  # isort: skip  (it must set the threads before NumPy loads)

import numpy as np
import pandas as pd
import psutil
from programme import planned

from malariafit.planning import knapsack
from malariafit.planning.options import BAU_INDEX, Options
from malariafit.planning.rules import Rules

BUDGET = 1.3  # times the cost of carrying on
CHANGES = {  # to a plan that is made; several of each, as a short time is a noisy one
    "a new budget": [["--budget", dollars] for dollars in (30e6, 50e6, 80e6)],
    "new prices": [["--currency", "RWF", "--exchange-rate", rate, "--budget", 70e9] for rate in (1300, 1400, 1500)],
}


def allocation(shared):
    folder = shared / "programme" / "simulated"
    files = {name: folder / f"{name}.csv" for name in ("history", "places", "plans")}
    places = places_of(folder / "counts.csv", recipe="programme", field_effect=1, **files)
    options = Options.of(
        [simulation for _, simulation, _, _ in in_parallel(planned, places)], places[0].assumptions, Rules()
    )
    cases, truth = (
        pd.read_csv(folder / "truth.csv").set_index(["location", "plan"]).true_cases,
        np.zeros(options.costs.shape),
    )
    for place, simulation in enumerate(options.simulations):
        own = cases[simulation.projections.location]
        truth[place, : len(own)] = [own["stop"] - own[plan.name] for plan in simulation.projections.plans]
    budget = BUDGET * knapsack.total(options.costs, options.everywhere(BAU_INDEX))
    ours, ideal = (knapsack.best_within(options.costs, effects, budget) for effects in (options.mean_effects, truth))
    shares = (
        knapsack.total(truth, own) / knapsack.total(truth, ideal) for own in (ours, options.everywhere(BAU_INDEX))
    )
    print("Of what full knowledge could avert, the allocation averts {:.1%}, and carrying on {:.1%}.".format(*shares))


def machine_pace():
    """Of a fixed sum, in times a processor second. A shared machine's own pace can halve within a run."""
    began, numbers = time.process_time(), np.linspace(1, 2, 500)
    for _ in range(1000):
        np.log(numbers * numbers + 1).sum()
    return 1 / (time.process_time() - began)


def timed(python, *arguments):
    """The seconds that it took, and the same weighed by the machine's pace meanwhile."""
    command, began, paces = [python, "-m", "malariafit", *map(str, arguments)], time.monotonic(), []
    with tempfile.TemporaryFile("w+") as said:
        run = subprocess.Popen(command, stdout=DEVNULL, stderr=said)
        while run.returncode is None:
            paces.append(machine_pace())
            with suppress(subprocess.TimeoutExpired):
                run.wait(1)
        if run.returncode:
            said.seek(0)
            sys.exit(said.read())
    return (time.monotonic() - began) * np.array([1, np.mean(paces)])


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
        print(f"On {places} districts, release 0.1's run takes {old[0]:.0f} s.")
        print("In brackets is each ratio at the same pace of the machine.", flush=True)
        print("  forecast: {:.1f} ({:.1f}) times as fast.".format(*old / timed(sys.executable, "forecast", data)))
        for command in ("run", "plan"):
            first = timed(sys.executable, command, data, "--out", out[command])
            print("  {}: {:.2f} ({:.2f}) times as fast.".format(command, *old / first))
            print(f"    The slowest place: {slowest_over_median(out[command]):.1f} times the median.", flush=True)
        for name, changes in CHANGES.items():
            again = [timed(sys.executable, "plan", data, "--out", out["plan"], *change) for change in changes]
            shares = ", ".join("{:.1%} ({:.1%})".format(*each / first) for each in again)
            print(f"  {name}: {shares} of the first plan.", flush=True)


def made_up_country(folder, places):
    """Two years of seasonal counts, a campaign of nets in each place, and a map of round districts."""
    rng, months = np.random.default_rng(1), pd.period_range("2023-01", periods=24, freq="M")
    counts, features = [], []
    for number in range(places):
        name, people = f"Place {number + 1}", int(rng.uniform(1e5, 5e5))
        season = rng.uniform(0.2, 0.7) * np.sin(2 * np.pi * (np.arange(24) + rng.normal()) / 12)
        expected = people * rng.lognormal(np.log(0.008), 0.7) * np.exp(season + rng.normal(0, 0.15, 24))
        counts.append(pd.DataFrame({"location": name, "month": months, "cases": rng.poisson(expected)}))
        counts[-1]["population"] = people
        turn = np.linspace(0, 2 * np.pi, 200)
        ring = np.array(divmod(number, 20)) + 0.5 * np.column_stack([np.cos(turn), np.sin(turn)])
        shape = {"type": "Polygon", "coordinates": [[*ring[:-1].tolist(), ring[0].tolist()]]}
        features.append({"type": "Feature", "properties": {"name": name}, "geometry": shape})
    folder.mkdir()
    pd.concat(counts).to_csv(folder / "counts.csv", index=False)
    (folder / "history.csv").write_text("date,intervention,product,coverage\n2022-06-01,nets,pbo,0.6\n")
    (folder / "map.json").write_text(json.dumps({"type": "FeatureCollection", "features": features}))


def watched_plan(folder, options, fits_before_killing=np.inf):
    """The processor time that it took; that time by the machine's pace; and the most memory that it held at once."""
    command = ["malariafit", "plan", "counts.csv", "--history", "history.csv", "--map", "map.json", *options]
    seconds, paces, memory = {}, [], 0
    run = psutil.Popen([sys.executable, "-m", *command], cwd=folder, stdout=DEVNULL, stderr=DEVNULL)
    while run.poll() is None:
        with suppress(psutil.NoSuchProcess):
            processes = [run, *run.children(recursive=True)]
            memory = max(memory, sum(process.memory_info().rss for process in processes))
            seconds |= {process: sum(process.cpu_times()[:2]) for process in processes}
            if len(fitted_when(folder)) >= fits_before_killing:
                for process in processes:
                    process.kill()
        paces.append(machine_pace())
        time.sleep(1)
    return sum(seconds.values()), sum(seconds.values()) * np.mean(paces), memory


def fitted_when(folder):
    return {path: path.stat().st_mtime_ns for path in (folder / "results").glob("*/fit.json")}


def scale(*options):
    with tempfile.TemporaryDirectory() as top:
        few, many = Path(top, "30"), Path(top, "300")
        made_up_country(few, 30)
        made_up_country(many, 300)
        seconds, work, memory = watched_plan(few, options)
        print(f"30 places: {seconds:.0f} processor seconds, {memory / 1e6:.0f} MB.", flush=True)
        first = watched_plan(many, options, fits_before_killing=150)
        before = fitted_when(many)
        second = watched_plan(many, options)
        repeated = len(before.items() - fitted_when(many).items())
        size = (many / "results" / "report.html").stat().st_size
        print(f"300 places: killed after {len(before)} fits, of which {repeated} were repeated.")
        print(f"  Time for each place: {(first[0] + second[0]) / 10 / seconds:.2f} times that of 30.")
        print(f"  At the same pace of the machine: {(first[1] + second[1]) / 10 / work:.2f} times.")
        print(f"  Memory in all: {max(first[2], second[2]) / memory:.2f} times. The page has {size / 1e6:.1f} MB.")


if __name__ == "__main__":
    if sys.argv[1] == "scale":
        scale(*sys.argv[2:])
    else:
        {"allocation": allocation, "speed": speed}[sys.argv[2]](Path(sys.argv[1]), *sys.argv[3:])
