"""Many places in one table."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from malariafit.report.chapter import Chapter
from malariafit.results.records import UNKNOWN, Interval
from malariafit.results.study import OverviewRow


@dataclass(frozen=True)
class BarScale:
    """The span of one measure over all places, for drawing intervals as bars."""

    low: float
    high: float

    @classmethod
    def over(cls, estimates: Iterable[Interval]) -> "BarScale":
        known = [each for each in estimates if math.isfinite(each.median)]
        return cls(min((each.lower for each in known), default=0), max((each.upper for each in known), default=0))

    def percent_along(self, value: float) -> float:
        return round(100 * (value - self.low) / (self.high - self.low or 1), 1)


@dataclass(frozen=True)
class Overview:
    title: str
    rows: list[OverviewRow]  # highest incidence first

    @property
    def fitted(self) -> list[OverviewRow]:
        return [row for row in self.rows if not row.failure]

    @property
    def failed(self) -> list[OverviewRow]:
        return [row for row in self.rows if row.failure]

    @property
    def r0_axis(self) -> BarScale:
        return BarScale.over(row.r0 for row in self.rows)


def overview(title: str, places: Sequence[Chapter]) -> Overview:
    summaries = [place.findings.summary if place.findings else None for place in places]
    incidences = [summary and summary.recent.per_1000 or UNKNOWN for summary in summaries]
    trends = [summary and summary.recent.change or UNKNOWN for summary in summaries]
    r0s = [Interval.like(summary.r0) if summary else UNKNOWN for summary in summaries]
    incidence_ranks, trend_ranks, r0_ranks = _ranks(incidences), _ranks(trends), _ranks(r0s)
    rows = [
        OverviewRow(
            data=title,
            location=place.about.label,
            analysis=place.about.name,
            failure=place.failure,
            warnings=" ".join(each.text for each in place.doubts),
            converged=summary.converged if summary else None,
            p_r0_above_1=summary.r0.p_above_1 if summary else math.nan,
            variance_explained=summary.checks.variance_explained if summary else math.nan,
            incidence=incidences[index],
            trend=trends[index],
            r0=r0s[index],
            incidence_rank=incidence_ranks.get(index),
            trend_rank=trend_ranks.get(index),
            r0_rank=r0_ranks.get(index),
        )
        for index, (place, summary) in enumerate(zip(places, summaries, strict=True))
    ]
    return Overview(title, sorted(rows, key=lambda row: row.incidence_rank or math.inf))


def _ranks(estimates: Sequence[Interval]) -> dict[int, int]:
    """The rank of each finite median, keyed by its index. The highest is 1."""
    known = [index for index, each in enumerate(estimates) if math.isfinite(each.median)]
    return {index: rank for rank, index in enumerate(sorted(known, key=lambda index: -estimates[index].median), 1)}
