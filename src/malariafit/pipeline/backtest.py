"""Forecasts from past origins, scored against a baseline."""

from statistics import fmean

from numpy.linalg import LinAlgError

from malariafit.errors import MalariafitError
from malariafit.forecasting.backtest import Backtest, backtest, origins
from malariafit.forecasting.baseline import baseline_name
from malariafit.forecasting.refit import BRIEF_STEPS, STEPS
from malariafit.pipeline.setup import Setup
from malariafit.results.backtest import BacktestRow, Backtests, BacktestTables
from malariafit.surveillance.series import Series


def run(setup: Setup) -> Backtests:
    problem, series = setup.problem(), setup.series
    rows: list[BacktestRow] = []
    skipped, steps = [], BRIEF_STEPS if setup.brief_backtests else STEPS
    for origin in origins(problem, setup.backtests):
        try:
            rows += _rows(series, backtest(setup.built_model(), problem, origin, setup.sampler, setup.seed, steps))
        except (MalariafitError, LinAlgError) as error:
            skipped.append(f"From {series.starts[origin]}: {error}")
    baseline, tables = baseline_name(series.per_year), BacktestTables(backtest=rows)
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
