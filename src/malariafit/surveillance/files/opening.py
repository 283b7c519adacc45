"""A path to a sheet. The file's content, not its extension, says what kind it is."""

from pathlib import Path

from malariafit.errors import MalariafitError
from malariafit.surveillance.files import limits
from malariafit.surveillance.files.decoding import decoded
from malariafit.surveillance.files.delimited import read_delimited
from malariafit.surveillance.files.dhis2_json import is_json, read_json
from malariafit.surveillance.files.sheet import Sheet
from malariafit.surveillance.files.workbooks import is_workbook, read_workbook
from malariafit.surveillance.options import ReadingOptions


def read_sheet(path: Path, options: ReadingOptions) -> Sheet:
    content = _content(path)
    if is_workbook(content):
        return read_workbook(path, content, options.sheet)
    text, notes = decoded(path, content, options.encoding)
    return read_json(path, text, notes) if is_json(text) else read_delimited(path, text, notes)


def _content(path: Path) -> bytes:
    try:
        limits.check_bytes(path, path.stat().st_size)
        return path.read_bytes()
    except OSError as error:
        raise MalariafitError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
