"""Forecasts of every place in some files, side by side on this machine's cores."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.linalg import LinAlgError

from malariafit.analysis.forecasting.forecast import usual_horizon
from malariafit.analysis.forecasting.prediction import (
    Prediction,
    by_model_and_smoother,
    by_smoother_alone,
    count_warning,
)
from malariafit.cores import parallel_map, usable_cores
from malariafit.documents import Document
from malariafit.errors import MalariafitError
from malariafit.fitting.refit import DRAWS, STEPS, refit
from malariafit.reading.reader import read_files
from malariafit.reading.series import Series, spans
from malariafit.results.records import Interval
from malariafit.workflow.ingest.config import Analysis, Config, recipes
from malariafit.workflow.ingest.places import places_in
from malariafit.workflow.ingest.setup import PlaceSetup

# These forecast better than the settings of the `district` recipe, which `run` keeps.
FOR_FORECASTS = {"harmonics": 3, "priors": {"trend_memory": "lognormal(0.8, 0.9)"}}
MOST_YEARS = 10  # ahead


class Task(NamedTuple):
    setup: PlaceSetup
    periods: int  # ahead
    draws: int
    steps: int  # of the sampler, at most
    failure: str | None  # why it cannot be fitted


def read_for_forecasts(files: Sequence[Path], keys: Mapping[str, object]) -> tuple[list[Series], Analysis, Document]:
    context = Document(str(files[0]), {**keys, "data": [str(file) for file in files]}, options=set(keys))
    analysis = context.validate(Analysis)
    return read_files(files, analysis), analysis, context


def last_day(found: Sequence[Series], horizon: int | None) -> date:
    """The last day of a forecast that runs `horizon` periods beyond the latest period of any place."""
    latest = max(found, key=lambda series: series.ends[-1])
    most = MOST_YEARS * latest.per_year
    if horizon and horizon > most:
        raise MalariafitError(f"{horizon} periods is over {MOST_YEARS} years ahead. Give a horizon of at most {most}.")
    return spans(latest.edges_ahead(horizon or usual_horizon(latest)))[-1][1]


def predictions(
    found: list[Series],
    analysis: Analysis,
    context: Document,
    until: date,
    samples: int = 0,
    seed: int = 1,
    cores: int | None = None,
    show: Callable[[int, int], None] = lambda done, places: None,
    steps: int = STEPS,
) -> list[Prediction]:
    """Forecast each series from the end of its fitted counts. `show` is told how many are done, and the total."""
    if found[0].cadence not in recipes()["annual"].cadences:
        analysis = analysis.model_copy(update=FOR_FORECASTS)
    places = places_in("counts", analysis, found, Config(seed=seed), context)
    places = [each for each in places if not each.is_comparator]
    draws = max(samples, DRAWS)
    tasks = [Task(each.setup, periods_until(each.setup.series, until), draws, steps, each.failure) for each in places]
    done: list[Prediction] = []
    show(0, len(tasks))
    for prediction in parallel_map(_predicted, tasks, cores or usable_cores()):
        done.append(prediction)
        show(len(done), len(tasks))
    return done


def periods_until(series: Series, until: date) -> int:
    more_than_enough = int((until - series.ends[-1]).days / 365 * series.per_year) + 3
    return max(int((series.edges_ahead(more_than_enough) <= until.toordinal()).sum()), 1)


def _predicted(task: Task) -> Prediction:
    """One place's forecast. If the model cannot be fitted or fails, the smoother is used alone, where it can be."""
    setup, periods, draws, steps, failure = task
    rng = np.random.default_rng([setup.seed, 7])
    if failure:
        return by_smoother_alone(setup.series, periods, draws, rng, failure)
    try:
        problem = setup.problem()
        made = by_model_and_smoother(problem, refit(problem, setup.sampler, setup.seed, steps), periods, draws, rng)
    except (MalariafitError, LinAlgError) as error:
        return by_smoother_alone(setup.series, periods, draws, rng, str(error))
    text = "These newest counts look partial, so they were left out and forecast"
    partial = count_warning("partial period", text, (row.start.isoformat() for row in setup.unfinished))
    return replace(made, warnings=partial + made.warnings)


def forecast_rows(prediction: Prediction, samples: int) -> Iterator[dict[str, object]]:
    if not len(prediction.counts):
        return
    for (start, end), counts in zip(spans(prediction.edges), np.transpose(prediction.counts), strict=True):
        row = {"location": prediction.series.location, "start": start, "end": end, **dict(Interval.of(counts))}
        yield row | {f"sample_{number}": count for number, count in enumerate(counts[:samples])}
