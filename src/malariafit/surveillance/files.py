"""A text file or a workbook to rows of cells."""

import codecs
import csv
import io
import re
import zipfile
from collections import Counter
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path

from malariafit.errors import MalariafitError, nearest, quoted
from malariafit.surveillance.options import ReadingOptions
from malariafit.surveillance.text import Cell, cleaned, folded

MOST_BYTES = 300 * 2**20
MOST_UNPACKED_BYTES = 1500 * 2**20
MOST_ROWS = 5_000_000
MOST_CELLS = 60_000_000
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_CODE_PAGES = ["cp1252", "cp850", "mac_roman", "cp1250", "cp1251", "cp1256"]


@dataclass(frozen=True)
class Sheet:
    name: str  # the file, and the sheet of a workbook
    rows: list[list[Cell]]
    delimiter: str = ""
    notes: tuple[str, ...] = ()


def read_sheet(path: Path, options: ReadingOptions) -> Sheet:
    try:
        if path.stat().st_size > MOST_BYTES:
            raise _too_large(path, f"{MOST_BYTES // 2**20} MB")
        content = path.read_bytes()
    except OSError as error:
        raise MalariafitError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return _workbook(path, content, options.sheet)
    text, notes = _decoded(path, content, options.encoding)
    if max(text.count("\n"), text.count("\r")) > MOST_ROWS:
        raise _too_large(path, f"{MOST_ROWS:,} rows")
    declared = re.match(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', text)
    delimiter = declared[1] if declared and declared[1] in ",;\t|" else _delimiter(text)
    if text.count(delimiter) > MOST_CELLS:
        raise _too_large(path, f"{MOST_CELLS:,} cells")
    body = io.StringIO(text[declared.end() if declared else 0 :], newline="")
    reader, rows = csv.reader(body, delimiter=delimiter, skipinitialspace=True), list[list[Cell]]()
    try:
        for row in reader:
            if any(cell.count("\n") > 1 and cell.count(delimiter) > 1 for cell in row if len(cell) > 12):
                raise csv.Error("a quotation mark is never closed")
            rows.append([cleaned(cell) for cell in row])
    except csv.Error as error:
        raise MalariafitError(
            f"{path}, row {len(rows) + 1}: not valid CSV ({error}). Check its quotation marks."
        ) from None
    return Sheet(str(path), rows, delimiter, notes)


def _too_large(path: Path, limit: str) -> MalariafitError:
    return MalariafitError(f"{path}: is over the limit of {limit}. Export fewer places or columns.")


def _decoded(path: Path, content: bytes, encoding: str | None) -> tuple[str, tuple[str, ...]]:
    encoding = encoding or next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if not encoding and content[:400].count(0) > len(content[:400]) / 4:
        encoding = "utf-16-le" if content[1:400:2].count(0) > content[:400:2].count(0) else "utf-16-be"
    notes: tuple[str, ...] = ()
    try:
        text = content.decode(encoding or "utf-8")
    except (LookupError, UnicodeError):
        if encoding:
            raise MalariafitError(f"{path}: is not {encoding} text. Save it as UTF-8, or correct --encoding.") from None
        from charset_normalizer import from_bytes

        # Few accented letters leave the guess open, so Western Windows wins unless another is clearly better.
        matches = from_bytes(content[: 2**20], cp_isolation=_CODE_PAGES, threshold=1.0)
        scores = {page: match.chaos for match in matches for page in match.could_be_from_charset}
        encoding = min(_CODE_PAGES, key=lambda page: scores.get(page, 9) - 0.05 * (page == "cp1252"))
        text = content.decode(encoding, errors="replace")
        notes = (f"{path.name} is not UTF-8 and was read as {encoding}. If names look wrong, give --encoding.",)
    if "\0" in text.rstrip("\0") or text.startswith("%PDF"):
        raise MalariafitError(f"{path}: is neither text nor a spreadsheet. Save it as CSV, xlsx, xls or ods.")
    return text.lstrip("\ufeff").rstrip("\0\x1a"), notes


def _delimiter(text: str) -> str:
    """The one that splits the most lines alike. A comma loses a near tie: it may be a decimal mark."""
    lines = text[: 2**21].splitlines()[:200]

    def agreement(delimiter: str) -> float:
        widths = Counter(re.sub(r'"[^"]*"', "", line).count(delimiter) for line in lines)
        return max((count for width, count in widths.items() if width), default=0) * (0.6 if delimiter == "," else 1)

    return max("\t;|,", key=agreement)


def _workbook(path: Path, content: bytes, wanted: str | None) -> Sheet:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if content.startswith(b"PK"):
            _check_unpacked_size(path, content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = [name for name in book.sheet_names if wanted is None or folded(name) == folded(wanted)]
        if not names:
            raise MalariafitError(f'{path}: has no sheet "{wanted}". {nearest(wanted or "", book.sheet_names)}')
        sheets = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in names}
    except (CalamineError, zipfile.BadZipFile, OSError) as error:
        raise MalariafitError(f"{path}: cannot be opened ({error}). Save it again, without a password.") from None
    # A cover sheet or a sheet of notes is no rival.
    tables = [name for name, rows in sheets.items() if sum(sum(c != "" for c in row) > 1 for row in rows[:50]) > 1]
    if len(tables) > 1:
        raise MalariafitError(f"{path}: the sheets {quoted(tables)} all hold tables. Choose one with --sheet.")
    name = (tables or names)[0]
    return Sheet(f'{path}, sheet "{name}"', [[_cell(value) for value in row] for row in sheets[name]])


def _check_unpacked_size(path: Path, content: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MOST_UNPACKED_BYTES:
            raise _too_large(path, f"{MOST_UNPACKED_BYTES // 2**20} MB unpacked")
        for part in archive.namelist():
            with archive.open(part) as stream:
                corner = re.search(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', stream.read(4096))
            if corner and int(corner[2]) * sum((c - 64) * 26**i for i, c in enumerate(corner[1][::-1])) > MOST_CELLS:
                raise _too_large(path, f"{MOST_CELLS:,} cells")


def _cell(value: object) -> Cell:
    if isinstance(value, date):
        return value.date() if isinstance(value, datetime) else value
    return float(value) if isinstance(value, int | float) and not isinstance(value, bool) else cleaned(str(value))
