"""What one cell says about time, before its column settles the calendar and the order of day and month."""

from dataclasses import dataclass
from typing import Literal

Kind = Literal["months", "weeks", "date", "slashed", "decimal"]
MONDAY, SUNDAY = 0, 6  # as `date.weekday` numbers them


@dataclass(frozen=True)
class Stamp:
    """The kind says how to read the numbers:

    months    `length` months from `month`
    weeks     `length` weeks from week number `month`, each starting on weekday `day`
    date      one day
    slashed   one day, whose `month` and `day` may have to be exchanged
    decimal   `fraction` into the year
    """

    kind: Kind
    year: int
    month: int = 1
    day: int = 1
    length: int = 1
    fraction: float = 0.0
    ethiopian: bool = False
    named: bool = False  # the month was a word, or the cell a spreadsheet date
    starts: bool = False  # the day is known to be the first of its period
    from_utc: bool = False  # the day is the one after that written, which was a local midnight in UTC
    refusal: str = ""  # why this spelling is known but not read, and the mend

    @property
    def is_year(self) -> bool:
        return self.length == 12

    @property
    def form(self) -> tuple[Kind, int]:
        """What the cells of one column of periods have in common."""
        return self.kind, self.length
