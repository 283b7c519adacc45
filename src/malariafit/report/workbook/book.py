"""The workbook: the sheets that are made for reading, and then every table as its CSV file has it."""

import csv
import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path
from typing import Any, Literal

import xlsxwriter

from malariafit.results.files import text_columns
from malariafit.results.records import Cell
from malariafit.writing import replacing

MOST_IN_MEMORY = 2e6  # bytes of CSV; more are written row by row, which is slower
Kind = Literal["text", "date", "year", "whole", "signed", "tenths", "price", "percent"]
# A spreadsheet shows these with its reader's own marks for thousands and decimals.
NUMBER_FORMATS: dict[Kind, str] = {
    "text": "General",
    "date": "yyyy-mm-dd",
    "year": "0",
    "whole": "#,##0",
    "signed": "+#,##0;-#,##0;0",
    "tenths": "#,##0.0",
    "price": "#,##0.00",
    "percent": "0%",
}
NUMBER_WIDTH, WIDEST_TEXT, LINE_HEIGHT = 16, 46, 15  # in letters, and in points
A4 = 9


@dataclass(frozen=True)
class SheetTable:
    columns: list[tuple[str, Kind]]
    rows: Sequence[Sequence[Cell | date]]
    title: str = ""
    row_kinds: Sequence[Kind] = ()  # where each row has its own kind of number


@dataclass(frozen=True)
class ReportSheet:
    """A sheet of tables and paragraphs, one under the other. A text in the first row is the heading."""

    name: str
    parts: Sequence[SheetTable | str]


def write_workbook(path: Path, tables: Sequence[tuple[str, Path]], sheets: Sequence[ReportSheet] = ()) -> None:
    """Write the sheets, then a sheet for each (owner, CSV file) in `tables`. Text is never written as a formula."""
    mode = "in_memory" if sum(file.stat().st_size for _, file in tables) <= MOST_IN_MEMORY else "constant_memory"
    with replacing(path) as scratch, xlsxwriter.Workbook(scratch, {mode: True}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})  # so that the same tables give the same file
        writer = _SheetWriter(book)
        for sheet in sheets:
            writer.write(sheet)
        bold, contents = book.add_format({"bold": True}), book.add_worksheet("Contents")
        contents.write_row(0, 0, ["sheet", "analysis", "table"], bold)
        contents.set_column(0, 2, 32)
        for number, (owner, file) in enumerate(tables, 1):
            page = book.add_worksheet(f"{number} {file.stem}"[:31])
            contents.write_url(number, 0, f"internal:'{page.name}'!A1", string=page.name)
            contents.write_string(number, 1, owner)
            contents.write_string(number, 2, file.stem)
            _copy(file, page, bold)
            if mode == "constant_memory":
                page._opt_close()  # or each sheet keeps a file open. XlsxWriter opens it again as the book closes


def _copy(file: Path, page: Any, bold: Any) -> None:
    page.freeze_panes(1, 0)
    page.set_column(0, 60, 16)
    with file.open(encoding="utf-8", newline="") as stream:
        texts, is_text = text_columns(file.stem) | {"location", "analysis"}, list[bool]()
        for row, cells in enumerate(csv.reader(stream)):
            is_text = is_text if row else [heading in texts for heading in cells]
            for column, cell in enumerate(cells):
                if row and not is_text[column] and (value := _number(cell)) is not None:
                    page.write_number(row, column, value)
                elif cell:
                    page.write_string(row, column, cell.removeprefix("'"), None if row else bold)


def _number(cell: str) -> float | None:
    try:
        return float(cell) if math.isfinite(float(cell)) and "_" not in cell else None
    except ValueError:
        return None


class _SheetWriter:
    def __init__(self, book: Any) -> None:
        self._book, wrapped = book, {"text_wrap": True, "valign": "top"}
        self._cells = {kind: book.add_format(wrapped | {"num_format": form}) for kind, form in NUMBER_FORMATS.items()}
        heading = {"bold": True, "text_wrap": True, "bottom": 1, "bg_color": "#e8eef3"}
        self._headings = {
            is_text: book.add_format(heading | {"align": "left" if is_text else "right"}) for is_text in (True, False)
        }
        self._title, self._subtitle = (book.add_format({"bold": True, "font_size": size}) for size in (15, 12))

    def write(self, sheet: ReportSheet) -> None:
        page, row = self._book.add_worksheet(sheet.name), 0
        widths = _widths([part for part in sheet.parts if isinstance(part, SheetTable)])
        for column, width in enumerate(widths):
            page.set_column(column, column, width)
        for part in sheet.parts:
            row = self._text(page, row, part, widths) if isinstance(part, str) else self._table(page, row, part, widths)
        page.set_landscape()
        page.set_paper(A4)
        page.fit_to_pages(1, 0)
        page.set_footer("&L&A&R&P / &N")
        if isinstance(first := sheet.parts[0], SheetTable) and not first.title:
            page.freeze_panes(1, 1)
            page.repeat_rows(0)
            if len(sheet.parts) == 1:
                page.autofilter(0, 0, len(first.rows), len(first.columns) - 1)
        else:
            page.hide_gridlines(2)

    def _text(self, page: Any, row: int, text: str, widths: list[int]) -> int:
        form = self._cells["text"] if row else self._title
        if row:
            page.set_row(row, LINE_HEIGHT * _lines(text, sum(widths)))
            page.merge_range(row, 0, row, len(widths) - 1, "", form)
        page.write_string(row, 0, text, form)
        return row + 1

    def _table(self, page: Any, row: int, table: SheetTable, widths: list[int]) -> int:
        if table.title:
            row += bool(row)
            page.write_string(row, 0, table.title, self._subtitle)
            row += 1
        _fit_height(page, row, [heading for heading, _ in table.columns], widths)
        for column, (heading, kind) in enumerate(table.columns):
            page.write_string(row, column, heading, self._headings[kind == "text"])
        for number, cells in enumerate(table.rows):
            at = row + 1 + number
            _fit_height(page, at, cells, widths)
            for column, (cell, (_, kind)) in enumerate(zip(cells, table.columns, strict=True)):
                if isinstance(cell, str):
                    page.write_string(at, column, cell, self._cells["text"])
                elif isinstance(cell, date):
                    page.write_datetime(at, column, cell, self._cells["date"])
                elif cell is not None and math.isfinite(cell):
                    form = self._cells[table.row_kinds[number] if table.row_kinds else kind]
                    page.write_number(at, column, cell, form)
        return row + 1 + len(table.rows)


def _fit_height(page: Any, row: int, cells: Sequence[Cell | date], widths: list[int]) -> None:
    """Set a row's height to hold its wrapped text, as not every spreadsheet program does so itself."""
    texts = [(cell, width) for cell, width in zip(cells, widths, strict=False) if isinstance(cell, str)]
    page.set_row(row, LINE_HEIGHT * max((_lines(text, width - 2) for text, width in texts), default=1))


def _lines(text: str, width: int) -> int:
    return max(len(textwrap.wrap(text, width)), 1)


def _widths(tables: list[SheetTable]) -> list[int]:
    widths: dict[int, int] = {}
    for table in tables:
        for column, (_, kind) in enumerate(table.columns):
            longest = max((len(str(row[column] or "")) for row in table.rows), default=0) if kind == "text" else 0
            widths[column] = max(widths.get(column, 0), NUMBER_WIDTH, min(longest + 2, WIDEST_TEXT))
    return list(widths.values())
