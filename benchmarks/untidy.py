"""Do untidy counts mislead the fit, or slow the reader? python benchmarks/untidy.py SHARED [PART...]

The parts are faults, clean and reading; the default is all. docs/validation.md describes each.
"""

import contextlib
import io
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

from effort import sized  # isort: skip

import numpy as np
import pandas as pd
from fitting import calibrate, in_parallel, places_of

from malariafit import read_series
from malariafit.analysis.forecasting.forecast import forecast
from malariafit.cli.checking import check

SETS = ("rwanda", "malawi", "ethiopia", "bangladesh")
MONTHS, FEWEST_CASES = 60, 20  # a month, in the median


def chosen_series(folder, rng):
    """Five from each set, each of five years that end at random."""
    for name in sized(SETS, SETS[:1]):
        cuts = []
        for series in read_series(folder / f"{name}.csv"):
            end = rng.integers(MONTHS, len(series.cases))
            cuts.append(series.part(slice(end - MONTHS, end)))
        usable = [cut for cut in cuts if None not in cut.cases and np.median(cut.cases) >= FEWEST_CASES]
        yield from (usable[index] for index in rng.permutation(len(usable))[:5])


def with_count(series, index, count):
    return series.model_copy(update={"cases": (*series.cases[:index], count, *series.cases[index + 1 :])})


def answers(task):
    """R0, next year's total, the seconds taken, and how many counts were doubted."""
    series, keys = task
    setup = places_of("made up", keys.pop("seed", 1), [series], climate={}, **keys)[0].setup
    began = time.process_time()
    posterior = calibrate(setup).posterior
    seconds, problem = time.process_time() - began, setup.problem()
    parameters = problem.evaluate(posterior.at(posterior.shuffled_rows(2000, 1))[1]).parameters
    total = forecast(problem, parameters, np.random.default_rng(1)).counts.sum(axis=1)
    doubted = problem.observed.outliers.doubted + setup.unfinished
    return np.nanmedian(posterior.draws["r0"]), np.median(total), seconds, len(doubted)


def faults(folder):
    rng, tasks, labels = np.random.default_rng(12), [], []
    for number, series in enumerate(chosen_series(folder, rng)):
        is_partial = number % 2
        index = MONTHS - 1 if is_partial else int(rng.integers(MONTHS))
        factor = np.exp(rng.uniform(np.log(0.01), np.log(0.3))) if is_partial else rng.choice([10, 0.1])
        spoiled = with_count(series, index, float(round(series.cases[index] * factor)))
        tasks += [(spoiled, {}), (with_count(series, index, None), {})]
        labels.append(f"{series.location}, {series.label(index)} × {factor:.2g}")
    found = np.array(in_parallel(answers, tasks))
    ratios = found[::2, :3] / found[1::2, :3]
    within = (np.abs(ratios[:, :2] - 1) <= 0.1).all(axis=1)
    print(f"With a fault, against that period left empty: {within.sum()} of {len(within)} are within 10% in R0 and")
    print(f"  next year's total. The slowest takes {ratios[:, 2].max():.2f} times as long.")
    for label, own in zip(np.array(labels)[~within], ratios[~within], strict=True):
        print(f"  {label}: R0 × {own[0]:.2f}, total × {own[1]:.2f}")


def clean(folder):
    """Where nothing is doubted the fit is the same to the last bit, so only the others are fitted."""
    chosen, touched = list(chosen_series(folder, np.random.default_rng(12))), []
    for series in chosen:
        setup = places_of("made up", 1, [series])[0].setup
        touched += [series] if setup.unfinished or setup.problem().observed.outliers.doubted else []
    print(f"As they are, {len(chosen) - len(touched)} of {len(chosen)} have no count in doubt.")
    variants = [{}, {"trust_counts": True}, {"trust_counts": True, "seed": 2}]
    found = np.array(in_parallel(answers, [(series, dict(keys)) for series in touched for keys in variants]))
    for series, (ours, trusting, again) in zip(touched, found.reshape(-1, 3, 4), strict=True):
        moved, by_seed = ours[:2] / trusting[:2] - 1, again[:2] / trusting[:2] - 1
        print(
            "  {}: R0 {:+.1%} and total {:+.1%}; another seed: {:+.1%}, {:+.1%}".format(
                series.location, *moved, *by_seed
            )
        )
    (kakuma,) = places_of(folder / "kakuma-weekly.csv", population=200_000)[:1]
    doubted = [kakuma.setup.series.label(outlier.index) for outlier in kakuma.setup.problem().observed.outliers.doubted]
    print("  Kakuma's weeks in doubt:", *doubted)


def facilities(districts, sites, rng):
    index = pd.MultiIndex.from_product(
        [range(districts), range(sites), pd.period_range("2020-01", periods=36, freq="M")],
        names=["district", "facility", "month"],
    )
    table = index.to_frame(index=False).assign(cases=rng.poisson(rng.uniform(20, 200, districts * sites).repeat(36)))
    return table.assign(district="D" + table.district.astype(str), facility="F" + table.facility.astype(str))


def line_list(rows, rng):
    return pd.DataFrame({"date": np.datetime64("2020-01-01") + rng.integers(1000, size=rows), "sex": "F"})


def cost_of_reading(table, options, read=read_series):
    with tempfile.TemporaryDirectory() as folder:
        table.to_csv(path := Path(folder, "t.csv"), index=False)
        seconds = []
        for _ in range(5):
            began = time.process_time()
            read(path, **options)
            seconds.append(time.process_time() - began)
        tracemalloc.start()
        read(path, **options)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    return np.array([min(seconds), peak])


def with_side_files(path):
    """As `check` reads the counts with a history and a file of places, whose names are spelled in another way."""
    places = pd.read_csv(path).district.unique()
    days = [f"{year}-03-15" for year in range(2013, 2023)]
    history = pd.MultiIndex.from_product([places + " District", days], names=["location", "date"]).to_frame()
    history.assign(intervention="IRS", product="Actellic 300CS", coverage="85%").to_csv(
        path.with_name("h.csv"), index=False
    )
    pd.DataFrame({"district": places, "population": 123_456}).to_csv(path.with_name("p.csv"), index=False)
    with contextlib.redirect_stdout(io.StringIO()):
        check([path], {"history": str(path.with_name("h.csv")), "places": str(path.with_name("p.csv"))})


def reading(_):
    rng, summed = np.random.default_rng(1), {"location_column": "district", "sum_rows": True}
    shapes = {
        "places": (lambda times: facilities(sized(200, 20) * times, 1, rng), {}),
        "places of ten facilities": (lambda times: facilities(sized(20, 2) * times, 10, rng), summed),
        "facilities in a place": (lambda times: facilities(1, sized(200, 20) * times, rng), summed),
        "rows of a line list": (lambda times: line_list(sized(10_000, 500) * times, rng), {"line_list": "week"}),
        "places and campaigns, in `check`": (
            lambda times: facilities(sized(30, 2) * times, 1, rng),
            {},
            with_side_files,
        ),
    }
    for name, (table, *how) in shapes.items():
        small, large = (cost_of_reading(table(times), *how) for times in (1, 10))
        print("Ten times the {}: {:.1f} times the time, {:.1f} times the memory.".format(name, *large / small))


PARTS = {part.__name__: part for part in (faults, clean, reading)}

if __name__ == "__main__":
    for name in sys.argv[2:] or PARTS:
        PARTS[name](Path(sys.argv[1], "forecasts"))
        sys.stdout.flush()
