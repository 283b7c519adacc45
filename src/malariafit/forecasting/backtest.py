"""Rolling-origin backtests: refit on the past alone, forecast, and score against a simple baseline."""

from dataclasses import dataclass

import numpy as np

from malariafit.arrays import Array
from malariafit.calibration.problem import Problem
from malariafit.forecasting.baseline import baseline
from malariafit.forecasting.forecast import forecast, usual_horizon
from malariafit.forecasting.refit import STEPS, refit
from malariafit.forecasting.scores import covered, crps
from malariafit.inference.convergence import Convergence
from malariafit.inference.settings import SamplerSettings
from malariafit.models.model import Model


@dataclass(frozen=True)
class Backtest:
    """Arrays over the forecast periods that have a count. Scores are CRPS on log(1 + cases)."""

    origin: int  # the number of periods that the refit saw
    periods: Array
    quantiles: Array  # (5%, 50%, 95%) of the forecast
    crps: Array
    baseline_crps: Array
    covered: Array
    baseline_covered: Array
    convergence: Convergence
    settled: bool


def origins(problem: Problem, count: int) -> list[int]:
    """A year apart (two for annual data), from the end, each leaving two years (six) to fit."""
    length, per_year = len(problem.series.cases), problem.series.per_year
    step, fewest = (per_year, 2 * per_year) if per_year > 1 else (2, 6)
    candidates = [length - back * step for back in range(count, 0, -1)]
    return [origin for origin in candidates if (problem.observed.periods < origin).sum() >= fewest]


def backtest(
    model: Model, full: Problem, origin: int, sampler: SamplerSettings, seed: int, steps: int = STEPS
) -> Backtest:
    series, rng = full.series, np.random.default_rng([seed, 5, origin])
    past = series.part(slice(origin))
    programme = full.programme and full.programme.surveyed_by(past.ends[-1])  # campaigns are known in advance
    problem = Problem(model, past, full.stated_settings.within(past), programme=programme, further=full.process.further)
    fitted = refit(problem, sampler, seed, steps)
    ahead = min(usual_horizon(series), len(series.cases) - origin)
    counts = full.observed.without(full.observed.obvious_outliers)  # outliers would decide the score
    shares = full.observed.completeness[origin : origin + ahead]  # forecasts are of complete reports

    ours = np.log1p(forecast(problem, fitted.parameters, rng).counts[:, :ahead] * shares)
    simple = baseline((counts / full.observed.completeness)[:origin], series.per_year, ahead, rng)
    simple = np.where(shares < 1, np.log1p(np.expm1(simple) * shares), simple)
    truth = np.log1p(counts[origin : origin + ahead])
    scored = np.isfinite(truth) & np.isfinite(simple[0])
    ours, simple, truth = ours[:, scored], simple[:, scored], truth[scored]
    return Backtest(
        origin=origin,
        periods=origin + np.flatnonzero(scored),
        quantiles=np.expm1(np.quantile(ours, [0.05, 0.5, 0.95], axis=0)),
        crps=crps(ours, truth),
        baseline_crps=crps(simple, truth),
        covered=covered(ours, truth),
        baseline_covered=covered(simple, truth),
        convergence=fitted.convergence,
        settled=fitted.settled,
    )
