"""Reading the sheets that hold tables from an xlsx, xls or ods workbook."""

import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from html import unescape
from math import prod
from pathlib import Path

from xlsxwriter.utility import xl_cell_to_rowcol

from malariafit.errors import MalariafitError, nearest, quoted
from malariafit.reading.files import limits
from malariafit.reading.files.sheet import Sheet, as_cell
from malariafit.reading.text import UNCOMPUTED, Cell, folded

_ERROR = re.compile(rb'<c\b(?=[^>]*\bt="e")[^>]*\br="([A-Z]{1,3}\d+)"[^>]*>(?:<f\b[^>]*/>|<f\b[^<]*</f>)?<v>([^<]*)')
_NO_RESULT = re.compile(
    rb'<c\b(?![^>]*\bt="str")[^>]*\br="([A-Z]{1,3}\d+)"[^>]*>(?:<f\b[^>]*/>|<f\b[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)
EVERY_SHEET = "all"
_ZIP_SIGNATURE = b"PK\x03\x04"  # xlsx and ods
_XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"
_DIMENSION = re.compile(rb'<dimension ref="\w+:([A-Z]{1,3}\d+)"')
_DIMENSION_WITHIN = 4096  # bytes: a sheet's XML declares its extent before its cells
_TABLE_WITHIN = 50  # rows: room for titles above a table

_Values = Sequence[Sequence[object]]


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP_SIGNATURE, _XLS_SIGNATURE))


def read_workbook(path: Path, content: bytes, wanted: str | None) -> list[Sheet]:
    """The sheet named `wanted`; else those that hold a table; else the first."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if content.startswith(_ZIP_SIGNATURE):
            _check_unpacked_size(path, content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        tabs = {name: book.get_sheet_by_name(name) for name in _tabs_to_open(path, book.sheet_names, wanted)}
        values = {name: tab.to_python(skip_empty_area=False) for name, tab in tabs.items()}
    except (CalamineError, zipfile.BadZipFile, OSError) as error:
        raise MalariafitError(f"{path}: cannot be opened ({error}). Save it again, without a password.") from None
    chosen = [name for name, rows in values.items() if _holds_table(rows)] or list(values)[:1]
    others = [name for name in values if name not in chosen and any(any(row) for row in values[name])]
    notes = (f"{path.name}: these sheets hold no table, and are not used: {quoted(others)}.",) if others else ()
    return [
        Sheet(
            f'{path}, sheet "{name}"',
            _rows(values[name], content, name),
            notes=notes,
            tab=name,
            merged=tabs[name].merged_cell_ranges or (),
        )
        for name in chosen
    ]


def _tabs_to_open(path: Path, names: list[str], wanted: str | None) -> list[str]:
    named = [name for name in names if wanted is not None and folded(name) == folded(wanted)]
    if named or (names and (wanted is None or folded(wanted) == EVERY_SHEET)):
        return named[:1] or names
    raise MalariafitError(f'{path}: has no sheet "{wanted}". {nearest(wanted or "", names)}')


def _rows(values: _Values, content: bytes, name: str) -> list[list[Cell]]:
    rows = [list(map(as_cell, row)) for row in values]
    for (row, column), shown in _broken_cells(content, name):
        if row < len(rows) and column < len(rows[row]):
            rows[row][column] = shown
    return rows


def _holds_table(values: _Values) -> bool:
    """Several rows of several cells, which a cover sheet that says "Read me" does not have."""
    filled_cells = [len(row) - row.count("") for row in values[:_TABLE_WITHIN]]
    return sum(count > 1 for count in filled_cells) > 1


def _check_unpacked_size(path: Path, content: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        limits.check_unpacked_bytes(path, sum(part.file_size for part in archive.infolist()))
        for name in archive.namelist():
            with archive.open(name) as stream:
                corner = _DIMENSION.search(stream.read(_DIMENSION_WITHIN))
            if corner:
                limits.check_cells(path, prod(last + 1 for last in xl_cell_to_rowcol(corner[1].decode())))


def _broken_cells(content: bytes, sheet: str) -> Iterator[tuple[tuple[int, int], str]]:
    """The row and column, from 0, of each error or uncomputed formula, and what a spreadsheet shows there."""
    xml = _sheet_xml(content, sheet)
    if b't="e"' in xml:
        for cell, shown in _ERROR.findall(xml):
            yield xl_cell_to_rowcol(cell.decode()), shown.decode(errors="replace")
    if b"<f" in xml:
        for cell in _NO_RESULT.findall(xml):
            yield xl_cell_to_rowcol(cell.decode()), UNCOMPUTED


def _sheet_xml(content: bytes, sheet: str) -> bytes:
    """The sheet's XML, which is empty where the file is not xlsx."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            sheets = _attributes("sheet", archive.read("xl/workbook.xml"))
            links = _attributes("Relationship", archive.read("xl/_rels/workbook.xml.rels"))
            link = {each["name"]: each["id"] for each in sheets}[sheet]
            target = {each["Id"]: each["Target"] for each in links}[link]
            return archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
    except (KeyError, zipfile.BadZipFile):
        return b""


def _attributes(tag: str, xml: bytes) -> list[dict[str, str]]:
    """The attributes of each element with that tag, without their namespaces."""
    elements = re.findall(rf"<(?:\w+:)?{tag}\s[^>]*>", xml.decode(errors="replace"))
    return [{name: unescape(value) for name, value in re.findall(r'(\w+)="([^"]*)"', each)} for each in elements]
