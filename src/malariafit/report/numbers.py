"""Numbers for reading: no more digits than their interval supports, in the marks of the report's language."""

import math
from datetime import date

from babel.dates import format_date
from babel.numbers import format_decimal, format_percent, get_decimal_symbol

from malariafit.report.language import ENGLISH, translations, translator
from malariafit.results.records import Cell, DateSpan, Estimate, Mean


def _missing(value: float | None) -> bool:
    return value is None or not math.isfinite(value)


def decimal(value: float, places: int = 2, language: str = ENGLISH) -> str:
    pattern = "#,##0" + ("." + "0" * places if places > 0 else "")
    return format_decimal(round(float(value), max(places, 0)) + 0.0, pattern, language).replace("-", "−")


def _rounded(value: float, place: int, language: str) -> str:
    """Format a value rounded to the digit worth 10^place."""
    value, ngettext = round(value, -place) + 0.0, translations(language).ngettext
    if abs(value) >= 1e6 and place >= 3:
        size = 9 if abs(value) >= 1e9 else 6
        n = int(abs(value) / 10**size)
        words = ngettext("%s billion", "%s billion", n) if size == 9 else ngettext("%s million", "%s million", n)
        return words % decimal(value / 10**size, size - place, language)
    if place < -7:
        text = f"{value:.{max(_magnitude(value) - place, 0)}e}"
        return text.replace("-", "−").replace(".", get_decimal_symbol(language))
    return decimal(value, -place, language)


def _magnitude(value: float) -> int:
    return math.floor(math.log10(abs(value))) if value else 0


def number(value: float | None, digits: int = 2, language: str = ENGLISH) -> str:
    if value is None or _missing(value):
        return "–"
    return _rounded(value, _magnitude(float(f"{value:.{digits}g}")) - digits + 1, language) if value else "0"


def count(value: float | None, language: str = ENGLISH) -> str:
    return "–" if value is None or _missing(value) else decimal(value, 0, language)


def _with_interval(centre: str, low: str, high: str, language: str) -> str:
    _ = translator(language)
    return _("%(centre)s (%(low)s to %(high)s)", centre=centre, low=low, high=high)


def estimate(entry: Estimate | None, language: str = ENGLISH) -> str:
    """`1.04 (0.91 to 1.20)`: to the second digit of the interval's width, or two digits each where it spans tenfold."""
    if entry is None or _missing(entry.median):
        return "–"
    centre, low, high = entry.median, entry.lower, entry.upper
    if high - low <= 1e-3 * abs(centre):
        return number(centre, 3, language)
    if 0 <= low < high / 10:
        texts = [number(each, 2, language) for each in (centre, 0 if low < 1e-6 * high else low, high)]
    else:
        texts = [_rounded(each, _last_place((high - low) / 2), language) for each in (centre, low, high)]
    return _with_interval(texts[0], texts[1], texts[2], language)


def mean(entry: Mean, language: str = ENGLISH) -> str:
    """The mean to three digits, so that it reads the same wherever it stands; its interval to two."""
    if _missing(entry.mean) or entry.upper - entry.lower <= 1e-3 * abs(entry.mean):
        return people(entry.mean, language=language)
    low, high = (people(each, 2, language) for each in (entry.lower, entry.upper))
    return _with_interval(people(entry.mean, language=language), low, high, language)


def people(value: float | None, digits: int = 3, language: str = ENGLISH) -> str:
    """Format a number of cases or deaths: as an integer from ten up, and never finer than a tenth."""
    if value is None or _missing(value) or abs(value) >= 10**digits:
        return number(value, digits, language)
    return decimal(value, 1 if 0.05 <= abs(value) < 9.95 else 0, language)


def _last_place(margin: float) -> int:
    """The power of ten of the last digit to show: a margin of 0.4 supports tenths, and one of 0.3 hundredths."""
    place = _magnitude(margin)
    return place if margin >= 3.5 * 10**place else place - 1


def percent(share: float | None, language: str = ENGLISH, places: int = 0) -> str:
    if share is None or _missing(share):
        return "–"
    rounded = round(share * 10 ** (places + 2)) / 10 ** (places + 2)
    return format_percent(rounded, locale=language, decimal_quantization=not places).replace("-", "−")


def percents(entry: Estimate | None, language: str = ENGLISH) -> str:
    if entry is None:
        return "–"
    centre, low, high = (percent(each, language) for each in (entry.median, entry.lower, entry.upper))
    return _with_interval(centre, low, high, language)


def chance(probability: float, language: str = ENGLISH) -> str:
    """Format a probability, never as 0% or 100%, since draws cannot show certainty."""
    _ = translator(language)
    if probability > 0.99:
        return _("over 99%%")
    return _("under 1%%") if probability < 0.01 else percent(probability, language)


def month(day: date, language: str = ENGLISH) -> str:
    return format_date(day, "LLLL y", language)


def month_alone(day: date, language: str = ENGLISH) -> str:
    return format_date(day, "LLLL", language)


def period(span: DateSpan, language: str = ENGLISH) -> str:
    """Name a period: "March 2024", "2024", or "the period from 4 March 2024"."""
    days, _ = (span.end - span.start).days + 1, translator(language)
    if span.start.day == 1 and 28 <= days <= 31:
        return month(span.start, language)
    if (span.start.month, span.start.day) == (1, 1) and days >= 365:
        return str(span.start.year)
    day = format_date(span.start, "d MMMM y", language)
    return _("the week from %(day)s", day=day) if days == 7 else _("the period from %(day)s", day=day)


def cell(value: Cell) -> str:
    """Format a cell of a table whose columns are not known in advance."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1e5 else f"{value:,.6g}"
    return "–" if value is None else str(value)
