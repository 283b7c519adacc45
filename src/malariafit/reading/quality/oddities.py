"""What in a series deserves a second look. Nothing here changes a count."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np

from malariafit.arrays import Array
from malariafit.errors import listed
from malariafit.reading.quality.outliers import outliers_in
from malariafit.reading.quality.partial import Partial
from malariafit.reading.quality.steps import LASTING_STEP, lasting_step
from malariafit.reading.quality.usual import Levels
from malariafit.reading.series import LEAST_COMPLETE, Series
from malariafit.reading.text import is_total
from malariafit.remarks import Remark

NOTABLE = np.log(1.25)  # a change in cases
EXPLAINED = 0.5  # the share of that change, in logs, that negative tests must match
_FEWEST_COUNTS = 4  # fewer do not show what is usual

_NEIGHBOURS = 2  # counts on each side, against which a run of zeros is judged
_LEAST_TYPICAL = 10  # cases a period; below that, zeros are ordinary
_LEAST_EXPECTED = 60  # cases that the run of zeros would have held at the typical count
_MOST_BEFORE_ELIMINATION = 300  # cases in the last year that had any
_SHORTEST_GAP = 2  # periods, so that one missing year is no long gap
_SMALL_COUNT = 3  # beside a gap: a zero there would be no surprise
_FEWEST_GAPS = 2

# The kinds of warning that a fit acts on, and then gives in its own terms.
PARTIAL, OUTLIER, HELD_BACK = ACTED_ON = "partial period", "outlier", "held back"
_NO_TOTAL = "It is named as a total, but is no sum of others, so it is read as a place. If it is a total, remove it."
_TOTAL = "This place seems to be a total of other places in the file. Do not add it to them."


@dataclass(frozen=True)
class Testing:
    """Cases and negative tests in the last year with both, as ratios to the first such year; and both positivities."""

    cases: float
    negative_tests: float
    first_positivity: float
    last_positivity: float

    @property
    def explains_trend(self) -> bool:
        """Whether negative tests changed with the cases. More malaria brings more tests, but not more negative ones."""
        change = np.log(self.cases)
        return bool(abs(change) > NOTABLE and np.log(self.negative_tests) / change > EXPLAINED)


def testing_in(series: Series) -> Testing | None:
    """The change in testing, at the same times of year. None without two years with no fewer tests than cases."""
    year, cases, tests = series.per_year, series.counts, np.array(series.tested, float)
    both = np.flatnonzero(tests >= cases) if len(tests) else np.array([], int)
    if not both.size or both[-1] - both[0] + 1 < 2 * year:
        return None
    apart = (both[-1] - both[0] + 1 - year) // year * year
    late = both[(both > both[-1] - year) & np.isin(both - apart, both)]
    (first, last), (first_tests, last_tests) = (
        [(figures / series.reporting_rates.clip(0.01))[rows].sum() for rows in (late - apart, late)]
        for figures in (cases, tests)
    )
    if not 0 < first < first_tests or not 0 < last < last_tests:
        return None
    return Testing(last / first, (last_tests - last) / (first_tests - first), first / first_tests, last / last_tests)


def warnings_for(series: Series, partial: list[Partial], blanks_are_settled: bool, among_many: bool) -> list[Remark]:
    """The warnings about a series, with at most one of each kind."""
    counts = series.counts
    reported = np.flatnonzero(np.isfinite(counts))
    total = [Remark("total", _TOTAL)] * series.is_total
    if is_total(series.location) and not series.is_total and among_many:
        total.append(Remark("named as a total", _NO_TOTAL))
    if reported.size < _FEWEST_COUNTS:
        return total
    complete = series.part(slice(partial[0].index)) if partial else series
    dropped_zeros = [] if blanks_are_settled else list(_dropped_zeros(counts))
    future = f"There is a count for {series.label(reported[-1])}, which is in the future. Check the dates."
    by_kind: dict[str, Iterable[str]] = {
        "unlikely zeros": _unlikely_zeros(complete),
        "dropped zeros": dropped_zeros,
        "long gap": [] if dropped_zeros else _long_gaps(series, counts, reported),
        LASTING_STEP: _lasting_step(complete),
        "testing": _testing(complete),
        "future count": [future] if series.starts[reported[-1]] > date.today() else [],
    }
    others = [Remark(kind, text) for kind, texts in by_kind.items() for text in texts]
    return [*_doubts(series, complete, partial), *others, *total]


def _doubts(series: Series, complete: Series, partial: list[Partial]) -> Iterator[Remark]:
    if partial:
        yield Remark(PARTIAL, _partial(series, partial))
    outliers = outliers_in(complete)
    if gross := [outlier for outlier in outliers if outlier.kind == "gross"]:
        which = listed(f"{_count_in(series, outlier.index)} (about {outlier.usual:,.0f} is usual)" for outlier in gross)
        yield Remark(
            OUTLIER,
            f"Far from the counts on both sides: {which}. Correct any typing error. A fit judges whether each is "
            f"an outlier, or leaves it out with `--exclude {series.label(gross[0].index)}`.",
        )
    if held := [outlier.index for outlier in outliers if outlier.kind == "held back"]:
        which = listed([f"{_count_in(series, index)} and then {_count_in(series, index + 1)}" for index in held])
        yield Remark(
            HELD_BACK,
            f"One period's cases seem to have been reported with the next one's: {which}. A fit doubts both.",
        )


def _count_in(series: Series, index: int) -> str:
    return f"{series.cases[index]:,.0f} in {series.label(index)}"


def _partial(series: Series, partial: list[Partial]) -> str:
    last = partial[-1]
    why = {
        "low": f"where about {last.usual:,.0f} is usual",
        "few reports": f"from under {LEAST_COMPLETE:.0%} of the reports",
        "not over": "which is not over",
    }[last.reason]
    earlier = f" So do those from {series.label(partial[0].index)}." if len(partial) > 1 else ""
    text = f"The newest period looks partial: {_count_in(series, last.index)}, {why}.{earlier}"
    return Remark("", text, "A fit leaves it out and forecasts it, unless you give --trust-counts.")


def _unlikely_zeros(series: Series) -> Iterator[str]:
    """Runs such as 61, 0, 0, 0, 52. An off-season or elimination is reached by small counts, or comes every year."""
    counts = series.counts
    positive, runs = np.flatnonzero(counts > 0), []
    in_other_years = Levels(series).in_other_years(counts) if (counts == 0).any() else counts
    for first, length in _runs(counts == 0):
        at = int(np.searchsorted(positive, first))
        sides = [counts[rows] for rows in (positive[max(at - _NEIGHBOURS, 0) : at], positive[at : at + _NEIGHBOURS])]
        typical = min((side.min() for side in sides if side.size), default=0)
        every_year = length < series.per_year and (in_other_years[first : first + length] < _LEAST_TYPICAL / 2).all()
        last_year = np.nansum(counts[max(first - series.per_year, 0) : first])
        is_eliminated = 0 < at == len(positive) and length > series.per_year and last_year < _MOST_BEFORE_ELIMINATION
        is_expected = every_year or is_eliminated
        if length > 1 and typical >= _LEAST_TYPICAL and typical * length >= _LEAST_EXPECTED and not is_expected:
            runs.append(f"{length} zeros in a row from {series.label(first)}, beside {typical:,.0f} or more")
    if runs:
        yield f"Unlikely zeros: {listed(runs)}. They are read as no cases: empty them if they mean not reported."


def _dropped_zeros(counts: Array) -> Iterator[str]:
    """A warning if the counts are small and have gaps, but not one zero."""
    gaps = _runs(np.isnan(counts))
    beside = [np.nanmin(counts[max(first - 1, 0) : first + length + 1]) for first, length in gaps]
    if len(gaps) >= _FEWEST_GAPS and np.median(beside) <= _SMALL_COUNT and not (counts == 0).any():
        yield Remark(
            "",
            f"Counts are small, {np.isnan(counts).sum()} periods are empty and none is zero.",
            "DHIS2 stores no zeros by default: give --blank zero if they mean no cases, or --blank missing if they "
            "were not reported.",
        )


def _long_gaps(series: Series, counts: Array, reported: Array) -> Iterator[str]:
    """Half a year or more without a report, between two that were made."""
    gaps = [
        f"{length} periods from {series.label(first)}"
        for first, length in _runs(np.isnan(counts))
        if reported[0] < first < reported[-1] and length >= max(series.per_year / 2, _SHORTEST_GAP)
    ]
    if gaps:
        yield f"Nothing was reported for a long time: {listed(gaps)}. They are skipped."


def _lasting_step(series: Series) -> Iterator[str]:
    if step := lasting_step(series):
        how = f"rose about {step.factor:,.0f}-fold" if step.factor > 1 else f"fell to about 1/{1 / step.factor:,.0f}"
        yield Remark(
            "",
            f"The counts {how} in {series.label(step.index)}, and stayed there. A fit takes that for a change in "
            "transmission, but a new reporting form, case definition or boundary is likelier.",
            f"If reporting changed, keep only the later counts with --since {series.starts[step.index]}.",
        )


def _testing(series: Series) -> Iterator[str]:
    testing = testing_in(series)
    if testing and testing.explains_trend:
        yield Remark(
            "",
            f"Testing may explain the trend. From the first year to the last, cases changed by "
            f"{testing.cases - 1:+.0%} and negative tests by {testing.negative_tests - 1:+.0%}; positivity went from "
            f"{testing.first_positivity:.0%} to {testing.last_positivity:.0%}.",
            "Consider --reporting-rises." if testing.cases > 1 else "",
        )


def _runs(flags: Array) -> list[tuple[int, int]]:
    """The first index and the length of each run of true flags."""
    changes = np.flatnonzero(np.diff(np.concatenate([[0], flags, [0]])))
    firsts, stops = changes[::2], changes[1::2]
    return list(zip(firsts.tolist(), (stops - firsts).tolist(), strict=True))
