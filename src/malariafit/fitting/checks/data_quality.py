"""The account of what a fit did with each count that it did not take as it stood."""

from collections.abc import Iterator

import numpy as np

from malariafit.arrays import Array
from malariafit.fitting.likelihood.counts import LIKELY
from malariafit.fitting.problem import Problem
from malariafit.reading.series import Series
from malariafit.results.diagnostics import Quality, QualityRow, Reason, TestingRow

_OUTLIER_REASONS: dict[str, Reason] = {"held back": "held back", "catch-up": "catch-up"}


def quality_rows(problem: Problem, outlier_probabilities: Array) -> Iterator[QualityRow]:
    series, observed, fitted = problem.series, problem.observed, set(problem.observed.periods)
    doubted = {
        outlier.index: (outlier, chance)
        for outlier, chance in zip(observed.outliers.doubted, outlier_probabilities, strict=True)
    }
    for index in np.flatnonzero(np.isfinite(series.counts)).tolist():
        if index not in fitted:
            reason = "excluded" if series.label(index) in problem.settings.exclude else "few reports"
            yield quality_row(series, index, action="left out", reason=reason)
        elif index in doubted:
            outlier, chance = doubted[index]
            action = "taken for a slip" if chance > LIKELY else "doubted but kept"
            reason = _OUTLIER_REASONS.get(outlier.kind, "far from its neighbours")
            yield quality_row(series, index, action=action, reason=reason, usual=outlier.usual, slip_probability=chance)
        elif observed.completeness[index] < 1:
            yield quality_row(series, index, action="scaled", reason="incomplete")


def quality_row(series: Series, index: int, usual: float = np.nan, **fields: object) -> QualityRow:
    return QualityRow(
        start=series.starts[index],
        end=series.ends[index],
        cases=series.counts[index],
        usual=round(usual) if np.isfinite(usual) else None,
        completeness=series.reporting_rates[index] if series.completeness else None,
        **fields,
    )


def counted(problem: Problem, rows: list[QualityRow], unfinished: list[QualityRow]) -> Quality:
    actions, completeness = [row.action for row in rows], problem.observed.completeness[problem.observed.periods]
    return Quality(
        not_reported=problem.series.cases.count(None),
        newest_left_out=len(unfinished),
        left_out=actions.count("left out"),
        scaled=int((completeness < 1).sum()),
        slips=actions.count("taken for a slip"),
        usual_completeness=np.median(completeness) if problem.series.completeness else None,
    )


def testing_rows(series: Series) -> list[TestingRow]:
    periods = zip(series.starts, series.ends, series.counts, series.tested, strict=False)
    return [
        TestingRow(start=start, end=end, cases=cases, tested=tested, positivity=cases / tested)
        for start, end, cases, tested in periods
        if tested
    ]
