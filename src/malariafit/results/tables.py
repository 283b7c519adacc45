"""Tables as CSV. A record within a row is spread over columns named `field_part`."""

import csv
import io
import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from itertools import islice
from pathlib import Path
from typing import Annotated, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from malariafit.arrays import Values
from malariafit.results.records import Interval, Record, Row

R = TypeVar("R", bound=Record)
FORMULA_STARTS = tuple("=+-@\t\r")
WARNING = "warning"  # a last column, on every row of results that must not be relied on
BARE = "bare"
BareInterval = Annotated[Interval, BARE]
"""The row's main interval, whose columns are plain `median`, `lower` and `upper`."""


def csv_cell(value: object) -> str:
    """Format a CSV cell. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    if isinstance(value, float | np.floating):
        number = float(value)
        if not math.isfinite(number):
            return ""
        return f"{number:.0f}" if number.is_integer() and abs(number) < 1e15 else f"{number:.8g}"
    if isinstance(value, str) and value.startswith(FORMULA_STARTS) and not _is_number(value):
        return f"'{value}"
    return "" if value is None else str(value)


def _is_number(text: str) -> bool:
    try:
        return math.isfinite(float(text))
    except ValueError:
        return False


def csv_text(rows: Iterable[Mapping[str, object]]) -> str:
    listed, text = list(rows), io.StringIO()
    columns = list(dict.fromkeys(column for row in listed for column in row))
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(csv_cell, columns))
    writer.writerows([csv_cell(row.get(column)) for column in columns] for row in listed)
    return text.getvalue()


def rows_of(columns: Mapping[str, ArrayLike]) -> list[Row]:
    """Columns of equal length as rows."""
    cells = [np.asarray(column).tolist() for column in columns.values()]
    return [dict(zip(columns, row, strict=True)) for row in zip(*cells, strict=True)]


def table_text(table: Sequence[Record] | Sequence[Row] | Values, warning: str = "") -> str:
    if isinstance(table, dict):
        rows = rows_of(table)
    else:
        rows = [flattened(row) if isinstance(row, Record) else row for row in table]
    return csv_text(row | {WARNING: warning} if warning else row for row in rows)


@cache
def _parts(kind: type[Record]) -> dict[str, tuple[type[Record], str]]:
    """The fields that are records themselves: their type, and what their columns start with."""
    return {
        name: (field.annotation, "" if BARE in field.metadata else f"{name}_")
        for name, field in kind.model_fields.items()
        if isinstance(field.annotation, type) and issubclass(field.annotation, Record)
    }


def columns_of(kind: type[Record]) -> list[str]:
    parts = _parts(kind)
    return [
        column
        for name in kind.model_fields
        for column in ([parts[name][1] + each for each in columns_of(parts[name][0])] if name in parts else [name])
    ]


def flattened(record: Record) -> Row:
    row, parts = Row(), _parts(type(record))
    for name, value in record:
        if name in parts:
            row |= {parts[name][1] + column: cell for column, cell in flattened(value).items()}
        else:
            row[name] = value
    return row


def join_csv(sources: Sequence[Path], target: Path) -> None:
    """Concatenate CSV files that have the same columns, except that only some may have the last, `warning`."""
    headers = []
    for source in sources:
        with source.open(encoding="utf-8", newline="") as stream:
            headers.append(next(csv.reader(stream)))
    header = max(headers, key=len)
    with target.open("w", encoding="utf-8", newline="") as out:
        writer = csv.writer(out, lineterminator="\n")
        writer.writerow(header)
        for source, source_header in zip(sources, headers, strict=True):
            padding = [""] * (len(header) - len(source_header))
            with source.open(encoding="utf-8", newline="") as stream:
                writer.writerows(row + padding for row in islice(csv.reader(stream), 1, None))


def read_records(path: Path, kind: type[R]) -> list[R]:
    return [kind.model_validate(_nested(row, kind, "")) for row in _text_rows(path)]


def read_draws(path: Path) -> Values:
    rows = _text_rows(path)
    return {name: np.array([row[name] or "nan" for row in rows], float) for name in rows[0] if name != WARNING}


def _text_rows(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def _nested(row: Mapping[str, str], kind: type[Record], prefix: str) -> dict[str, object]:
    fields, parts = dict[str, object](), _parts(kind)
    for name, field in kind.model_fields.items():
        cell = row.get(prefix + name)
        if name in parts:
            nested = _nested(row, parts[name][0], prefix + parts[name][1])
            fields |= {name: nested} if nested else {}  # an earlier version's table may lack it
        elif cell is not None:
            fields[name] = unguarded(cell) if cell or field.annotation is str else None
    return fields


def unguarded(cell: str) -> str:
    """Remove the apostrophe that `csv_cell` puts before text that looks like a formula."""
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(FORMULA_STARTS) else cell
