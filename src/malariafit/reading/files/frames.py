"""Turning a pandas table into the sheet that a file of it would give.

pandas is imported only when a table is given, because reading a file does not need it and it is slow to load.
"""

import re
from datetime import date
from decimal import Decimal
from typing import TYPE_CHECKING

import numpy as np

from malariafit.errors import MalariafitError
from malariafit.reading.files import limits
from malariafit.reading.files.sheet import Sheet, as_cell
from malariafit.reading.text import Cell, shown

if TYPE_CHECKING:
    import pandas as pd

NAME = "the table"
_UNNAMED = re.compile(r"Unnamed: \d+(_level_\d+)?")  # what pandas calls a column whose header cell was empty
_LEAST_YEAR = 1900
_MONTH_NUMBERS = set(range(1, 13))


def sheet_of(frame: "pd.DataFrame | pd.Series") -> Sheet:
    """A DataFrame, or a Series of counts, as rows of cells. Messages name a row by its label in the index."""
    import pandas as pd

    if isinstance(frame, pd.Series):
        frame = _as_frame(frame)
    elif not isinstance(frame, pd.DataFrame):
        raise MalariafitError(f"{NAME}: is a {type(frame).__name__}. Give a pandas DataFrame or Series.")
    limits.check_rows(NAME, len(frame))
    limits.check_cells(NAME, frame.size)

    from_index = _index_columns(frame)
    columns = [*from_index.values(), *(_cells(column) for _, column in frame.items())]
    header = _header(list(from_index), frame.columns)
    rows = [list(row) for row in zip(*columns, strict=True)]
    labels = ["of column names"] * len(header) + _row_labels(frame.index)
    return Sheet(NAME, header + rows, row_labels=labels)


def _as_frame(counts: "pd.Series") -> "pd.DataFrame":
    """The Series as a table. Only its index can date it, so that is kept even if it is unnamed integers, like years."""
    frame = counts.to_frame(counts.name if isinstance(counts.name, str) else "cases")
    return frame.rename_axis("index") if _only_numbers_rows(frame.index) else frame


def _only_numbers_rows(index: "pd.Index") -> bool:
    """The index 0, 1, 2 that pandas gives a table, or what filtering and sorting leave of it."""
    return index.nlevels == 1 and index.name is None and index.inferred_type == "integer"


def _index_columns(frame: "pd.DataFrame") -> dict[str, list[Cell]]:
    """Each level of the index by name, but for one that a column repeats, as after `set_index(..., drop=False)`."""
    index = frame.index
    if _only_numbers_rows(index):
        return {}
    columns = {}
    for level, name in enumerate(index.names):
        cells = _cells(index.get_level_values(level))
        namesakes = [column for label, column in frame.items() if label == name]
        if any(_cells(column) == cells for column in namesakes):
            continue
        heading = "" if name is None else shown(_cell(name))
        if not heading or heading in columns:
            heading = "index" if index.nlevels == 1 else f"level_{level}"  # as `reset_index` names them
        columns[heading] = cells
    return columns


def _header(index_names: list[str], labels: "pd.Index") -> list[list[Cell]]:
    """The header rows: one, or two of which the upper joins all the levels but the last."""
    *groups, names = [_names(labels.get_level_values(level)) for level in range(labels.nlevels)]
    if not groups:
        return [[*index_names, *_with_positions_named(names)]]
    upper = [" ".join(map(shown, levels)).strip() for levels in zip(*groups, strict=True)]
    above_index = [""] * len(index_names)
    return [[*above_index, *upper], [*index_names, *names]]


def _names(labels: "pd.Index") -> list[Cell]:
    return ["" if _UNNAMED.fullmatch(shown(cell)) else cell for cell in _cells(labels)]


def _with_positions_named(names: list[Cell]) -> list[Cell]:
    """Text such as "column 0" for a number that is no period: a row of such numbers would pass for data."""
    numbers = {name for name in names if isinstance(name, float)}
    number_months_or_weeks = numbers >= _MONTH_NUMBERS and 0 not in numbers
    if number_months_or_weeks:
        return names
    positions = {number for number in numbers if number < _LEAST_YEAR}
    return [f"column {shown(name)}" if name in positions else name for name in names]


def _row_labels(index: "pd.Index") -> list[str]:
    """The labels as pandas prints them. Where labels repeat, each has its position for `iloc` too."""
    levels = [index.get_level_values(level).astype(str).tolist() for level in range(index.nlevels)]
    labels = [", ".join(map(str, parts)) for parts in zip(*levels, strict=True)]
    if index.nlevels > 1:
        labels = [f"({label})" for label in labels]
    if index.is_unique:
        return labels
    return [f"{label} (position {position})" for position, label in enumerate(labels)]


def _cells(values: "pd.Series | pd.Index") -> list[Cell]:
    """The values as cells, with NaN, NaT, NA and None all empty."""
    pairs = zip(values.tolist(), values.isna().tolist(), strict=True)
    return ["" if is_missing else _cell(value) for value, is_missing in pairs]


def _cell(value: object) -> Cell:
    if isinstance(value, str | int | float | date):  # a Timestamp is a date too, and keeps that of its own time zone
        return as_cell(value)
    if isinstance(value, np.integer | np.floating | Decimal):
        return float(value)

    import pandas as pd

    if isinstance(value, np.datetime64):
        return pd.Timestamp(value).date()
    if isinstance(value, pd.Period):
        return _period_cell(value)
    return as_cell(value)


def _period_cell(period: "pd.Period") -> Cell:
    """The period, spelled from its days. Its own text would mislead: 2020Q1 of a year to June starts in July 2019."""
    start, end = period.start_time.date(), period.end_time.date()
    return start if start == end else f"{start}/{end}"
