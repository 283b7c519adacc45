"""What the default recipes say of real places: python benchmarks/defaults.py SHARED [countries] [districts]

R0 should rise with the incidence. Given the incidence, it should not follow how much the counts vary.
"""

import sys
from pathlib import Path

from effort import sized  # isort: skip

import numpy as np
import pandas as pd
from fitting import in_parallel, places_of

from malariafit import MalariafitError
from malariafit.analysis.sensitivity.rank_correlation import prcc
from malariafit.fitting.refit import STEPS, refit
from malariafit.fitting.transmission import current_r0

FILES = {"countries": "surveillance/who-countries.csv", "districts": "uganda/counts.csv"}
EXTREMES = 5
# Volatility is the standard deviation of the changes in the log count, and spread is that of the log count itself.
PARTIAL = [("volatility", "incidence"), ("spread", "incidence"), ("spread", "last_year", "peak_year")]


def described(setup):
    """After a brief fit. None if there is no fit."""
    problem, series = setup.problem(), setup.series
    try:
        fitted = refit(problem, setup.sampler, setup.seed, sized(STEPS, 100))
    except MalariafitError:
        return None
    r0, counts = current_r0(problem.process, fitted.parameters), series.counts
    rates = 1000 * series.per_year * counts / series.people_in(series.edges)
    return {
        "place": series.location,
        "incidence": np.nanmean(rates),
        "last_year": np.nanmean(rates[-series.per_year :]),
        "peak_year": pd.Series(rates).rolling(series.per_year, min_periods=-(-series.per_year // 2)).mean().max(),
        "volatility": np.nanstd(np.diff(np.log1p(counts))),
        "spread": np.nanstd(np.log1p(counts)),
        **dict(zip(("r0", "lower", "upper"), np.nanquantile(r0, [0.5, 0.025, 0.975]), strict=True)),
        "p_above_1": np.mean(r0 > 1),
        "reporting": np.median(fitted.parameters["reporting"]),
        "settled": fitted.settled,
    }


def report(file):
    places = places_of(file)
    rows = in_parallel(described, [each.setup for each in places if not each.failure])
    table = pd.DataFrame(filter(None, rows)).sort_values("r0")
    print(f"{file.name}: {len(table)} of {len(places)} fitted, {table.settled.sum()} settled.")
    print(f"Rank correlation of R0 with the incidence: {table.r0.corr(table.incidence, method='spearman'):.2f}")
    for measure, *given in PARTIAL:
        found = prcc({name: table[name].to_numpy() for name in (measure, *given)}, table.r0.to_numpy())
        value = next((each.value for each in found if each.parameter == measure), np.nan)
        print(f"With {measure}, given {' and '.join(given)}: {value:.2f}")
    extremes = pd.concat([table.head(EXTREMES), table.tail(EXTREMES)]).drop_duplicates()
    print(extremes.to_string(index=False, float_format="{:.3g}".format), flush=True)
    return table


if __name__ == "__main__":
    for name in sys.argv[2:] or FILES:
        report(Path(sys.argv[1], FILES[name]))
