"""The numbers, shares and dates in a form's columns."""

from datetime import date, timedelta

from malariafit.ingest.form import Form
from malariafit.surveillance.calendar.day_order import with_day_order
from malariafit.surveillance.calendar.ethiopian import ethiopian_day, has_ethiopian_mark
from malariafit.surveillance.calendar.parsing import parse_periods
from malariafit.surveillance.calendar.spellings import serial_date, stamp
from malariafit.surveillance.calendar.stamp import Stamp
from malariafit.surveillance.numbers import parse_numbers
from malariafit.surveillance.text import Cell, CellError, UnclearDecimalMark, shown

Span = tuple[date, date]
LEAST_PLAIN_PERCENTAGE = 5  # in a column of shares, 1.2 is likelier a share that is too high than 1.2%


def numbers(form: Form, name: str, whole: bool = False) -> list[float | None]:
    return _parsed(form, name, [form.cell(row, name) for row in form.rows], whole)


def _parsed(form: Form, name: str, cells: list[Cell], whole: bool) -> list[float | None]:
    try:
        values = parse_numbers(cells, whole, None, form.table.delimiter)
    except UnclearDecimalMark as doubt:  # --decimal is for the counts alone
        problem = f"could be {doubt.readings}. Write it without the doubt."
        raise form.error(cells.index(doubt.cell), name, problem) from None
    except CellError as failure:
        raise form.error(cells.index(failure.cell), name, failure.problem) from None
    return [values[cell] for cell in cells]


def shares(form: Form, name: str, may_be_small: bool = False) -> list[float | None]:
    """0.8, 80 or 80%. `may_be_small` says that under 1% is plausible, so that 0.8 beside 35 is in doubt."""
    cells = [form.cell(row, name) for row in form.rows]
    headed = name in form.columns and "%" in form.table.names[form.columns[name]]
    marked = [shown(cell).endswith("%") for cell in cells]
    values = _parsed(form, name, [shown(c).rstrip("% ") if m else c for c, m in zip(cells, marked, strict=True)], False)
    plain = [value for value, mark in zip(values, marked, strict=True) if value and not mark]
    in_percent = any(value >= LEAST_PLAIN_PERCENTAGE for value in plain)

    def share(row: int, value: float) -> float:
        percentage = marked[row] or (value > 1 and (in_percent or headed)) or (headed and may_be_small and in_percent)
        if not 0 <= value <= 100:
            raise form.error(row, name, "is not between 0 and 100%. Correct it.")
        if not percentage and value > 1:
            raise form.error(row, name, f"is above 100% as a share. Correct it, or write {value:g}% if that is meant.")
        if not percentage and value and (in_percent or headed) and (may_be_small or value == 1):
            raise form.error(row, name, f"could be {value:g}% or {100 * value:g}%. Write it with a % sign.")
        return value / 100 if percentage else value

    return [None if value is None else share(row, value) for row, value in enumerate(values)]


def spans(form: Form, name: str) -> list[Span | None]:
    """The first and last day of each cell: a day, a month, a year or any other period."""
    cells = [serial_date(form.cell(row, name)) for row in form.rows]
    marked = name in form.columns and has_ethiopian_mark(form.table.names[form.columns[name]])
    try:
        stamps = with_day_order({cell: _stamp_of(cell) for cell in cells if cell != ""}, form.options)
        found = {cell: _span(cell, own, marked or own.ethiopian, form) for cell, own in stamps.items()}
    except CellError as failure:
        raise form.error(cells.index(failure.cell), name, failure.problem) from None
    if form.options.calendar == "ethiopian" and not marked and not all(own.ethiopian for own in stamps.values()):
        form.notes.append(
            f'The "{name}" of campaigns or surveys was read as Gregorian. If it is not, add E.C. to its name.'
        )
    return [found.get(cell) for cell in cells]


def _stamp_of(cell: Cell) -> Stamp:
    if found := stamp(cell):
        return found
    raise CellError(cell, "is not a date. Write it like 2024-03-31.")


def _span(cell: Cell, found: Stamp, ethiopian: bool, form: Form) -> Span:
    if found.kind == "decimal":
        day = date(found.year, 1, 1) + timedelta(round(365 * found.fraction))
        return day, day
    if found.kind != "date":
        options = form.options.model_copy(update={"calendar": "ethiopian" if ethiopian else "gregorian"})
        period = parse_periods([cell], options)[0][cell]
        return period.start, period.end
    try:
        day = (ethiopian_day if ethiopian else date)(found.year, found.month, found.day)
    except ValueError:
        raise CellError(cell, "is not a date. Correct it, or check --dayfirst and --monthfirst.") from None
    return day, day
