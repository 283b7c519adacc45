"""Cells of an xlsx sheet that hold an error, or a formula without its result. The reading library gives them empty."""

import io
import re
import zipfile
from collections.abc import Iterator
from html import unescape

from xlsxwriter.utility import xl_cell_to_rowcol

from malariafit.surveillance.text import UNCOMPUTED

_ERROR = re.compile(rb'<c\b(?=[^>]*\bt="e")[^>]*\br="([A-Z]{1,3}\d+)"[^>]*>(?:<f\b[^>]*/>|<f\b[^<]*</f>)?<v>([^<]*)')
_NO_RESULT = re.compile(
    rb'<c\b(?![^>]*\bt="str")[^>]*\br="([A-Z]{1,3}\d+)"[^>]*>(?:<f\b[^>]*/>|<f\b[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)


def broken_cells(content: bytes, sheet: str) -> Iterator[tuple[tuple[int, int], str]]:
    """The row and column of each, from 0, and what a spreadsheet shows there."""
    xml = _sheet_xml(content, sheet)
    if b't="e"' in xml:
        for cell, shown in _ERROR.findall(xml):
            yield xl_cell_to_rowcol(cell.decode()), shown.decode(errors="replace")
    if b"<f" in xml:
        for cell in _NO_RESULT.findall(xml):
            yield xl_cell_to_rowcol(cell.decode()), UNCOMPUTED


def _sheet_xml(content: bytes, sheet: str) -> bytes:
    """Empty where the file is not xlsx."""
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
    """Of each such element, without their namespaces."""
    elements = re.findall(rf"<(?:\w+:)?{tag}\s[^>]*>", xml.decode(errors="replace"))
    return [{name: unescape(value) for name, value in re.findall(r'(\w+)="([^"]*)"', each)} for each in elements]
