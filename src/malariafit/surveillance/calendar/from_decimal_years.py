"""A column of decimal years, such as 2024.1667, to years, quarters or months."""

from malariafit.surveillance.calendar.period import Period
from malariafit.surveillance.calendar.stamp import Stamp
from malariafit.surveillance.text import Cell, CellError

_LENGTHS = (12, 3, 1)  # months; the longest that fits is taken
_POSITIONS = {"start": 0.0, "middle": 0.5}  # of the decimal year within its period
_TOLERANCE = 0.13  # months, about four days: room for rounding, and for months of unequal length
_FEWEST_DOTTED_MONTHS = 4  # fewer, such as .0 and .08, may well be true fractions


def from_decimal_years(stamps: dict[Cell, Stamp]) -> tuple[dict[Cell, Period], list[str]]:
    """Each cell's period, and what was assumed."""
    for cell, found in stamps.items():
        if found.kind != "decimal" and not found.is_year:
            raise CellError(cell, "stands among decimal years. Write all periods alike.")
    if _are_dotted_months(stamps):
        months = {cell: Period.from_month(found.year, round(100 * found.fraction)) for cell, found in stamps.items()}
        return months, ["Periods such as 2020.03 were read as year and month."]
    for length in _LENGTHS:
        for position, offset in _POSITIONS.items():
            if periods := _on_grid(stamps, length, offset):
                cadence = next(iter(periods.values())).cadence
                return periods, [f"Decimal years were read as the {position} of each {cadence}."]
    worst = max(stamps, key=lambda cell: _off_whole(12 * stamps[cell].fraction))
    raise CellError(worst, "is a decimal year that is not at a month's start or middle. Write dates instead.")


def _are_dotted_months(stamps: dict[Cell, Stamp]) -> bool:
    """2020.01 to 2020.12, where the digits after the point number the month."""
    fractions = {found.fraction for found in stamps.values()}
    if len(fractions) < _FEWEST_DOTTED_MONTHS:
        return False
    return all(round(100 * fraction, 6) in range(1, 13) for fraction in fractions)


def _on_grid(stamps: dict[Cell, Stamp], length: int, offset: float) -> dict[Cell, Period] | None:
    """Periods of `length` months, if every decimal year lies the share `offset` into one."""
    periods = {}
    for cell, found in stamps.items():
        periods_before = (found.year + found.fraction) * 12 / length - offset
        if _off_whole(periods_before) * length >= _TOLERANCE:
            return None
        periods[cell] = Period(round(periods_before) * length, length, "month")
    return periods


def _off_whole(number: float) -> float:
    return abs(number - round(number))
