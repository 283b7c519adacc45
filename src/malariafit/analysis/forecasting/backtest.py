"""Rolling-origin backtests: refit on the past alone, forecast, and score against a simple baseline."""

from dataclasses import dataclass
from statistics import fmean

import numpy as np
from numpy.linalg import LinAlgError

from malariafit.analysis.forecasting.forecast import forecast, usual_horizon
from malariafit.arrays import Array
from malariafit.errors import MalariafitError
from malariafit.fitting.inference.convergence import Convergence
from malariafit.fitting.inference.settings import SamplerSettings
from malariafit.fitting.problem import Problem
from malariafit.fitting.refit import BRIEF_STEPS, STEPS, refit
from malariafit.fitting.setup import SamplingSetup
from malariafit.model.model import Model
from malariafit.reading.series import Series
from malariafit.results.backtest import BacktestRow, Backtests, BacktestTables
from malariafit.step import Effort, Figure, FigureRule, Step

DRIFT_DRAWS = 1500
COVERAGE = 0.9


@dataclass(frozen=True)
class Backtest:
    """One origin's scores, by forecast period that has a count. They are CRPS on log(1 + cases)."""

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
    """Up to `count` origins back from the end, a year apart, with two years to fit (two and six for annual data)."""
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


class BacktestSetup(SamplingSetup):
    backtests: int
    brief_backtests: bool


def run(setup: BacktestSetup) -> Backtests:
    problem, series = setup.problem(), setup.series
    rows: list[BacktestRow] = []
    skipped, steps = [], BRIEF_STEPS if setup.brief_backtests else STEPS
    for origin in origins(problem, setup.backtests):
        try:
            rows += _rows(series, backtest(setup.built_model(), problem, origin, setup.sampler, setup.seed, steps))
        except (MalariafitError, LinAlgError) as error:
            skipped.append(f"From {series.starts[origin]}: {error}")
    baseline = "drift" if series.per_year == 1 else "seasonal naive"
    tables = BacktestTables(backtest=rows)
    if not rows:
        return Backtests(made_from=setup.fingerprint, baseline=baseline, periods=0, skipped=skipped, tables=tables)
    return Backtests(
        made_from=setup.fingerprint,
        baseline=baseline,
        periods=len(rows),
        skipped=skipped,
        crps=fmean(row.crps for row in rows),
        baseline_crps=fmean(row.baseline_crps for row in rows),
        covered_90=fmean(row.covered_90 for row in rows),
        origins=len({row.origin for row in rows}),
        unsettled=len({row.origin for row in rows if not row.refit_settled}),
        tables=tables,
    )


def _rows(series: Series, found: Backtest) -> list[BacktestRow]:
    lower, median, upper = found.quantiles
    return [
        BacktestRow(
            origin=series.starts[found.origin],
            start=series.starts[period],
            end=series.ends[period],
            cases=series.cases[period],
            lower_90=lower[index],
            median=median[index],
            upper_90=upper[index],
            crps=found.crps[index],
            baseline_crps=found.baseline_crps[index],
            covered_90=bool(found.covered[index]),
            baseline_covered_90=bool(found.baseline_covered[index]),
            refit_rhat=found.convergence.rhat,
            refit_ess=found.convergence.ess,
            refit_settled=found.settled,
        )
        for index, period in enumerate(found.periods)
    ]


def crps(draws: Array, truth: Array) -> Array:
    """The continuous ranked probability score of (draw, period) samples (Gneiting and Raftery, 2007)."""
    count = len(draws)
    return np.abs(draws - truth).mean(axis=0) - (2 * np.arange(count) - count + 1) @ np.sort(draws, axis=0) / count**2


def covered(draws: Array, truth: Array) -> Array:
    """Whether each period's equal-tailed 90% interval holds the truth."""
    low, high = np.quantile(draws, [0.5 - COVERAGE / 2, 0.5 + COVERAGE / 2], axis=0)
    return (low <= truth) & (truth <= high)


def baseline(past: Array, per_year: int, ahead: int, rng: np.random.Generator) -> Array:
    """Draws of log(1 + cases): seasonal naive, or drift for annual data, each with resampled past changes."""
    logs = np.log1p(past)
    changes = logs[per_year:] - logs[:-per_year]
    changes = changes[np.isfinite(changes)]
    if not changes.size:
        return np.full((1, ahead), np.nan)
    drift = changes.mean() if per_year == 1 else 0.0
    either = np.concatenate([changes - drift, drift - changes])
    if per_year == 1:
        return logs[-1] + np.cumsum(drift + rng.choice(either, (DRIFT_DRAWS, ahead)), axis=1)
    return np.maximum(logs[-per_year:][:ahead] + either[:, None], 0)


STEP = Step(
    "backtest",
    run,
    BacktestSetup,
    Backtests,
    applies=lambda setup: setup.backtests,
    figures=[FigureRule("backtest_figure", "Fit", [Figure("backtest", "Backtests")])],
    effort=Effort("backtesting", seconds=3, mem_mb=1500, minutes=30),
)
