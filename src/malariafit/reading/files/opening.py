"""Opening a file as sheets. Its content, not its extension, says what kind it is."""

from pathlib import Path

from malariafit.errors import MalariafitError, quoted
from malariafit.reading.files import limits
from malariafit.reading.files.decoding import decoded
from malariafit.reading.files.delimited import read_delimited
from malariafit.reading.files.dhis2_json import is_json, read_json
from malariafit.reading.files.sheet import Sheet
from malariafit.reading.files.workbooks import EVERY_SHEET, is_workbook, read_workbook
from malariafit.reading.options import ReadingOptions


def read_sheets(path: Path, encoding: str | None = None, wanted: str | None = None) -> list[Sheet]:
    """A workbook's `wanted` sheet, or else all its sheets that hold tables. Any other file is one sheet."""
    content = _content(path)
    if is_workbook(content):
        return read_workbook(path, content, wanted)
    text, notes = decoded(path, content, encoding)
    return [read_json(path, text, notes) if is_json(text) else read_delimited(path, text, notes)]


def chosen_sheets(path: Path, options: ReadingOptions) -> list[Sheet]:
    """The sheets that --sheet asks for. It is needed if several hold tables: they may be parts or rival versions."""
    sheets = read_sheets(path, options.encoding, options.sheet)
    if len(sheets) > 1 and options.sheet is None:
        raise MalariafitError(
            f"{path}: the sheets {quoted(sheet.tab for sheet in sheets)} all hold tables. Choose one with --sheet; "
            f"or, if they make one series together, give --sheet {EVERY_SHEET}."
        )
    return sheets


def _content(path: Path) -> bytes:
    try:
        limits.check_bytes(path, path.stat().st_size)
        return path.read_bytes()
    except OSError as error:
        raise MalariafitError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
