"""Text separated by commas, semicolons, tabs or bars, to a sheet."""

import csv
import io
import re
from collections import Counter
from pathlib import Path

from malariafit.errors import MalariafitError
from malariafit.surveillance.files import limits
from malariafit.surveillance.files.sheet import Sheet
from malariafit.surveillance.text import Cell, cleaned

_DELIMITERS = "\t;|,"  # the earlier wins a tie
_DECLARATION = re.compile(r'"?sep=(?P<delimiter>.)"?[,;\t]*(?=[\r\n])')  # Excel's first line, such as sep=;
_QUOTED = re.compile(r'"[^"]*"')
_SAMPLE_LINES = 200  # enough for the table to outvote its titles
_SAMPLE_CHARACTERS = 2**21  # so that a large file is not split into lines whole
_COMMA_WEIGHT = 0.6  # a comma loses a near tie: it may be a decimal mark
_SHORT_CELL = 12  # characters: too few to hold several rows, so not worth searching


def read_delimited(path: Path, text: str, notes: tuple[str, ...]) -> Sheet:
    limits.check_rows(path, max(text.count("\n"), text.count("\r")))
    declared = _DECLARATION.match(text)
    if declared and declared["delimiter"] in _DELIMITERS:
        delimiter = declared["delimiter"]
    else:
        delimiter = _likeliest_delimiter(text)
    limits.check_cells(path, text.count(delimiter))
    body = text[declared.end() :] if declared else text
    return Sheet(str(path), _rows(path, body, delimiter), delimiter, notes)


def _likeliest_delimiter(text: str) -> str:
    """The one that splits the most lines into the same number of cells."""
    lines = text[:_SAMPLE_CHARACTERS].splitlines()[:_SAMPLE_LINES]
    unquoted = [_QUOTED.sub("", line) for line in lines]

    def agreement(delimiter: str) -> float:
        lines_by_width = Counter(line.count(delimiter) for line in unquoted if delimiter in line)
        weight = _COMMA_WEIGHT if delimiter == "," else 1
        return weight * max(lines_by_width.values(), default=0)

    return max(_DELIMITERS, key=agreement)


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
