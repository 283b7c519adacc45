"""How good are the forecasts? docs/validation.md gives the results.

python benchmarks/forecasts.py SHARED skill     # beside statsforecast, from the `peers` extra
python benchmarks/forecasts.py SHARED ar1       # how many series carry the autocorrelation warning
"""

import sys
from functools import partial
from importlib.util import find_spec
from pathlib import Path

from effort import sized  # isort: skip

import numpy as np
import pandas as pd
from fitting import in_parallel, places_of
from forecast_tasks import report, task_series
from scipy.special import ndtri

from malariafit import MalariafitError
from malariafit.analysis.forecasting.backtest import baseline, covered, crps
from malariafit.api.forecasts import predictions
from malariafit.documents import Document
from malariafit.fitting.checks import predictive
from malariafit.fitting.refit import BRIEF_STEPS, refit
from malariafit.report.judgement import SURPRISING
from malariafit.workflow.ingest.config import Analysis

SCORES = ndtri((np.arange(500) + 0.5) / 500)[:, None]
FILES = {
    **{name: {} for name in ("rwanda", "malawi", "ethiopia", "bangladesh")},
    "kakuma-weekly": {"population": 200_000},
    "korea-weekly": {"population": 5_000_000, "species": "vivax"},
}


def ours(past, until):
    (made,) = predictions([past], Analysis(data="task"), Document("task", None), until, cores=1)
    return np.log1p(made.counts[:, -12:])


def peers(past):
    """On log(1 + cases), with gaps interpolated. Their intervals are normal."""
    if not find_spec("statsforecast"):
        return {}
    from statsforecast.models import AutoARIMA, AutoETS, AutoTheta

    logs, found = pd.Series(np.log1p(past.counts)).interpolate().to_numpy(), {}
    for model in (AutoARIMA, AutoETS, AutoTheta):
        ahead = model(season_length=12).forecast(logs, 12, level=[90])
        spread = np.asarray(ahead["hi-90"] - ahead["lo-90"]) / (2 * ndtri(0.95))
        found[model.__name__] = np.maximum(ahead["mean"] + spread * SCORES, 0)
    return found | {"the mean of those three": np.mean(list(found.values()), axis=0)}


def scored_task(folder, task):
    series, origin = task_series(folder, task)
    past, truth = series.part(slice(origin)), np.log1p(series.counts[origin:])
    naive = baseline(past.counts, 12, 12, np.random.default_rng(1))
    known = np.flatnonzero(np.isfinite(truth + naive[0]))
    common = {"set": task["set"], "lead": known, "naive": crps(naive[:, known], truth[known])}
    return pd.concat(
        pd.DataFrame(
            common
            | {"by": name, "ours": crps(own[:, known], truth[known]), "held": covered(own[:, known], truth[known])}
        )
        for name, own in ({"malariafit forecast": ours(past, series.ends[-1])} | peers(past)).items()
    )


def skill(folder):
    rows = pd.concat(in_parallel(partial(scored_task, folder), pd.read_csv(folder / "tasks.csv").to_dict("records")))
    if not find_spec("statsforecast"):
        print("statsforecast is not installed, so there are no peers.")
    for name, own in rows.groupby("by", sort=False):
        report(name, own)


def is_warned(setup):
    """By the report's own test, after a brief fit. None if there is no fit."""
    problem = setup.problem()
    try:
        draws = problem.evaluate(refit(problem, setup.sampler, setup.seed, sized(BRIEF_STEPS, 100)).points)
    except MalariafitError:
        return None
    replicated = predictive.replicates(problem, draws, np.random.default_rng(1))
    outliers = problem.observed.likely_outliers(
        problem.observed.outlier_probabilities(draws.expected, draws.parameters)
    )
    return predictive.predictive_checks(problem, draws, replicated, outliers).autocorrelation_p < SURPRISING


def ar1(folder):
    for name, keys in list(FILES.items())[sized(0, -3) :]:
        found = places_of(folder / f"{name}.csv", cases="cases", **keys)
        verdicts = in_parallel(is_warned, [each.setup for each in found if not each.failure and not each.is_comparator])
        print(f"{name}: {verdicts.count(True)} of {len(verdicts) - verdicts.count(None)} are warned.", flush=True)


if __name__ == "__main__":
    {"skill": skill, "ar1": ar1}[sys.argv[2]](Path(sys.argv[1], "forecasts"))
