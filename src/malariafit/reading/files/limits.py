"""The largest file that is read, so that a vast one is refused before it fills the memory."""

from pathlib import Path

from malariafit.errors import MalariafitError

MEGABYTE = 2**20
MOST_BYTES = 300 * MEGABYTE
MOST_UNPACKED_BYTES = 1500 * MEGABYTE  # xlsx and ods are zip archives
MOST_ROWS = 5_000_000
MOST_CELLS = 60_000_000


def check_bytes(source: Path | str, size: int) -> None:
    _check(source, size, MOST_BYTES, f"{MOST_BYTES // MEGABYTE} MB")


def check_unpacked_bytes(source: Path | str, size: int) -> None:
    _check(source, size, MOST_UNPACKED_BYTES, f"{MOST_UNPACKED_BYTES // MEGABYTE} MB unpacked")


def check_rows(source: Path | str, rows: int) -> None:
    _check(source, rows, MOST_ROWS, f"{MOST_ROWS:,} rows")


def check_cells(source: Path | str, cells: int) -> None:
    _check(source, cells, MOST_CELLS, f"{MOST_CELLS:,} cells")


def _check(source: Path | str, amount: int, most: int, limit: str) -> None:
    if amount > most:
        raise MalariafitError(f"{source}: is over the limit of {limit}. Export fewer places or columns.")
