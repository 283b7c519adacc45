"""Saving a result in a folder, and opening it again."""

import json
import math
from collections.abc import Container, Iterable, Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any, TypeVar, cast, get_args, get_origin

import numpy as np
from pydantic import ValidationError

from malariafit.errors import MalariafitError
from malariafit.results.records import FORMAT_VERSION, Failure, Record, Result, Tables, damaged, require_known_version
from malariafit.results.tables import columns_of, csv_text, join_csv, read_draws, read_records, table_text
from malariafit.writing import replacing, write_text

R = TypeVar("R", bound=Result)


def warning_for(converged: bool, preview: bool) -> str:
    """The warning that marks every row and figure from a preview or an unconverged fit; otherwise empty."""
    if preview:
        return "preview"
    return "" if converged else "not converged"


def table_path(folder: Path, name: str) -> Path:
    return folder / "tables" / f"{name}.csv"


def table_names(result: Result | Failure) -> list[str]:
    return [name for name, table in getattr(result, "tables", ()) if table]


def table_texts(result: Result | Failure, warning: str = "") -> dict[str, str]:
    """A result's non-empty tables as CSV text, by name."""
    return {name: table_text(table, warning) for name, table in getattr(result, "tables", ()) if table}


def as_json(result: Result | Failure) -> dict[str, Any]:
    """The contents of a result's JSON file."""
    content = result.model_dump(exclude={"tables"})
    return {"format_version": FORMAT_VERSION, **plain(content), "tables": table_names(result)}


def plain(value: Any) -> Any:
    """Convert a value for JSON: dates to text, and numbers that are not finite to null."""
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, date):
        return value.isoformat()
    return None if isinstance(value, float) and not math.isfinite(value) else value


def save(result: Result, folder: Path, warning: str = "", tables: Iterable[str] | None = None) -> None:
    """Write a result's tables, or only those named, and then its JSON file. An empty table gets only its header."""
    kind, by_name = type(result), dict(getattr(result, "tables", ()))
    for name in by_name if tables is None else tables:
        text = table_text(by_name[name], warning) if by_name[name] else header_text(kind, name)
        write_text(table_path(folder, name), text)
    for field, file in kind.TEXTS.items():
        write_text(folder / file, getattr(result, field))
    write_json(folder / kind.FILE, result)


def write_json(path: Path, result: Result | Failure) -> None:
    write_text(path, json.dumps(as_json(result), indent=1) + "\n")


def header_text(kind: type[Result], table: str) -> str:
    row = _row_type(tables_of(kind), table)
    return ",".join(columns_of(row) if row else []) + "\n"


def join_tables(kind: type[Result], name: str, folders: Sequence[Path], destination: Path) -> None:
    """Concatenate the named table of each folder. No records are built, as a country's table can be long."""
    path = table_path(destination, name)
    if not folders:
        return write_text(path, header_text(kind, name))
    with replacing(path) as scratch:
        return join_csv([table_path(folder, name) for folder in folders], scratch)


def _row_type(tables: type[Tables], name: str) -> type[Record] | None:
    """The record type of a table's rows, or None for a table of draws, whose columns are the parameters."""
    annotation = tables.model_fields[name].annotation
    return None if get_origin(annotation) is dict else get_args(annotation)[0]


def text_columns(table: str) -> set[str]:
    """The text columns of the tables with this name. They stay text even if, like a place's code, they look numeric."""
    rows = (_row_type(tables, table) for tables in Tables.__subclasses__() if table in tables.model_fields)
    fields = [each for row in rows if row for each in row.model_fields.items()]
    return {name for name, field in fields if field.annotation in (str, str | None)}


def tables_of(kind: type[Result]) -> type[Tables]:
    field = kind.model_fields.get("tables")
    return cast(type[Tables], field.annotation) if field else Tables


def read_json(path: str | Path) -> dict[str, Any]:
    try:
        content = json.loads(Path(path).read_text(encoding="utf-8"))
    except (OSError, ValueError) as error:
        raise damaged(path, "result", error) from None
    if not isinstance(content, dict):
        raise damaged(path, "result", "it holds no keys")
    require_known_version(path, content.get("format_version", FORMAT_VERSION))
    return content


def load_or_failure(kind: type[R], folder: Path, tables: Container[str] | None = None) -> R | Failure:
    """Load a result with all its tables or only those named, or the `Failure` stored in its place."""
    content = read_json(folder / kind.FILE)
    if "failure" in content:
        return Failure(failure=content["failure"])
    content.pop("format_version", None)
    names = [name for name in content.pop("tables", []) if tables is None or name in tables]
    if "tables" in kind.model_fields:
        content["tables"] = {name: _read_table(tables_of(kind), name, folder) for name in names}
    try:
        return kind.model_validate(content)
    except ValidationError as error:
        raise damaged(folder / kind.FILE, "result", _first_cause(error)) from None


def load(kind: type[R], folder: Path, tables: Container[str] | None = None) -> R:
    """Load a result. A stored failure is raised as an error."""
    found = load_or_failure(kind, folder, tables)
    if isinstance(found, Failure):
        raise MalariafitError(found.failure)
    return found


def _read_table(tables: type[Tables], name: str, folder: Path) -> object:
    path = table_path(folder, name)
    try:
        row = _row_type(tables, name)
        return read_records(path, row) if row else read_draws(path)
    except ValidationError as error:
        raise damaged(path, "table", _first_cause(error)) from None
    except (OSError, ValueError, LookupError) as error:
        raise damaged(path, "table", error) from None


def _first_cause(error: ValidationError) -> str:
    first = error.errors()[0]
    return f"{'.'.join(map(str, first['loc']))}: {first['msg']}"


def write_failure(path: Path, reason: str) -> None:
    match path.suffix:
        case ".json":
            write_json(path, Failure(failure=reason))
        case ".csv":
            write_text(path, csv_text([{"failure": reason}]))
        case ".txt":
            write_text(path, f"This could not be computed: {reason}\n")
        case ".npz":
            with replacing(path) as scratch:
                np.savez(scratch, failure=reason)
        case ".nc":
            import h5netcdf

            with replacing(path) as scratch, h5netcdf.File(scratch, "w") as file:
                file.attrs["failure"] = reason
        case _:
            raise ValueError(f"{path} has no form for a failure")
