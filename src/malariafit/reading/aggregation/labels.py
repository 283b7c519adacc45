"""What tells apart the rows that share a place and a period."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from malariafit.reading.aggregation.places import Entries, SourcedRecord
from malariafit.reading.layout.count_names import OF_A_FEW
from malariafit.reading.layout.covariate_columns import roles_named
from malariafit.reading.layout.interpretation import Interpretation
from malariafit.reading.layout.measures import are_disjoint, are_unlike
from malariafit.reading.layout.place_columns import names_places
from malariafit.reading.layout.table import Table
from malariafit.reading.layout.vocabulary import IDENTIFIERS, STRATA
from malariafit.reading.text import folded, shown, words

_BOOKKEEPING = {"storedby", "lastupdated", "created", "updated", "comment", "comments", "followup", "remarks", "notes"}
_OF_REPORTS = {"source", "fuente", "fonte", "version", "revision", "dataset", "database", "system", "estimate"}
_MOST_KINDS = 12
_MOST_LABELS = 0.7  # distinct values a row: a column with more, such as a row's number, names nothing that recurs
_FEWEST_ROWS = 8  # to judge that
_FEWEST_DIGITS, _FEWEST_RECURRENCES = 4, 4  # of a code


@dataclass(frozen=True)
class Label:
    """A column that differs between rows of the same place and period."""

    table: Table
    column: int
    values: list[str]  # the one with the most rows first
    splits: int  # the rows that it tells apart
    has_twins: bool  # two values have much the same count in every period, as two reports of the same cases do

    @property
    def name(self) -> str:
        return self.table.name(self.column)

    @property
    def is_of_places(self) -> bool:
        return names_places(self.table, self.column)

    @property
    def holds_codes(self) -> bool:
        return _are_codes(self.table, self.column)

    @property
    def may_name_places(self) -> bool:
        return self.is_of_places or self.holds_codes or (len(self.values) > _MOST_KINDS and not self.is_of_strata)

    @property
    def is_of_strata(self) -> bool:
        return bool(words(self.name) & STRATA)

    @property
    def repeats_cases(self) -> bool:
        """Whether its values are rival reports, or some are subsets of others, as severe cases are."""
        are_rivals = bool(words(self.name) & _OF_REPORTS) or self.has_twins
        has_subset = 0 < sum(bool(words(value) & OF_A_FEW) for value in self.values) < len(self.values)
        return (are_rivals or has_subset) and not self.is_of_places and not are_disjoint(self.values)

    @property
    def divides_cases(self) -> bool:
        """Whether each case is plainly under just one of its values."""
        return not self.repeats_cases and (self.may_name_places or self.is_of_strata or are_disjoint(self.values))

    @property
    def mixes_measures(self) -> bool:
        """Whether it mixes diseases, or tests with positives. A "Malaria Clinic" among facilities does not count."""
        return not self.is_of_places and are_unlike(self.values, self.name)


def labels_by_table(places: Iterable[Entries]) -> dict[int, list[Label]]:
    """The labels of each table, by the `id` of its interpretation."""
    groups: dict[int, list[list[SourcedRecord]]] = defaultdict(list)
    for entries in places:
        for together in entries.values():
            for origin in {id(entry.origin) for entry in together} if len(together) > 1 else ():
                groups[origin].append([entry for entry in together if id(entry.origin) == origin])
    return {origin: _labels(of_table[0][0].origin, of_table) for origin, of_table in groups.items()}


def _labels(understood: Interpretation, groups: list[list[SourcedRecord]]) -> list[Label]:
    table, labels = understood.table, []
    for column in table.columns_except(understood.used.union(understood.place_columns)):
        if not _could_label(table, column):
            continue
        if any(entry.cells[column] != group[0].cells[column] for group in groups for entry in group):
            uses = Counter(map(shown, table.cells(column)))
            counts = [{shown(entry.cells[column]): entry.record.cases for entry in group} for group in groups]
            values = sorted({value: 0 for by_value in counts for value in by_value}, key=lambda value: -uses[value])
            has_twins = len(values) <= _MOST_KINDS and any(_are_twins(pair, counts) for pair in combinations(values, 2))
            labels.append(Label(table, column, values, sum(map(len, counts)), has_twins))
    rows, periods = sum(map(len, groups)), len(groups)
    recur = [label for label in labels if len(label.values) <= _MOST_LABELS * rows]
    labels = recur if periods > 2 and rows >= _FEWEST_ROWS else labels
    understood.label_columns.update(label.column for label in labels)
    return labels


def _are_twins(pair: tuple[str, str], counts: list[dict[str, float | None]]) -> bool:
    """Whether two values' counts vary over time, yet differ by far less than two groups' Poisson noise would."""
    both = np.array([[by_value.get(value) for value in pair] for by_value in counts], float)
    one, other = both[(both > 0).all(axis=1)].T
    return len(one) >= _FEWEST_ROWS and 0 < np.mean((one - other) ** 2 / (one + other)) < 0.2 and one.var() > one.mean()


def _could_label(table: Table, column: int) -> bool:
    """Text, or numbers under a name such as "Facility code" or "Age group"."""
    name = table.names[column]
    if folded(name).replace(" ", "") in _BOOKKEEPING:
        return False
    is_named_so = bool(words(name) & (IDENTIFIERS | STRATA)) or names_places(table, column)
    return not table.is_numeric(column) or is_named_so or _are_codes(table, column)


def _are_codes(table: Table, column: int) -> bool:
    """Whole numbers of one length that recur, as a census's codes for places do, whatever their heading."""
    cells = [shown(cell) for cell in table.sample(column)]
    digits = {len(cell) if cell.isdecimal() else 0 for cell in cells}
    recur = len(set(table.cells(column))) <= len(table.rows) / _FEWEST_RECURRENCES
    return len(digits) == 1 and min(digits) >= _FEWEST_DIGITS and recur and not roles_named(table.names[column])
