"""What became of each row and column of a file: it is used, or it is left out for a stated reason."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import PurePath
from typing import Literal, NamedTuple

from malariafit.errors import listed, quoted
from malariafit.remarks import Remark

MUCH = 0.2  # of a file's rows of data: leaving out more, unasked, is a warning
FEW_ROWS = 3  # leaving out this many is never a warning, however short the file


class Reason(NamedTuple):
    text: str  # completes a sentence that starts "Left out"
    decided_by: Literal["layout", "user", "reader"] = "reader"


HEADINGS = Reason("as titles and headings", "layout")
NOTES = Reason("as notes")
TOTALS = Reason("as totals of other rows")
COPIES = Reason("as copies of other rows")
DELETED = Reason("as marked deleted")
NO_PERIOD = Reason("for want of a period")
ONLY_A_PLACE = Reason("as rows with nothing but a place")
UNKNOWN_PLACES = Reason("as places that are not in the counts")
BY_WHERE = Reason("by --where", "user")
BY_LOCATION = Reason("by --location", "user")
BY_DATES = Reason("by --since or --until", "user")
SUPERSEDED = Reason("in favour of another export's count", "user")
_EXPLAINED = (NOTES, UNKNOWN_PLACES)  # notes hold no data, and a file may cover more places than the counts do


class LeftOut(NamedTuple):
    reason: Reason
    rows: Sequence[str]  # as the user's program labels them


class Column(NamedTuple):
    name: str
    use: str  # empty if it is not used
    is_filled: bool = True


@dataclass(frozen=True)
class Account:
    """The rows and columns of one sheet that were used or left out. Empty rows are not counted."""

    source: str
    used: int  # rows
    left_out: Mapping[Reason, Sequence[str]]
    columns: Sequence[Column]
    is_the_only_one: bool = False  # the only sheet of counts, so its notes need not name it

    @classmethod
    def of(cls, source: str, used: int, left_out: Iterable[LeftOut], columns: Iterable[Column]) -> "Account":
        by_reason: dict[Reason, list[str]] = {}
        for reason, rows in left_out:
            if rows:
                by_reason.setdefault(reason, []).extend(rows)
        return cls(source, used, by_reason, list(columns))

    @property
    def name(self) -> str:
        """The file and sheet without the folder, so that moving the file changes no result."""
        file, comma, sheet = self.source.partition(', sheet "')
        return PurePath(file).name + comma + sheet

    @property
    def rows(self) -> int:
        return self.used + sum(map(len, self.left_out.values()))

    @property
    def summary(self) -> str:
        reasons = "; ".join(f"{len(rows):,} {reason.text}" for reason, rows in self.left_out.items())
        return f"{self.name}: {self.used:,} of its {self.rows:,} rows are used. Left out: {reasons or 'none'}."

    @property
    def notes(self) -> Iterator[str]:
        if not self._lacks_much:
            yield from (self._with_source(f"left out {line}.") for line in self._unasked)
        if unused := [column.name for column in self.columns if column.is_filled and not column.use]:
            yield self._with_source(f"these columns are not used: {quoted(unused)}.")

    @property
    def warnings(self) -> Iterator[Remark]:
        if self._lacks_much:
            text = f"much of the file is left out: {'; '.join(self._unasked)}. Check that this is right."
            yield Remark("much left out", self._with_source(text))

    def _with_source(self, text: str) -> str:
        return text[0].upper() + text[1:] if self.is_the_only_one else f"{self.name}: {text}"

    @property
    def _unasked(self) -> list[str]:
        return [f"{reason.text}, row {listed(rows)}" for reason, rows in self._by_the_reader.items()]

    @property
    def _by_the_reader(self) -> dict[Reason, Sequence[str]]:
        return {reason: rows for reason, rows in self.left_out.items() if reason.decided_by == "reader"}

    @property
    def _lacks_much(self) -> bool:
        lacking = sum(len(rows) for reason, rows in self._by_the_reader.items() if reason not in _EXPLAINED)
        return lacking > max(FEW_ROWS, MUCH * (lacking + self.used))
