"""The numbers, shares and dates in a form's columns. A cell that holds none is a fault of the form, and gives None."""

import re
from collections.abc import Callable, Mapping
from datetime import date, timedelta
from functools import partial
from typing import TypeVar

from malariafit.reading.calendar.ethiopian import ethiopian_day, has_ethiopian_mark
from malariafit.reading.calendar.parsing import parse_periods, required_stamps, with_day_order
from malariafit.reading.calendar.spellings import serial_date
from malariafit.reading.calendar.stamp import Stamp
from malariafit.reading.forms.form import Form
from malariafit.reading.numbers import parse_numbers
from malariafit.reading.text import Cell, CellError, UnclearDecimalMark, despite_faults, shown

T = TypeVar("T")
Span = tuple[date, date]
LEAST_PLAIN_PERCENTAGE = 5  # in a column of shares, 1.2 is likelier a share that is too high than 1.2%


def _read(form: Form, name: str, cells: list[Cell], parse: Callable[[list[Cell]], Mapping[Cell, T]]) -> list[T | None]:
    values, failures = despite_faults(parse, (cell for cell in cells if cell != ""))
    problems = {failure.cell: _problem(failure) for failure in failures}
    for row, cell in enumerate(cells):
        if cell in problems:
            form.fault(row, name, problems[cell])
    return [(values or {}).get(cell) for cell in cells]


def _problem(failure: CellError) -> str:
    """The failure's message, without advice to give --decimal, which applies only to the counts."""
    if isinstance(failure, UnclearDecimalMark):
        return f"could be {failure.readings}. Write it without the doubt."
    return failure.problem


def numbers(form: Form, name: str, whole: bool = False) -> list[float | None]:
    return _numbers(form, name, [form.cell(row, name) for row in form.rows], whole)


def _numbers(form: Form, name: str, cells: list[Cell], whole: bool) -> list[float | None]:
    """The cells' numbers. Each sheet has its own heading, and so its own unit."""
    headings, by_heading = [form.heading(row, name) for row in form.rows], {}
    parse = partial(parse_numbers, whole=whole, decimal=None, delimiter=form.pages[0].table.delimiter)
    for heading in set(headings):
        under_it = [cell if above == heading else "" for above, cell in zip(headings, cells, strict=True)]
        by_heading[heading] = _read(form, name, under_it, partial(parse, heading=heading))
    return [by_heading[heading][row] for row, heading in enumerate(headings)]


def shares(
    form: Form, name: str, may_be_small: bool = False, if_too_high: Callable[[int], str] = lambda row: "Correct it."
) -> list[float | None]:
    """Shares written as 0.8, 80 or 80%. With `may_be_small`, under 1% is plausible, so 0.8 beside 35 is in doubt."""
    cells = [form.cell(row, name) for row in form.rows]
    marked = [shown(cell).endswith("%") for cell in cells]
    bare = [shown(cell).rstrip("% ") if mark else cell for cell, mark in zip(cells, marked, strict=True)]
    values = _numbers(form, name, bare, whole=False)
    plain = [value for value, mark in zip(values, marked, strict=True) if value and not mark]
    in_percent = any(value >= LEAST_PLAIN_PERCENTAGE for value in plain)

    def share(row: int, value: float) -> float | None:
        headed = bool(re.search(r"%|per ?cent|pour ?cent", form.heading(row, name), re.IGNORECASE))
        percentage = marked[row] or (value > 1 and (in_percent or headed)) or (headed and may_be_small and in_percent)
        found = value / 100 if percentage else value
        if re.search(r"‰|(per|pour|por|/) ?10*[ ,.]?000", form.heading(row, name)):
            problem = "is not a share, by its heading. Give it as a percentage."
        elif found < 0:
            problem = "is not between 0 and 100%. Correct it."
        elif found > 1:
            or_small = f" Or write {value:g}% if that is meant." if may_be_small and not percentage else ""
            problem = f"is above 100%, but a share lies between 0 and 100%. {if_too_high(row)}{or_small}"
        elif not percentage and value and (in_percent or headed) and (may_be_small or value == 1):
            problem = f"could be {value:g}% or {100 * value:g}%. Write it with a % sign."
        else:
            return found
        form.fault(row, name, problem)
        return None

    return [None if value is None else share(row, value) for row, value in enumerate(values)]


def spans(form: Form, name: str) -> list[Span | None]:
    """The first and last day of each cell: a day, a month, a year or any other period."""
    cells = [serial_date(form.cell(row, name)) for row in form.rows]
    marked = any(map(has_ethiopian_mark, {form.heading(row, name) for row in form.rows}))

    def parse(filled: list[Cell]) -> dict[Cell, Span]:
        stamps = with_day_order(required_stamps(filled, "is not a date. Write it like 2024-03-31."), form.options)
        if form.options.calendar == "ethiopian" and not marked and not all(each.ethiopian for each in stamps.values()):
            form.notes.append(
                f'The "{name}" of campaigns or surveys was read as Gregorian. If it is not, add E.C. to its name.'
            )
        return {cell: _span(cell, each, marked or each.ethiopian, form) for cell, each in stamps.items()}

    return _read(form, name, cells, parse)


def _span(cell: Cell, found: Stamp, ethiopian: bool, form: Form) -> Span:
    if found.kind == "decimal":
        day = date(found.year, 1, 1) + timedelta(round(365 * found.fraction))
        return day, day
    if found.kind != "date":
        options = form.options.replaced(calendar="ethiopian" if ethiopian else "gregorian")
        period = parse_periods([cell], options)[0][cell]
        return period.start, period.end
    try:
        day = (ethiopian_day if ethiopian else date)(found.year, found.month, found.day)
    except ValueError:
        raise CellError(cell, "is not a date. Correct it, or check --dayfirst and --monthfirst.") from None
    return day, day
