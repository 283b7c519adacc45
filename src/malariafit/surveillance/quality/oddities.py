"""What in a series deserves a second look. Nothing here changes a count."""

from collections.abc import Iterator
from datetime import date

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from malariafit.arrays import Array
from malariafit.surveillance.series import Series

_FEWEST_COUNTS = 4  # fewer do not show what is usual
_MOST_WARNINGS = 10
_MOST_OUTLIERS = 5

_NEIGHBOURS = 3  # reported counts on each side, against which a count is judged
_SPIKE_RATIO = 8.0  # to the neighbours' median: an extra digit passes it, a season's rise seldom does
_SPIKE_ALLOWANCE = 2  # cases added to that median, so that a handful among zeros is no spike
_PEAK_RATIO = 3  # to the series' own peaks, so that a sharp season is no spike
_PEAK_ONE_IN = 20  # the highest twentieth of the counts may be spikes; the next one measures the peaks
_DIP_RATIO = 50  # of the smallest neighbour to the count: about two lost digits

_FEWEST_ZEROS = 2  # in a row
_LEAST_TYPICAL = 10  # cases a period; below that, zeros are ordinary
_LEAST_EXPECTED = 60  # cases that the run of zeros would have held at the typical count
_SHORTEST_GAP = 2  # periods, so that one missing year is no long gap


def warnings_for(series: Series) -> list[str]:
    counts = series.counts
    reported = np.flatnonzero(np.isfinite(counts))
    if reported.size < _FEWEST_COUNTS:
        return []
    warnings = [
        *_outliers(series, counts, reported),
        *_unlikely_zeros(series, counts),
        *_long_gaps(series, counts, reported),
        *_future_count(series, reported[-1]),
    ]
    return warnings[-_MOST_WARNINGS:]


def _outliers(series: Series, counts: Array, reported: Array) -> Iterator[str]:
    values = counts[reported]
    neighbours = _neighbours(values)
    usual = np.median(neighbours, axis=1)
    odd = np.flatnonzero(_are_spikes(values, usual) | _are_dips(values, neighbours))
    for index in odd[:_MOST_OUTLIERS]:
        label = series.label(reported[index])
        yield (
            f"The count of {values[index]:,.0f} in {label} is far from those around it (about {usual[index]:,.0f}). "
            f"It is kept: correct it if it is a slip, or leave it out with `--exclude {label}`."
        )


def _neighbours(values: Array) -> Array:
    """A row for each value, of those before and after it. The series is mirrored at its ends."""
    mirrored = np.pad(values, _NEIGHBOURS, mode="reflect")
    windows = sliding_window_view(mirrored, 2 * _NEIGHBOURS + 1)
    return np.delete(windows, _NEIGHBOURS, axis=1)


def _are_spikes(values: Array, usual: Array) -> Array:
    """Counts far above both their neighbours and the series' peaks, as the 5,200 in 60, 55, 5,200, 48."""
    possible_spikes = max(len(values) // _PEAK_ONE_IN, 1)
    peak = np.sort(values)[-1 - possible_spikes]
    above_neighbours = values > _SPIKE_RATIO * (usual + _SPIKE_ALLOWANCE)
    return above_neighbours & (values > _PEAK_RATIO * peak)


def _are_dips(values: Array, neighbours: Array) -> Array:
    """Counts, other than zero, far below all their neighbours, as the 5 in 6,000, 5,500, 5, 4,800."""
    return (values > 0) & (_DIP_RATIO * values < neighbours.min(axis=1))


def _unlikely_zeros(series: Series, counts: Array) -> Iterator[str]:
    """Runs such as 61, 0, 0, 0, 52, where zero was probably written for not reported."""
    positive = counts[counts > 0]
    typical = np.median(positive) if positive.size else 0
    if typical < _LEAST_TYPICAL:
        return
    for first, length in _runs(counts == 0):
        if length >= _FEWEST_ZEROS and typical * length >= _LEAST_EXPECTED:
            yield (
                f"{length} zeros in a row from {series.label(first)} are unlikely where {typical:,.0f} is typical. "
                "They are read as no cases: empty them if they mean not reported."
            )


def _long_gaps(series: Series, counts: Array, reported: Array) -> Iterator[str]:
    """Half a year or more without a report, between two that were made."""
    for first, length in _runs(np.isnan(counts)):
        is_within = reported[0] < first < reported[-1]
        if is_within and length >= max(series.per_year / 2, _SHORTEST_GAP):
            yield f"Nothing was reported for {length} periods from {series.label(first)}; they are skipped."


def _future_count(series: Series, last_reported: int) -> Iterator[str]:
    if series.starts[last_reported] > date.today():
        yield f"There is a count for {series.label(last_reported)}, which is in the future. Check the dates."


def _runs(flags: Array) -> list[tuple[int, int]]:
    """The first index and the length of each run of true flags."""
    changes = np.flatnonzero(np.diff(np.concatenate([[0], flags, [0]])))
    firsts, stops = changes[::2], changes[1::2]
    return list(zip(firsts.tolist(), (stops - firsts).tolist(), strict=True))
