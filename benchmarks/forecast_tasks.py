"""The fixed forecasting tasks: twelve months from each origin, scored against the seasonal naive."""

from functools import cache, partial

import numpy as np
import pandas as pd
from effort import sized
from fitting import in_parallel, places_of

from malariafit import read_series
from malariafit.analysis.forecasting.backtest import backtest
from malariafit.fitting.refit import STEPS
from malariafit.fitting.setup import SamplingSetup


@cache
def places_in(path):
    return {series.location: series for series in read_series(path, cases="cases")}


def task_series(folder, task):
    """From the task's first month to a year after its origin, without climate; and the origin's place in that."""
    series = places_in(folder / f"{task['set']}.csv")[task["location"]].model_copy(update={"climate": {}})
    months = [f"{start:%Y-%m}" for start in series.starts]
    first, origin = months.index(task["fit_from"]), months.index(task["forecast_from"])
    first += int(np.isfinite(series.counts[first:]).argmax())
    return series.part(slice(first, origin + 12)), origin - first


def one(folder, keys, task):
    series, origin = task_series(folder, task)
    setup = SamplingSetup.of(places_of("task", series=[series], **keys)[0].setup)
    found = backtest(setup.built_model(), setup.problem(), origin, setup.sampler, setup.seed, sized(STEPS, 100))
    columns = {"lead": found.periods - origin, "ours": found.crps, "naive": found.baseline_crps, "held": found.covered}
    return pd.DataFrame(columns).assign(set=task["set"], location=task["location"], origin=task["forecast_from"])


def scored(folder, tasks="tasks.csv", **keys):
    """A row for each month forecast. `keys` are those of an analysis."""
    return pd.concat(in_parallel(partial(one, folder, keys), pd.read_csv(folder / tasks).to_dict("records")))


def by_set(rows):
    means = rows.groupby("set", sort=False)[["ours", "naive"]].mean()
    return means.ours / means.naive


def report(title, rows):
    if unscored := rows.ours.isna().sum():  # a mean would pass over them
        print(f"Forecasts, {title}: no ratio, as {unscored} of {len(rows)} are not numbers.")
        return
    overall, early = (np.exp(np.log(by_set(part)).mean()) for part in (rows, rows[rows.lead < 3]))
    held = rows.groupby("set", sort=False).held.mean()
    sets = ", ".join(f"{name} {ratio:.2f} ({held[name]:.0%})" for name, ratio in by_set(rows).items())
    print(f"Forecasts, {title}: {overall:.3f} overall, {early:.3f} for the first three months.")
    print(f"  By set, with what the 90% intervals hold: {sets}.")
