"""Which of several series are totals of others among them, by arithmetic alone.

Sums are proposed in several cheap ways. One is accepted if it agrees too well for chance, given how many were tried.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from malariafit.arrays import Array

MOST_MISS = 0.03  # of a total's cases: a few facilities may be in it and not in the file
MOST_MISS_OF_A_LEVEL = 0.002  # any more, and a large district could stand in for two small regions
LONG_ODDS = np.log(1e4)  # against a chance agreement
MOST_SOLVED = 60  # of the largest series, for which any subset of the others is tried
MOST_LABELS, MOST_SHARED = 8, 3  # in grouping series
MOST_IN_A_LEVEL = 64  # totals that are only known to add up together, as five zones do to all facilities

Members = Array  # of integers: the numbers of some series
Proposal = tuple[Members, Members, float]  # totals, their parts, and the log of the number of ways tried


@dataclass(frozen=True)
class Total:
    members: list[int]  # one series; or several that together are the sum of the parts
    parts: list[int]
    miss: float  # as a share of its cases


def hidden_totals(counts: Array, labels: Sequence[tuple[Hashable, ...]] = ()) -> list[Total]:
    """The totals among `counts`: (series, period), NaN if unreported. Series sharing a label are tried as a group."""
    values, found = np.nan_to_num(counts), list[Total]()
    left = values.sum(axis=1) > 0
    while left.sum() > 1:
        before = len(found)
        for totals, parts, ways in _proposals(values, left, labels):
            still_there = len(parts) and left[totals].all() and left[parts].all()
            if still_there and (total := _verified(counts, values, totals, parts, ways)):
                found.append(total)
                left[totals] = False
        if len(found) == before:
            break
    return found


def _proposals(values: Array, left: Array, labels: Sequence[tuple[Hashable, ...]]) -> Iterator[Proposal]:
    """Candidate totals and their parts. `left` changes as totals are found, and each method starts from the rest."""
    sizes = values.sum(axis=1)
    yield from _within_groups(sizes, np.flatnonzero(left), labels)
    yield from _beside_their_parts(sizes, np.flatnonzero(left))
    yield from _of_any_subset(values, sizes, left)
    yield from _level_over_level(sizes, np.flatnonzero(left))


def _verified(counts: Array, values: Array, totals: Members, parts: Members, ways: float) -> Total | None:
    reported = np.isfinite(counts[totals]).any(axis=0)
    reported &= np.isfinite(counts[parts]).any(axis=0)
    stated, summed = values[totals].sum(axis=0)[reported], values[parts].sum(axis=0)[reported]
    if not stated.any():
        return None
    miss = np.abs(stated - summed).sum() / stated.sum()
    if miss > (0 if len(parts) == 1 else MOST_MISS if len(totals) == 1 else MOST_MISS_OF_A_LEVEL):
        return None
    # Unrelated counts of like size differ as Poisson ones do, and by their own ups and downs.
    variation = _excess_scatter(values[parts][:, reported]) / np.sqrt(len(totals))
    stated, summed = np.unique([stated, summed], axis=1)  # a figure that repeats is no new evidence
    scatter = np.sqrt(2 * np.pi * (stated + summed + 1 + (variation * stated) ** 2))
    chance = np.minimum((2 * np.abs(stated - summed) + 1) / scatter, 1)[stated + summed > 0]
    evidence = -np.log(chance).sum() - (len(chance) if miss else 0)
    # An exact sum of several parts is what files often hold, so it needs less evidence.
    odds_needed = LONG_ODDS / 4 if len(parts) > 2 and not miss else LONG_ODDS
    return Total(totals.tolist(), parts.tolist(), miss) if evidence > ways + odds_needed else None


def _excess_scatter(parts: Array) -> float:
    """How far the steadiest of the largest parts strays from their sum's course, beyond Poisson, as a share."""
    course, largest = parts.sum(axis=0), parts[np.argsort(-parts.sum(axis=1))[:3]]
    expected = np.outer(largest.sum(axis=1), course / max(course.sum(), 1))
    excess = ((largest - expected) ** 2 - 2 * expected).sum(axis=1) / np.maximum((expected**2).sum(axis=1), 1)
    return float(np.sqrt(max(excess.min(), 0)))


def _is_near(size: float, other: float) -> bool:
    return abs(size - other) <= MOST_MISS * size


def _within_groups(sizes: Array, members: Members, labels: Sequence[tuple[Hashable, ...]]) -> Iterator[Proposal]:
    """Propose the largest of all the series, or of those that share some labels, as the sum of the others."""
    groups: dict[Hashable, list[int]] = defaultdict(list)
    positions = [at for at, values in enumerate(zip(*labels, strict=False)) if len(set(values)) > 1]
    shared_counts = sorted({*range(MOST_SHARED + 1), max(len(positions) - 1, 0)})
    for shared in (each for count in shared_counts for each in combinations(positions[:MOST_LABELS], count)):
        for member in members.tolist():
            groups[shared, *(labels[member][at] for at in shared)].append(member)
    for group in (np.array(each) for each in groups.values() if len(each) > 1):
        largest = len(group) - 1 - sizes[group][::-1].argmax()  # of two alike, the later is the repeat
        parts = np.delete(group, largest)
        if _is_near(sizes[group[largest]], sizes[parts].sum()):
            yield group[[largest]], parts, np.log(len(groups))


def _beside_their_parts(sizes: Array, members: Members) -> Iterator[Proposal]:
    """Propose each series as the sum of the run that ends just above it, or starts just below it."""
    for order in (members, members[::-1]):
        so_far = np.append(0, np.cumsum(sizes[order]))
        nearest_starts = np.searchsorted((so_far[1:] + so_far[:-1]) / 2, so_far[:-1] - sizes[order])
        for position, start in enumerate(nearest_starts):
            if _is_near(sizes[order[position]], so_far[position] - so_far[start]):
                yield order[[position]], order[start:position], 2 * np.log(len(members))


def _of_any_subset(values: Array, sizes: Array, left: Array) -> Iterator[Proposal]:
    """Propose parts by non-negative least squares, which weights each as 1 if there are enough periods to tell."""
    from scipy.optimize import nnls

    for total in np.argsort(-sizes * left, kind="stable")[: min(MOST_SOLVED, left.sum() - 1)]:
        counted = values[total] > 0
        stated, others = values[total, counted], values[:, counted]
        fits = left & (others <= (1 + MOST_MISS) * stated).all(axis=1) & others.any(axis=1)
        smaller = np.setdiff1d(np.flatnonzero(fits), total)
        if not left[total] or sizes[smaller].sum() < (1 - MOST_MISS) * sizes[total]:
            continue
        try:
            weights, _ = nnls((others[smaller] / np.sqrt(stated)).T, np.sqrt(stated))
        except RuntimeError:  # it did not settle
            continue
        parts = smaller[weights > 0.5]
        yield np.array([total]), parts, min((len(parts) + 1) * np.log(left.sum()), left.sum() * np.log(2))


def _level_over_level(sizes: Array, members: Members) -> Iterator[Proposal]:
    """Propose the few largest series together as the sum of all the others."""
    order = members[np.argsort(-sizes[members])]
    so_far = np.cumsum(sizes[order])
    for count in range(2, min(MOST_IN_A_LEVEL, len(order) // 3) + 1):
        if _is_near(so_far[count - 1], so_far[-1] - so_far[count - 1]):
            yield order[:count], order[count:], np.log(MOST_IN_A_LEVEL)
