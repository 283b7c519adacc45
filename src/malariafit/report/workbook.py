"""All tables in one workbook."""

import csv
import math
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

import xlsxwriter

from malariafit.atomic import replacing

MOST_IN_MEMORY = 2e6  # bytes of CSV; more are written row by row, which is slower


def write_workbook(path: Path, tables: Sequence[tuple[str, Path]]) -> None:
    """`tables` are the owner of each, and its CSV file. Text is always written as text, never as a formula."""
    mode = "in_memory" if sum(file.stat().st_size for _, file in tables) <= MOST_IN_MEMORY else "constant_memory"
    with replacing(path) as scratch, xlsxwriter.Workbook(scratch, {mode: True}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})  # so that the same tables give the same file
        bold, contents = book.add_format({"bold": True}), book.add_worksheet("Contents")
        contents.write_row(0, 0, ["sheet", "analysis", "table"], bold)
        contents.set_column(0, 2, 32)
        for number, (owner, file) in enumerate(tables, 1):
            sheet = book.add_worksheet(f"{number} {file.stem}"[:31])
            contents.write_url(number, 0, f"internal:'{sheet.name}'!A1", string=sheet.name)
            contents.write_string(number, 1, owner)
            contents.write_string(number, 2, file.stem)
            sheet.freeze_panes(1, 0)
            sheet.set_column(0, 60, 16)
            with file.open(encoding="utf-8", newline="") as stream:
                for row, cells in enumerate(csv.reader(stream)):
                    for column, cell in enumerate(cells):
                        if row and (value := _number(cell)) is not None:
                            sheet.write_number(row, column, value)
                        elif cell:
                            sheet.write_string(row, column, cell.removeprefix("'"), None if row else bold)


def _number(cell: str) -> float | None:
    try:
        return float(cell) if math.isfinite(float(cell)) and "_" not in cell else None
    except ValueError:
        return None
