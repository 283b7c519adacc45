"""Whether 01/02/2024 is in January or February. It is decided for a whole column, and never guessed."""

from dataclasses import replace

from malariafit.reading.calendar.ethiopian import PAGUME
from malariafit.reading.calendar.stamp import Stamp
from malariafit.reading.options import ReadingOptions
from malariafit.reading.text import Cell, CellError


def with_day_order(stamps: dict[Cell, Stamp], options: ReadingOptions) -> dict[Cell, Stamp]:
    """The stamps, with each slashed one turned into a date."""
    slashed = {cell: found for cell, found in stamps.items() if found.kind == "slashed"}
    if not slashed:
        return stamps
    if _is_day_first(slashed, options):
        slashed = {cell: replace(found, month=found.day, day=found.month) for cell, found in slashed.items()}
    return stamps | {cell: replace(found, kind="date") for cell, found in slashed.items()}


def _is_day_first(slashed: dict[Cell, Stamp], options: ReadingOptions) -> bool:
    """Whether the day is first: by the options, or by a number too large for a month, as in 31/01/2024."""
    if options.dayfirst or options.monthfirst:
        return options.dayfirst
    largest_first = max(found.month for found in slashed.values())
    largest_second = max(found.day for found in slashed.values())
    has_pagume = options.calendar == "ethiopian" or min(largest_first, largest_second) == PAGUME
    last_month = PAGUME if has_pagume else 12
    if max(largest_first, largest_second) <= last_month:
        for cell, found in slashed.items():
            first, second = found.month, found.day
            if first != second:
                problem = f"could be day {first} of month {second}, or day {second} of month {first}."
                raise CellError(cell, f"{problem} Give --dayfirst or --monthfirst.", is_of_the_column=True)
    return largest_first > last_month
