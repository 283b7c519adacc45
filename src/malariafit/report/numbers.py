"""Numbers for reading: no more digits than their interval supports."""

import math
from datetime import date

from malariafit.results.records import Cell, Estimate, Period


def _missing(value: float | None) -> bool:
    return value is None or not math.isfinite(value)


def _rounded(value: float, place: int) -> str:
    """To the digit worth 10^place."""
    value = round(value, -place) + 0.0
    if abs(value) >= 1e6 and place >= 3:
        size, word = (9, "billion") if abs(value) >= 1e9 else (6, "million")
        return f"{value / 10**size:,.{max(size - place, 0)}f} {word}".replace("-", "−")
    if place < -7:
        return f"{value:.{max(_magnitude(value) - place, 0)}e}".replace("-", "−")
    return f"{value:,.{max(-place, 0)}f}".replace("-", "−")


def _magnitude(value: float) -> int:
    return math.floor(math.log10(abs(value))) if value else 0


def number(value: float | None, digits: int = 2) -> str:
    if value is None or _missing(value):
        return "–"
    return _rounded(value, _magnitude(float(f"{value:.{digits}g}")) - digits + 1) if value else "0"


def count(value: float | None) -> str:
    return "–" if _missing(value) else f"{value:,.0f}"


def estimate(entry: Estimate | None) -> str:
    """`1.04 (0.91 to 1.20)`: to the second digit of the interval's width, or two digits each where it spans tenfold."""
    if entry is None or _missing(entry.median):
        return "–"
    centre, low, high = entry.median, entry.lower, entry.upper
    if high - low <= 1e-3 * abs(centre):
        return number(centre, 3)
    if 0 <= low < high / 10:
        low = 0 if low < 1e-6 * high else low
        return f"{number(centre)} ({number(low)} to {number(high)})"
    place = _last_place((high - low) / 2)
    return f"{_rounded(centre, place)} ({_rounded(low, place)} to {_rounded(high, place)})"


def _last_place(margin: float) -> int:
    """A margin of 0.4 supports tenths, and one of 0.3 hundredths."""
    place = _magnitude(margin)
    return place if margin >= 3.5 * 10**place else place - 1


def percent(share: float | None) -> str:
    return "–" if share is None or _missing(share) else f"{round(100 * share):d}%".replace("-", "−")


def percents(entry: Estimate | None) -> str:
    return "–" if entry is None else f"{percent(entry.median)} ({percent(entry.lower)} to {percent(entry.upper)})"


def chance(probability: float) -> str:
    """Draws never show certainty."""
    if probability > 0.99:
        return "over 99%"
    return "under 1%" if probability < 0.01 else percent(probability)


def month(day: date) -> str:
    return f"{day:%B %Y}"


def period(span: Period) -> str:
    """March 2024, 2024, or "the period from 4 March 2024"."""
    days = (span.end - span.start).days + 1
    if span.start.day == 1 and 28 <= days <= 31:
        return month(span.start)
    if (span.start.month, span.start.day) == (1, 1) and days >= 365:
        return str(span.start.year)
    return f"the {'week' if days == 7 else 'period'} from {span.start.day} {month(span.start)}"


def cell(value: Cell) -> str:
    """Of a table whose columns are not known in advance."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1e5 else f"{value:,.6g}"
    return "–" if value is None else str(value)
