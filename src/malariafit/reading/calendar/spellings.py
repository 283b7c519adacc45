"""The ways to write a period in one cell. Each rule recognises one, and gives None for any other text."""

import re
from collections.abc import Callable
from dataclasses import replace
from datetime import date, timedelta
from functools import lru_cache

from anyascii import anyascii

from malariafit.reading.calendar.ethiopian import PAGUME, has_ethiopian_mark, without_ethiopian_mark
from malariafit.reading.calendar.month_names import Month, month_named
from malariafit.reading.calendar.stamp import MONDAY, Stamp
from malariafit.reading.series import DAYS_IN, MONTHS_IN
from malariafit.reading.text import Cell, shown

_DATE = r"((?:19|20)\d\d-\d\d-\d\d)"
_LABEL = r"(?:(?:bi[ -]?)?w ?\d\d?[ :,(-]+)?"  # a week's number, which says no more than its dates
_RANGE = re.compile(rf"{_LABEL}{_DATE} ?(?:/|-|--|to|au|a|al) ?{_DATE}\)?")
Rule = Callable[[str], Stamp | None]

_LONGEST_SPELLING = 60  # characters: the rest of a long note is not searched
_MOST_DAYS = 31  # in a month
_YEAR = r"((?:19|20)\d\d)"
_WEEKDAYS = {"": MONDAY, "mon": MONDAY, "tue": 1, "wed": 2, "thu": 3, "fri": 4, "sat": 5, "sun": 6}
_MONTHS_BY_LETTER = {"b": 2, "q": 3, "t": 3, "s": 6}  # bimonth, quarter, trimestre, semester
_FINANCIAL_YEAR_STARTS = {"april": 4, "july": 7, "oct": 10}

_FOOTNOTE_MARK = re.compile("[†‡¹²³]")
_TIME_OF_DAY = re.compile(r"[t ]\d\d?:\d\d(:\d\d(\.\d+)?)?( ?[ap]m)?( ?(z|utc|[+-]\d\d:?\d\d))?$")
# Midnight from one to eleven hours east of Greenwich.
_MIDNIGHT_IN_UTC = re.compile(r"[t ](1[3-9]|2[0-3]):(00|15|30)(:00(\.0+)?)? ?(z|utc|\+00(:?00)?)$", re.IGNORECASE)
_FILLER = re.compile(
    r"^(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?\b"
    r"|(?<=\d)(st|nd|rd|th|er)\b"
    r"|\b(de|del|of)\b"
)
_CODE_AS_FLOAT = re.compile(r"^(\d{6}|\d{8})[.,]0+$")
_SERIAL_NUMBER = re.compile(r"[2-6]\d{4}(\.0+)?")  # the days from 1954 to 2091
_SERIAL_ZERO = date(1899, 12, 30)


@lru_cache(maxsize=2**16)
def stamp(cell: Cell) -> Stamp | None:
    """What the cell says about time, if anything."""
    if isinstance(cell, date):
        return Stamp("date", cell.year, cell.month, cell.day, named=True)
    written = shown(cell)[:_LONGEST_SPELLING]
    text = _plain(without_ethiopian_mark(written))
    found = _first_match(_CODE_RULES, _as_code(text)) or _first_match(_NUMBER_RULES, text) or _worded(text)
    if found and has_ethiopian_mark(written):
        return replace(found, ethiopian=True)
    if found and found.kind == "date" and _MIDNIGHT_IN_UTC.search(written):
        return _day_after(found)
    return found


def _day_after(found: Stamp) -> Stamp:
    try:
        day = date(found.year, found.month, found.day) + timedelta(1)
    except ValueError:
        return found
    return replace(found, year=day.year, month=day.month, day=day.day, from_utc=True)


def serial_date(cell: Cell) -> Cell:
    """A spreadsheet's day number, left unformatted, as a date: 2020-01-01 for 43831. Any other cell stays."""
    text = shown(cell)
    if _SERIAL_NUMBER.fullmatch(text):
        return _SERIAL_ZERO + timedelta(int(float(text)))
    return cell


def full_year(digits: str) -> int:
    """The year with its century. Two digits mean the latest such year that is not after next year."""
    if len(digits) > 2:
        return int(digits)
    next_year = date.today().year + 1
    return next_year - (next_year - int(digits)) % 100


def _first_match(rules: list[Rule], text: str) -> Stamp | None:
    return next((found for rule in rules if (found := rule(text))), None)


def _plain(text: str) -> str:
    """Lower-case ASCII, without footnote marks, a time of day, or the ".0" of 202401.0."""
    text = anyascii(_FOOTNOTE_MARK.sub("", text)).lower().strip(" *")
    return _TIME_OF_DAY.sub("", _CODE_AS_FLOAT.sub(r"\1", text))


def _as_code(text: str) -> str:
    """Words cut to the letter of ISO and DHIS2 codes, and the year put first: 2024w10 for "semaine 10, 2024"."""
    text = re.sub(r"^([1-4]) ?(?:st|nd|rd|th|er|e|eme|o)? (?:quarter|trimestre)", r"q\1", text)
    text = re.sub(r"quarter|trimestre", "q", text)
    text = re.sub(r"(epi[ -]?)?(week|wk|semaine|semana)", "w", text)
    text = re.sub(rf"^{_YEAR}[ -]?s(\d\d)$", r"\1w\2", text)  # s is for semaine here: a half year has one digit
    if match := re.fullmatch(rf"([wqts]) ?(\d\d?)[ ,/-]+{_YEAR}", text):
        letter, number, year = match.groups()
        return f"{year}{letter}{number}"
    return text


def _week(code: str) -> Stamp | None:
    """2024w10; 2024wedw10, which starts on a Wednesday; or 2024biw5, the fifth fortnight."""
    match = re.fullmatch(rf"{_YEAR}[ /-]?(bi|mon|tue|wed|thu|fri|sat|sun|)w ?(\d\d?)", code)
    if not match:
        return None
    year, prefix, number = int(match[1]), match[2], int(match[3])
    if prefix == "bi":
        return Stamp("weeks", year, 2 * number - 1, MONDAY, length=2)
    return Stamp("weeks", year, number, _WEEKDAYS[prefix])


def _quarter_or_half_year(code: str) -> Stamp | None:
    """2024q1, 2024t1 or 2024s2; or 2024aprils1, which is counted from April."""
    match = re.fullmatch(rf"{_YEAR}(april|july|oct)?[ /-]?([qts]) ?0?(\d)", code)
    if not match:
        return None
    year, start, letter, number = match.groups()
    first_month = _FINANCIAL_YEAR_STARTS[start] if start else 1
    return _part_of_year(int(year), int(number), _MONTHS_BY_LETTER[letter], first_month)


def _two_months(code: str) -> Stamp | None:
    """202402b, which is March and April."""
    match = re.fullmatch(rf"{_YEAR}0(\d)b", code)
    return _part_of_year(int(match[1]), int(match[2]), _MONTHS_BY_LETTER["b"]) if match else None


def _part_of_year(year: int, number: int, length: int, first_month: int = 1) -> Stamp | None:
    if not 1 <= number <= 12 // length:
        return None
    return Stamp("months", year, first_month + (number - 1) * length, length=length)


def _november_year(code: str) -> Stamp | None:
    """2015nov or 2015novq1, which are refused."""
    if not re.fullmatch(rf"{_YEAR}nov([sq]\d)?", code):
        return None
    problem = "is a DHIS2 November year, and DHIS2's own sources disagree on which year that is."
    return Stamp("months", 0, refusal=f"{problem} Export months or quarters instead")


def _financial_year(code: str) -> Stamp | None:
    """2024july, the twelve months from July 2024."""
    match = re.fullmatch(rf"{_YEAR}(april|july|oct)", code)
    return Stamp("months", int(match[1]), _FINANCIAL_YEAR_STARTS[match[2]], length=12) if match else None


def _year(text: str) -> Stamp | None:
    """2024 or 2024.0."""
    match = re.fullmatch(rf"{_YEAR}(?:[.,]0+)?", text)
    return Stamp("months", int(match[1]), length=12) if match else None


def _decimal_year(text: str) -> Stamp | None:
    """A decimal year, such as 2024.1667."""
    match = re.fullmatch(rf"{_YEAR}[.,](\d+)", text)
    return Stamp("decimal", int(match[1]), fraction=float(f"0.{match[2]}")) if match else None


def _year_month_day(text: str) -> Stamp | None:
    """20240315 or 2024-3-15."""
    match = re.fullmatch(rf"{_YEAR}(\d\d)(\d\d)|{_YEAR}[ /.-](\d\d?)[ /.-](\d\d?)", text)
    if not match:
        return None
    year, month, day = _numbers_matched(match)
    return Stamp("date", year, month, day) if 1 <= month <= PAGUME and 1 <= day <= _MOST_DAYS else None


def _year_and_month(text: str) -> Stamp | None:
    """2024-03, 2024m3, 202403 or 3/2024."""
    match = re.fullmatch(rf"{_YEAR}(?:[ /_-]m?|m)(\d\d?)|{_YEAR}(\d\d)|(\d\d?)[ /.-]{_YEAR}", text)
    if not match:
        return None
    month, year = sorted(_numbers_matched(match))
    return Stamp("months", year, month) if 1 <= month <= PAGUME else None


def _slashed_date(text: str) -> Stamp | None:
    """01/02/2024 or 1.2.24, whichever of day and month comes first."""
    match = re.fullmatch(r"(\d\d?)[/.-] ?(\d\d?)[/.-] ?((?:19|20)?\d\d)", text)
    return Stamp("slashed", full_year(match[3]), int(match[1]), int(match[2])) if match else None


def _numbers_matched(match: re.Match[str]) -> list[int]:
    return [int(group) for group in match.groups() if group]


def _date_range(code: str) -> Stamp | None:
    """CHAP's 2024-01-08/2024-01-14, or DHIS2's w 2 - 2024-01-08 - 2024-01-14. Days are taken as the first of them."""
    match = _RANGE.fullmatch(code)
    if not match:
        return None
    try:
        first, last = map(date.fromisoformat, match.groups())
    except ValueError:
        return None
    after = last + timedelta(1)
    days, months = (after - first).days, 12 * (after.year - first.year) + after.month - first.month
    if first.day == after.day == 1 and months in MONTHS_IN.values():
        return Stamp("months", first.year, first.month, length=months)
    refusal = "" if days in DAYS_IN.values() else f"is {days} days long. Correct it, or export months"
    return Stamp("date", first.year, first.month, first.day, refusal=refusal, starts=True)


_CODE_RULES: list[Rule] = [
    _date_range,
    _week,
    _quarter_or_half_year,
    _two_months,
    _november_year,
    _financial_year,
]
_NUMBER_RULES: list[Rule] = [
    _year,
    _decimal_year,
    _year_month_day,
    _year_and_month,
    _slashed_date,
]


def _worded(text: str) -> Stamp | None:
    """One or two month names with one or two numbers: mar-24, friday 1st of march 2024 or jan - mar 2024."""
    text = _FILLER.sub("", text)
    names = re.findall(r"[a-z]+", text)
    numbers = re.findall(r"\d+", text)
    if not (1 <= len(names) <= 2 and 1 <= len(numbers) <= 2):
        return None
    months = [month for month in map(month_named, names) if month]
    year = _year_among(numbers)
    if len(months) < len(names) or year is None:
        return None
    if len(months) == 2:
        return _month_range(months[0], months[1], year, numbers)
    if len(numbers) == 2:
        return _worded_date(months[0], year, numbers)
    return Stamp("months", year, months[0].number, ethiopian=months[0].ethiopian, named=True)


def _year_among(numbers: list[str]) -> int | None:
    """The longer number, or else the later: 2024 in "2024 mar 15" and in "15 mar 24"."""
    digits = max(reversed(numbers), key=len)
    return full_year(digits) if re.fullmatch(r"(19|20)?\d\d", digits) else None


def _month_range(first: Month, last: Month, year: int, numbers: list[str]) -> Stamp | None:
    """jan - mar 2024, nov - jan 2024 or nov 2023 - jan 2024. A single year is that of the last month."""
    length = (min(last.number, 12) - first.number) % 12 + 1  # Pagume goes with the month before it
    if length not in MONTHS_IN.values():
        return None
    if len(numbers) == 2:
        year = full_year(numbers[0])
    elif first.number + length - 1 > 12:
        year -= 1
    return Stamp("months", year, first.number, length=length, ethiopian=first.ethiopian, named=True)


def _worded_date(month: Month, year: int, numbers: list[str]) -> Stamp | None:
    """15 march 2024 or 2024 mar 15."""
    day = int(min(numbers, key=len))
    if not 1 <= day <= _MOST_DAYS:
        return None
    return Stamp("date", year, month.number, day, ethiopian=month.ethiopian, named=True)
