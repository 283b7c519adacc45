"""Reading text that is separated by commas, semicolons, tabs, bars or spaces into a sheet."""

import csv
import io
import re
from itertools import islice
from pathlib import Path

from malariafit.errors import MalariafitError
from malariafit.reading.files import limits
from malariafit.reading.files.sheet import Sheet
from malariafit.reading.text import Cell, cleaned

_DELIMITERS = "\t;|,"  # the earlier wins a tie, as a comma may be a decimal mark
_DECLARATION = re.compile(r'"?sep=([\t;|,])"?[,;\t]*(?=[\r\n])')  # Excel's first line, such as sep=;
_SAMPLE_LINES, _SAMPLE_WIDTH = 200, 2000
_SHORT_CELL = 12  # characters: too few to hold several rows, so not worth searching


def read_delimited(path: Path, text: str, notes: tuple[str, ...]) -> Sheet:
    limits.check_rows(path, max(text.count("\n"), text.count("\r")))
    declared = _DECLARATION.match(text)
    delimiter = declared[1] if declared else _delimiter_of(text)
    limits.check_cells(path, text.count(delimiter))
    body = text[declared.end() :] if declared else text
    return Sheet(str(path), _aligned(body) if delimiter == " " else _rows(path, body, delimiter), delimiter, notes)


def _delimiter_of(text: str) -> str:
    """The text's delimiter. It is a space if most lines have none of the others."""
    lines = [line[:_SAMPLE_WIDTH] for line in islice(io.StringIO(text, newline=None), _SAMPLE_LINES) if line.strip()]
    commonest, *_ = held = sorted(_DELIMITERS, key=lambda each: -sum(each in line for line in lines))
    if 2 * sum(commonest in line for line in lines) < len(lines):
        return " "
    sniffer = csv.Sniffer()
    sniffer.preferred = held
    try:
        return sniffer.sniff(re.sub(r"\"[^\"]*\"|'", "", "".join(lines)), _DELIMITERS).delimiter
    except csv.Error:  # titles and notes leave too few lines alike
        return commonest


def _aligned(text: str) -> list[list[Cell]]:
    """Columns that spaces separate. Where some rows have fewer cells, only their positions say which are empty."""
    lines = ["" if line.startswith("#") else line for line in text.splitlines()]
    rows = [next(csv.reader([line.strip()], delimiter=" ", skipinitialspace=True)) for line in lines]
    if len({len(row) for row in rows if row}) > 1:
        import pandas as pd

        as_text = {"dtype": str, "keep_default_na": False, "skip_blank_lines": False}
        table = pd.read_fwf(io.StringIO("\n".join(lines)), header=None, infer_nrows=len(lines), **as_text)
        rows = table.fillna("").to_numpy().tolist()
    return [[cleaned(cell) for cell in row] for row in rows]


def _rows(path: Path, text: str, delimiter: str) -> list[list[Cell]]:
    rows: list[list[Cell]] = []
    try:
        for row in csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True):
            if _swallows_rows(row, delimiter):
                raise csv.Error("a quotation mark is never closed")
            rows.append([cleaned(cell) for cell in row])
    except csv.Error as error:
        place = f"{path}, row {len(rows) + 1}"
        raise MalariafitError(f"{place}: not valid CSV ({error}). Check its quotation marks.") from None
    return rows


def _swallows_rows(row: list[str], delimiter: str) -> bool:
    """A cell with several lines and delimiters in it, as follows the unclosed quotation mark of `"2020-01,5`."""
    return any(cell.count("\n") > 1 and cell.count(delimiter) > 1 for cell in row if len(cell) > _SHORT_CELL)
