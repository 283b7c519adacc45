"""Writing result files. Each stage's JSON file is written last, and lists the tables that go with it."""

import csv
import io
import json
import math
from collections.abc import Iterable, Mapping
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from malariafit.arrays import Array
from malariafit.atomic import write_text
from malariafit.errors import MalariafitError
from malariafit.formats import FORMAT_VERSION, read_json

Row = Mapping[str, Any]


def csv_cell(value: Any) -> str:
    """Text that a spreadsheet would run as a formula gets the apostrophe that marks it as text."""
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return ""
    if isinstance(value, float | np.floating):
        return f"{value:.0f}" if float(value).is_integer() and abs(float(value)) < 1e15 else f"{value:.8g}"
    text = str(value)
    return f"'{text}" if isinstance(value, str) and text[:1] in tuple("=+-@\t\r") and not _is_number(text) else text


def _is_number(text: str) -> bool:
    try:
        return math.isfinite(float(text))
    except ValueError:
        return False


def csv_text(rows: Iterable[Row]) -> str:
    listed, text = list(rows), io.StringIO()
    columns = list(dict.fromkeys(column for row in listed for column in row))
    cells = ([csv_cell(row.get(column)) for column in columns] for row in listed)
    csv.writer(text, lineterminator="\n").writerows([list(map(csv_cell, columns)), *cells])
    return text.getvalue()


def rows_of(columns: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Columns, some of which may be single values, as rows."""
    length = max(len(column) for column in columns.values() if np.ndim(column))
    full = [column if np.ndim(column) else [column] * length for column in columns.values()]
    return [dict(zip(columns, row, strict=True)) for row in zip(*full, strict=True)]


def interval(draws: Array, prefix: str = "") -> dict[str, Any]:
    """The median and the equal-tailed 95% interval over the first axis."""
    finite = draws[np.isfinite(draws).reshape(len(draws), -1).all(axis=1)]
    quantiles = (
        np.quantile(finite, [0.5, 0.025, 0.975], axis=0) if len(finite) else np.full((3, *draws.shape[1:]), np.nan)
    )
    return dict(zip((f"{prefix}median", f"{prefix}lower", f"{prefix}upper"), quantiles, strict=True))


def dates(days: Array) -> list[str]:
    return [date.fromordinal(round(day)).isoformat() for day in days]


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [_plain(item) for item in value]
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _tables_before(path: Path) -> list[str]:
    try:
        return read_json(path).get("tables", [])
    except MalariafitError:
        return []


def write_result(path: Path, content: Row, tables: Mapping[str, Iterable[Row]], warning: str = "") -> None:
    """The tables, then the JSON file. A `warning` stands on every row. Tables of an earlier run are removed."""
    texts = {
        name: csv_text({**row, **({"warning": warning} if warning else {})} for row in rows)
        for name, rows in tables.items()
    }
    texts = {name: text for name, text in texts.items() if text.strip()}
    stale = set(_tables_before(path)) - texts.keys()
    for name, text in texts.items():
        write_text(path.parent / "tables" / f"{name}.csv", text)
    write_text(
        path, json.dumps(_plain({"format_version": FORMAT_VERSION, **content, "tables": list(texts)}), indent=1) + "\n"
    )
    for name in stale:
        (path.parent / "tables" / f"{Path(name).name}.csv").unlink(missing_ok=True)


def warning_for(converged: bool, preview: bool) -> str:
    return "preview" if preview else "" if converged else "not converged"
