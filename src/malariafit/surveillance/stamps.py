"""What one cell says about time, before its column settles the calendar and the order of day and month."""

import re
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import lru_cache

from anyascii import anyascii

from malariafit.surveillance.months import month_named
from malariafit.surveillance.text import Cell, shown

ETHIOPIAN_MARK = re.compile(r"(?i)\bE\. ?C\b\.?|(?<=\d) ?\(?E[CF]Y?\b\)?|(?<=[Yy]ear )\(EC\)|\bEFY(?![a-z])|ዓ\.?ም\.?")
_WEEKDAYS = {"": 0, "mon": 0, "tue": 1, "wed": 2, "thu": 3, "fri": 4, "sat": 5, "sun": 6}
_MONTHS_IN = {"b": 2, "q": 3, "t": 3, "s": 6}
_YEAR = r"((?:19|20)\d\d)"


@dataclass(frozen=True)
class Stamp:
    """`months`: `length` months from a month. `weeks`: `length` weeks from week `month`, starting on weekday `day`.
    `date`: a day. `slashed`: a day whose `month` and `day` may be exchanged. `decimal`: `fraction` into a year."""

    kind: str
    year: int
    month: int = 1
    day: int = 1
    length: int = 1
    fraction: float = 0.0
    ethiopian: bool = False
    named: bool = False  # the month was a word, or the cell a spreadsheet date
    refusal: str = ""


def _full_year(digits: str) -> int:
    """Two digits mean the latest such year that is not after next year."""
    year, latest = int(digits), date.today().year + 1
    return year if len(digits) > 2 else latest - (latest - year) % 100


@lru_cache(maxsize=2**16)
def stamp(cell: Cell) -> Stamp | None:
    if isinstance(cell, date):
        return Stamp("date", cell.year, cell.month, cell.day, named=True)
    text, marks = ETHIOPIAN_MARK.subn("", shown(cell)[:60])
    text = anyascii(re.sub("[†‡¹²³]", "", text)).lower().strip(" *")
    text = re.sub(r"[t ]\d\d?:\d\d(:\d\d(\.\d+)?)?( ?[ap]m)?( ?(z|utc|[+-]\d\d:?\d\d))?$", "", text)
    found = _coded(text) or _numeric(text) or _worded(text)
    return replace(found, ethiopian=True) if found and marks else found


def serial_date(cell: Cell) -> Cell:
    """A spreadsheet's day number, left unformatted, as a date."""
    if re.fullmatch(r"[2-6]\d{4}(\.0+)?", shown(cell)):
        return date(1899, 12, 30) + timedelta(int(float(shown(cell))))
    return cell


def _coded(text: str) -> Stamp | None:
    """ISO and DHIS2 spellings of weeks, quarters and other spans."""
    text = re.sub(r"(epi[ -]?)?(week|wk|semaine|semana)", "w", re.sub(r"quarter|trimestre", "q", text))
    if match := re.fullmatch(rf"w ?\d\d? {_YEAR}-(\d\d)-(\d\d) - [\d-]+", text):
        return Stamp("date", int(match[1]), int(match[2]), int(match[3]))
    text = re.sub(rf"^{_YEAR}[ -]?s(\d\d)$", r"\1w\2", text)  # semaine; a half year has one digit
    if match := re.fullmatch(rf"([wqts]) ?(\d\d?)[ ,/-]+{_YEAR}", text):
        text = f"{match[3]}{match[1]}{match[2]}"
    if match := re.fullmatch(rf"{_YEAR}[ /-]?(bi|mon|tue|wed|thu|fri|sat|sun|)w ?(\d\d?)", text):
        if match[2] == "bi":
            return Stamp("weeks", int(match[1]), 2 * int(match[3]) - 1, 0, 2)
        return Stamp("weeks", int(match[1]), int(match[3]), _WEEKDAYS[match[2]])
    if match := re.fullmatch(rf"{_YEAR}(april)?[ /-]?([qts]) ?0?(\d)|{_YEAR}0(\d)(b)", text):
        year, letter, number = (match[1], match[3], match[4]) if match[1] else (match[5], match[7], match[6])
        length = _MONTHS_IN[letter]
        first = (int(number) - 1) * length + (4 if match[2] else 1)
        return Stamp("months", int(year), first, length=length) if 1 <= int(number) <= 12 // length else None
    if re.fullmatch(rf"{_YEAR}nov([sq]\d)?", text):
        return Stamp(
            "months", 0, refusal="is a DHIS2 November year, and DHIS2's own sources disagree on which year that is"
        )
    if match := re.fullmatch(rf"{_YEAR}(april|july|oct)", text):
        return Stamp("months", int(match[1]), {"april": 4, "july": 7, "oct": 10}[match[2]], length=12)
    return None


def _numeric(text: str) -> Stamp | None:
    if match := re.fullmatch(rf"{_YEAR}(?:[.,]0+)?", text):
        return Stamp("months", int(match[1]), length=12)
    if match := re.fullmatch(rf"{_YEAR}[.,](\d+)", text):
        return Stamp("decimal", int(match[1]), fraction=float(f"0.{match[2]}"))
    if match := re.fullmatch(rf"{_YEAR}(\d\d)(\d\d)|{_YEAR}[ /.-](\d\d?)[ /.-](\d\d?)", text):
        year, month, day = (int(part) for part in match.groups() if part)
        return Stamp("date", year, month, day) if 1 <= month <= 13 and 1 <= day <= 31 else None
    if match := re.fullmatch(rf"{_YEAR}(?:[ /_-]m?|m)(\d\d?)|{_YEAR}(\d\d)|(\d\d?)[ /.-]{_YEAR}", text):
        month, year = sorted(int(part) for part in match.groups() if part)
        return Stamp("months", year, month) if 1 <= month <= 13 else None
    if match := re.fullmatch(r"(\d\d?)[/.-] ?(\d\d?)[/.-] ?((?:19|20)?\d\d)", text):
        return Stamp("slashed", _full_year(match[3]), int(match[1]), int(match[2]))
    return None


def _worded(text: str) -> Stamp | None:
    text = re.sub(
        r"^(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?\b|(?<=\d)(st|nd|rd|th|er)\b|\b(de|del|of)\b", "", text
    )
    parts = re.findall(r"[a-z]+|\d+", text)
    names, numbers = [part for part in parts if part.isalpha()], [part for part in parts if part.isdigit()]
    months = [found for name in names if (found := month_named(name))]
    if not numbers or not months or len(months) < len(names) or len(months) > 2 or len(numbers) > 2:
        return None
    digits = max(reversed(numbers), key=len)
    if not re.fullmatch(r"(19|20)?\d\d", digits):
        return None
    (month, ethiopian), year = months[0], _full_year(digits)
    if len(months) == 2:  # January - March 2020
        length = (months[1][0] - month) % 12 + 1
        first_year = year - (month + length > 13) if len(numbers) == 1 else _full_year(numbers[0])
        return (
            Stamp("months", first_year, month, length=length, named=True) if 12 % length == 0 and length != 4 else None
        )
    if len(numbers) == 1:
        return Stamp("months", year, month, ethiopian=ethiopian, named=True)
    day = int(numbers[1] if len(numbers[0]) > len(numbers[1]) else numbers[0])
    return Stamp("date", year, month, day, ethiopian=ethiopian, named=True) if 1 <= day <= 31 else None
