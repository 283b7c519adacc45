"""What in a series deserves a second look. Nothing here changes a count."""

import math
import re
from collections.abc import Sequence
from datetime import date

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from malariafit.arrays import Array
from malariafit.surveillance.series import Series
from malariafit.surveillance.text import folded

OUTLIER_RATIO = 8.0
_AGGREGATE = re.compile(r"(all|national|global|world|overall)\b.*|.*\b(zone|region|province)")


def warnings_for(series: Series) -> list[str]:
    counts = series.counts
    found: list[str] = []
    reported = np.flatnonzero(np.isfinite(counts))
    if reported.size < 4:
        return found
    values = counts[reported]
    around = sliding_window_view(np.pad(values, 3, mode="reflect"), 7)[:, [0, 1, 2, 4, 5, 6]]
    usual, others = np.median(around, axis=1), np.sort(values)[-1 - max(len(values) // 20, 1)]
    high = (values > OUTLIER_RATIO * (usual + 2)) & (values > 3 * others)
    for index in np.flatnonzero(high | ((values > 0) & (50 * values < around.min(axis=1))))[:5]:
        label = series.label(reported[index])
        found.append(
            f"The count of {values[index]:,.0f} in {label} is far from those around it (about {usual[index]:,.0f}). "
            f"It is kept: correct it if it is a slip, or leave it out with `--exclude {label}`."
        )
    typical = np.median(values[values > 0]) if values.any() else 0
    for first, length in _runs(counts == 0):
        if length >= 2 and typical * length >= 60 and typical >= 10:
            found.append(
                f"{length} zeros in a row from {series.label(first)} are unlikely where {typical:,.0f} is typical. "
                "They are read as no cases: empty them if they mean not reported."
            )
    for first, length in _runs(np.isnan(counts[reported[0] : reported[-1]])):
        if length >= max(series.per_year / 2, 2):
            found.append(
                f"Nothing was reported for {length} periods from {series.label(first + reported[0])}; they are skipped."
            )
    if series.starts[reported[-1]] > date.today():
        found.append(f"There is a count for {series.label(reported[-1])}, which is in the future. Check the dates.")
    return found[-10:]


def _runs(flags: Array) -> list[tuple[int, int]]:
    changes = np.flatnonzero(np.diff(np.concatenate([[0], flags, [0]])))
    return list(zip(changes[::2].tolist(), (changes[1::2] - changes[::2]).tolist(), strict=True))


def looks_cumulative(series: Series, named_so: bool) -> bool:
    """Whether counts only rise, throughout or for a year at a time, and either their name or their pace says so."""
    known = np.flatnonzero(np.isfinite(series.counts))
    counts = series.counts[known]
    falls = np.flatnonzero(np.diff(counts) < 0) + 1
    runs = np.split(counts, falls)
    yearly = (
        series.per_year > 1
        and not (np.diff(known[falls]) % series.per_year).any()
        and max(map(len, runs)) >= min(10, series.per_year)
    )
    if len(counts) < 2 or (len(runs) > 1 and not yearly):
        return False
    paced = all((np.diff(run) > 0).sum() >= 0.6 * (len(run) - 1) and run[-1] >= len(run) / 4 * run[0] for run in runs)
    return named_so or (paced and len(counts) >= 8 and series.per_year > 1)


def aggregates(all_series: Sequence[Series], parents: set[str]) -> set[str]:
    """Places that seem to be totals of others. `parents` are names that the file itself puts above other places."""
    if len(all_series) < 3:
        return set()
    totals = {series.location: float(np.nansum(series.counts)) for series in all_series}
    named = {name for name in totals if _AGGREGATE.fullmatch(folded(name))}
    whole = sum(totals.values())
    summed = {name for name, total in totals.items() if total and 2 * total == whole}
    return summed | (named if len(named) < len(totals) / 3 else set()) | (parents & totals.keys())


def is_placeholder(population: Sequence[float], shared_by_all: bool) -> bool:
    constant = min(population) == max(population)
    return (
        min(population) < 100
        or shared_by_all
        or (constant and (math.log10(population[0]) % 1 == 0 or set(f"{population[0]:.0f}") == {"9"}))
    )
