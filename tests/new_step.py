"""A step in one module, as docs/architecture.md describes it: the fitted cases, added up over runs of periods."""

import numpy as np
from matplotlib.figure import Figure as Drawing
from pydantic import Field

from malariafit.fitting.setup import FitSetup, chosen_rows
from malariafit.results.fit import Calibration
from malariafit.results.records import AnalysisResult, Interval, Record, Tables
from malariafit.step import Figure, FigureRule, Step


class TotalsSetup(FitSetup):
    total_over: int | None = Field(None, ge=1, description="Add up the fitted cases over so many periods at a time.")


class TotalRow(Record):
    first_period: int
    cases: Interval


class TotalsTables(Tables):
    fitted_totals: list[TotalRow] = []


class FittedTotals(AnalysisResult):
    FILE = "fitted_totals.json"

    tables: TotalsTables


def run(setup: TotalsSetup, calibration: Calibration) -> FittedTotals:
    _, points = calibration.posterior.at(chosen_rows(setup, calibration.posterior))
    expected = setup.problem().evaluate(points).expected
    firsts = np.arange(0, expected.shape[1], setup.total_over)
    totals = np.add.reduceat(expected, firsts, axis=1).T
    rows = [TotalRow(first_period=first, cases=Interval.of(draws)) for first, draws in zip(firsts, totals, strict=True)]
    return FittedTotals(made_from=setup.fingerprint, tables=TotalsTables(fitted_totals=rows))


def draw(result: FittedTotals) -> Drawing:
    rows, figure = result.tables.fitted_totals, Drawing(figsize=(6, 3), layout="constrained")
    figure.subplots().bar([str(row.first_period) for row in rows], [row.cases.median for row in rows], color="#ff00ff")
    return figure


STEP = Step(
    "fitted_totals",
    run,
    TotalsSetup,
    FittedTotals,
    reads=(Calibration,),
    applies=lambda setup: setup.total_over,
    key="total_over",
    figures=[FigureRule("totals_figure", "Fit", [Figure("fitted_totals", "Fitted totals", draw=draw)])],
)
