"""backtest.json: past forecasts against a baseline. Scores are CRPS on log(1 + cases)."""

import math
from datetime import date

from malariafit.results.records import AnalysisResult, Number, Record, Tables


class BacktestRow(Record):
    origin: date
    start: date
    end: date
    cases: Number
    lower_90: Number
    median: Number
    upper_90: Number
    crps: Number
    baseline_crps: Number
    covered_90: bool
    baseline_covered_90: bool
    refit_rhat: Number
    refit_ess: Number
    refit_settled: bool


class BacktestTables(Tables):
    backtest: list[BacktestRow] = []


class Backtests(AnalysisResult):
    FILE = "backtest.json"

    baseline: str
    periods: int  # the number scored; zero if the series is too short
    skipped: list[str]  # origins that could not be refitted, each with its reason
    crps: Number = math.nan
    baseline_crps: Number = math.nan
    covered_90: Number = math.nan
    origins: int = 0
    unsettled: int = 0  # the refits that did not settle
    tables: BacktestTables
