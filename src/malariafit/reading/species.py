"""Noticing counts that are named as vivax, by a heading or by a label in every row."""

from collections.abc import Collection

from malariafit.reading.layout.interpretation import Interpretation
from malariafit.reading.series import Series
from malariafit.reading.text import shown, words
from malariafit.remarks import Remark, kind_of

VIVAX = Remark("vivax", "The counts are named as vivax, which relapses.")
_NAMES = {"vivax", "pv", "pvivax"}
_OTHERS = {"falciparum", "pf", "pfalciparum", "non"}


def species_notes(tables: list[Interpretation]) -> list[Remark]:
    return [VIVAX] if all(map(_counts_vivax, tables)) else []


def is_vivax(series: Series) -> bool:
    return VIVAX.kind in map(kind_of, series.notes)


def _counts_vivax(understood: Interpretation) -> bool:
    table = understood.table
    columns = table.columns_except({*understood.place_columns, *understood.counted})
    labelled = (column for column in columns if table.rows and _are_vivax([shown(table.rows[0][column])]))
    headings = (understood.part_names, table.names_of(understood.counted))
    return any(map(_are_vivax, headings)) or any(_are_vivax(set(map(shown, table.cells(each)))) for each in labelled)


def _are_vivax(names: Collection[str]) -> bool:
    return bool(names) and all(words(name) & _NAMES and not words(name) & _OTHERS for name in names)
