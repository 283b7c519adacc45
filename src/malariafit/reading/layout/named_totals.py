"""Whether rows that are labelled as totals are totals. "Total malaria cases" and "Total Care Clinic" need not be."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from malariafit.arrays import Array
from malariafit.reading.layout.header_row import Row
from malariafit.reading.numbers import readings
from malariafit.reading.text import Cell, shown

MOST_MISS = 0.03  # of a total's figures: they may be rounded, or hold a few facilities that the file lacks
LEVELS = (2, 3)  # a file that lists districts and their regions holds each case twice

Key = tuple[Cell, ...]


@dataclass(frozen=True)
class Roles:
    """A first look at what the columns hold, taken while totals and notes are still among the rows."""

    times: set[int]
    places: set[int]
    texts: set[int]  # with the places
    figures: list[int]
    periods: set[int]  # the figures of a wide table that stand under periods, and are judged together


def figure(cell: Cell) -> float:
    """The cell's number, taking 1.200 for the larger of its readings; zero where it has none."""
    if isinstance(cell, float):
        return cell
    return max(readings(shown(cell)).values(), default=0.0)


def are_sums(rows: Sequence[Row], labelled: Mapping[int, int], roles: Roles) -> dict[int, bool | None]:
    """For each row that is `labelled` as a total in some column, whether it is one. None if it has nothing to add up.

    Rows with the same labels are judged together over their periods. One column of figures that adds up is enough,
    since the others may be rates.
    """
    if not labelled:
        return {}
    parts = _Parts(rows, labelled, roles)
    series: dict[Key, list[int]] = defaultdict(list)
    for index in labelled:
        series[tuple(rows[index][column] for column in sorted({*roles.texts, labelled[index]}))].append(index)
    verdicts: dict[int, bool | None] = {}
    for indexes in series.values():
        compared = {index: sums for index in indexes if (sums := list(parts.sums_for(index)))}
        misses = [parts.pooled(np.abs(np.array(sums) - parts.values[at])).min(axis=0) for at, sums in compared.items()]
        sizes = parts.pooled(np.abs(parts.values[list(compared)])).sum(axis=0)
        agrees = np.sum(misses, axis=0) <= MOST_MISS * sizes
        verdict = bool((agrees & (sizes > 0)).any() or agrees.all()) if compared else None
        verdicts |= dict.fromkeys(indexes, verdict)
    return verdicts


class _Parts:
    """The ordinary rows that a total could be the sum of: those that share its period and its other labels."""

    def __init__(self, rows: Sequence[Row], labelled: Mapping[int, int], roles: Roles) -> None:
        self._rows, self._labelled, self._roles = rows, labelled, roles
        self.values = np.nan_to_num([[figure(row[column]) for column in roles.figures] for row in rows])
        self._is_period = np.isin(roles.figures, list(roles.periods))
        ordinary = [row for index, row in enumerate(rows) if index not in labelled]
        self._labels = {column: {row[column] for row in ordinary} for column in roles.texts}
        self._sums: dict[tuple[int, ...], dict[int, list[Array]]] = {}

    def pooled(self, figures: Array) -> Array:
        """The figures by (row, column). A wide table's periods are summed into one column, and the others dropped."""
        return figures[:, self._is_period].sum(axis=1, keepdims=True) if self._roles.periods else figures

    def sums_for(self, index: int) -> Iterator[Array]:
        row, total_column, roles = self._rows[index], self._labelled[index], self._roles
        periods = {column for column in roles.times if row[column] != ""}
        labels = {column for column in roles.texts if row[column] != "" and row[column] in self._labels[column]}
        for shared in {tuple(sorted((periods | each) - {total_column})) for each in (labels, labels - roles.places)}:
            if shared not in self._sums:
                self._sums[shared] = self._within_groups(shared)
            yield from self._sums[shared].get(index, ())

    def _within_groups(self, shared: tuple[int, ...]) -> dict[int, list[Array]]:
        """For each total, the sums of the rows alike in those columns: all, those above it, and those beside it."""
        groups: dict[Key, list[int]] = defaultdict(list)
        for index, row in enumerate(self._rows):
            groups[tuple(row[column] for column in shared)].append(index)
        sums = {}
        for members in groups.values():
            is_total = np.array([index in self._labelled for index in members])
            if is_total.all() or not is_total.any():
                continue
            so_far = np.cumsum(self.values[members] * ~is_total[:, None], axis=0)
            edges = [0 * so_far[0], *so_far[is_total], so_far[-1]]
            totals = np.array(members)[is_total].tolist()
            for index, before, here, after in zip(totals, edges, edges[1:], edges[2:], strict=False):
                levels = LEVELS if self._labelled[index] in self._roles.places else ()
                sums[index] = [here - before, after - here, here, *(so_far[-1] / count for count in (1, *levels))]
        return sums
