"""Joining places' series as --renames asks: end to end for a rename, and added up for a split or merger."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from itertools import pairwise

import numpy as np

from malariafit.arrays import Array
from malariafit.errors import quoted
from malariafit.reading.aggregation.hidden_totals import MOST_MISS
from malariafit.reading.quality.changing_places import Life
from malariafit.reading.resampling import Values
from malariafit.reading.series import Series, spans
from malariafit.remarks import Remark

_LONGEST_PAGUME = 6  # days, which lie between two periods of an Ethiopian series that has no thirteenth month


def joined(all_series: Sequence[Series], names: Mapping[str, str]) -> tuple[list[Series], set[str]]:
    """The series under their new `names`; and the places that were added to others, not merely followed by them."""
    groups = defaultdict(list)
    for series in all_series:
        groups[names.get(series.location, series.location)].append(series)
    found, parts = [], set[str]()
    for name, members in groups.items():
        if len(members) == 1:
            found.append(members[0].replaced(location=name))
        else:
            union = _Union(members)
            found.append(union.series(name))
            parts.update(union.parts)
    return found, parts


class _Union:
    """Several series that become one. Arrays are (member, period), over the periods of all the members."""

    def __init__(self, members: list[Series]) -> None:
        self._members = members
        self._starts, self._ends = _every_period(members)
        self._offsets = [self._starts.index(member.starts[0]) for member in members]
        self._counts = self._laid_out([member.cases for member in members])
        self._exists = np.zeros(self._counts.shape, bool)
        for row, (member, offset) in enumerate(zip(members, self._offsets, strict=True)):
            if life := Life.of(member):
                self._exists[row, offset + life.first : offset + life.last + 1] = True
        self._repeats = [member.location for row, member in enumerate(members) if self._drop_if_repeated(row)]

    def _laid_out(self, values: Sequence[Values]) -> Array:
        table = np.full((len(values), len(self._starts)), np.nan)
        for row, member_values, offset in zip(table, values, self._offsets, strict=True):
            row[offset : offset + len(member_values)] = np.array(member_values, float)
        return table

    def _drop_if_repeated(self, row: int) -> bool:
        """Drop a member where it repeats the others' cases, as an old name may beside the new ones. True if so."""
        others = np.arange(len(self._members)) != row
        overlap = self._exists[row] & self._exists[others].any(axis=0)
        cases = self._counts[row, overlap]
        theirs = np.nansum((self._counts * self._exists)[others][:, overlap], axis=0)
        began_earlier = self._exists[row].argmax() < overlap.argmax() or self._exists[row].sum() == overlap.sum()
        most_miss = MOST_MISS * np.nansum(cases) if self._exists[others][:, overlap].any(axis=1).sum() > 1 else 0
        is_repeated = bool(np.nansum(cases) > 0 and began_earlier and np.nansum(np.abs(cases - theirs)) <= most_miss)
        self._exists[row, overlap] &= not is_repeated
        return is_repeated

    @property
    def parts(self) -> list[str]:
        overlaps = (self._exists & (self._exists.sum(axis=0) > 1)).any(axis=1)
        return [member.location for member, is_part in zip(self._members, overlaps, strict=True) if is_part]

    def _sum(self, table: Array) -> Array:
        """The sum over the members that exist in each period. NaN where any of their values is unknown."""
        return np.where(self._exists.any(axis=0), np.where(self._exists, table, 0).sum(axis=0), np.nan)

    def _mean(self, table: Array) -> Array:
        known = np.isfinite(table)
        return np.nansum(table, axis=0) / np.where(known.any(axis=0), known.sum(axis=0), np.nan)

    def _populations(self) -> Array:
        """The joined population. Undated figures are of today's boundaries, so the latest total holds throughout."""
        sizes = self._laid_out([member.populations for member in self._members])
        total = self._sum(sizes)
        are_undated = all(len(set(member.populations) - {None}) <= 1 for member in self._members)
        known = total[np.isfinite(total)]
        return np.full(len(total), known[-1]) if are_undated and known.size else total

    def _completeness(self, cases: Array) -> Array:
        """The reported cases, as a share of the cases at full reporting."""
        shares = self._laid_out([member.completeness for member in self._members])
        complete = self._sum(self._counts / np.where(shares > 0, shares, 1))
        weighted = np.divide(cases, complete, out=self._mean(shares), where=complete > 0)
        return np.where(np.isfinite(shares).any(axis=0), weighted.round(4), np.nan)

    def series(self, name: str) -> Series:
        members = self._members
        cases = np.where(self._exists.any(axis=0), self._sum(self._counts), self._mean(self._counts))
        climate = {
            role: _values(self._mean(self._laid_out([member.climate.get(role, ()) for member in members])))
            for role in dict.fromkeys(role for member in members for role in member.climate)
        }
        note = f"It joins the series of {quoted(member.location for member in members)}."
        note += " Where several have counts, they are added." if self.parts else ""
        note += f" Where {quoted(self._repeats)} repeats the others' cases, they count once." if self._repeats else ""
        series = Series(
            location=name,
            cadence=members[0].cadence,
            starts=self._starts,
            ends=self._ends,
            cases=_values(cases) or (None,) * len(cases),
            populations=_values(self._populations()),
            climate=climate,
            completeness=_values(self._completeness(cases)),
            tested=_values(self._sum(self._laid_out([member.tested for member in members]))),
            presumed=_values(self._sum(self._laid_out([member.presumed for member in members]))),
        )
        notes = [text for member in members for text in member.notes]
        warnings = [text for member in members for text in member.warnings]
        return series.with_remarks([*notes, Remark("joined", note)], warnings)


def _every_period(members: list[Series]) -> tuple[tuple[date, ...], tuple[date, ...]]:
    """The first and last days of the members' periods, and of those in any gap between one member and the next."""
    ends: dict[date, date] = {}
    for member, following in pairwise([*sorted(members, key=lambda each: each.starts[0]), None]):
        assert member
        ends.update(zip(member.starts, member.ends, strict=True))
        if following and (following.starts[0] - max(ends.values())).days > _LONGEST_PAGUME + 1:
            beyond = (following.starts[0] - member.ends[-1]).days * member.per_year // 365 + 1
            ends.update(span for span in spans(member.edges_ahead(beyond)) if span[1] < following.starts[0])
    starts = sorted(ends)
    return tuple(starts), tuple(ends[start] for start in starts)


def _values(values: Array) -> Values:
    """The array as a tuple with None for NaN. Empty if no value is known."""
    return tuple(None if np.isnan(value) else value for value in values.tolist()) if np.isfinite(values).any() else ()
