"""Population, climate, completeness and tests by place and period, and their values over the periods of a series."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from statistics import fmean

from malariafit.errors import MalariafitError
from malariafit.surveillance.calendar.period import Period
from malariafit.surveillance.layout.covariate_columns import COVARIATES, OF_REPORTING, chosen_name
from malariafit.surveillance.layout.interpretation import Interpretation, Record
from malariafit.surveillance.numbers import parse_numbers
from malariafit.surveillance.place_names import PlaceNames
from malariafit.surveillance.resampling import ByPeriod, Values, between_censuses, resampled, totalled
from malariafit.surveillance.series import Series
from malariafit.surveillance.text import CellError

_NO_READING = -99  # weather files mark a gap with this or -999
_LARGEST_SHARE = 1.5  # a column of reporting rates with more is in percent

_InRows = dict[tuple[str, Period], list[tuple[float, float]]]  # each row's value, with its cases


@dataclass
class Covariates:
    """Values by role, place and period. The place "" stands for every place."""

    values: dict[str, dict[str, ByPeriod]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def add(self, understood: Interpretation) -> None:
        """Take in a table's covariates. They replace any earlier ones for the same place and period."""
        for role, records in understood.covariate_records.items():
            self._take(role, _by_place_and_period((record, record.cases) for record in records))
        for role, column in understood.covariate_columns.items():
            name = understood.table.name(column)
            try:
                self._take(role, _values_in_rows(understood, role, column))
            except MalariafitError as error:
                if role not in OF_REPORTING or chosen_name(understood.options, role):
                    raise
                self.notes.append(f'"{name}" was not used. {error}')
            else:
                self.notes.append(f'{"Tests are" if role == "tested" else f"The {role} is"} from "{name}".')

    def _take(self, role: str, in_rows: _InRows) -> None:
        largest = max((value for rows in in_rows.values() for value, _ in rows), default=0)
        unit = 100 if role == "completeness" and largest > _LARGEST_SHARE else 1
        for (place, period), rows in in_rows.items():
            self.values.setdefault(role, {}).setdefault(place, {})[period] = _combined(role, rows) / unit

    def distinct_values(self, role: str) -> set[float]:
        by_place = self.values.get(role, {})
        return {value for by_period in by_place.values() for value in by_period.values()}

    def over(self, series: Series) -> tuple[dict[str, Values], list[str]]:
        """A value for each of the series' periods, in each role that has any; and what was assumed."""
        by_role, notes = {}, []
        for role in COVARIATES:
            if known := self._at(role, series.location):
                values = totalled(known, series) if role == "tested" else resampled(known, series)
                if role == "population" and None in values and len(known) > 1:
                    values = between_censuses(known, series, values)
                    notes.append("Where it is not given, the population grows steadily between its figures.")
                if any(value is not None for value in values):
                    by_role[role] = values
        return by_role, notes

    @cached_property
    def _names(self) -> dict[str, PlaceNames]:
        return {role: PlaceNames(by_place) for role, by_place in self.values.items()}

    def _at(self, role: str, place: str) -> ByPeriod | None:
        """The place's own values, else those for every place. An unnamed place takes those of the only one named."""
        by_place = self.values.get(role, {})
        if not by_place or (not place and len(by_place) == 1):
            return next(iter(by_place.values()), None)
        return by_place.get(place.casefold()) or by_place.get(self._names[role].match(place) or "")


def _values_in_rows(understood: Interpretation, role: str, column: int) -> _InRows:
    table, decimal = understood.table, understood.options.decimal
    figures = {cell: cell.rstrip(" %") if isinstance(cell, str) else cell for cell in set(table.cells(column))}
    try:
        value_in = parse_numbers(figures.values(), role in ("population", "tested"), decimal, table.delimiter)
    except CellError as failure:
        written = next(cell for cell, figure in figures.items() if figure == failure.cell)
        raise table.error_in([column], CellError(written, failure.problem)) from None
    for cell, figure in figures.items() if role in OF_REPORTING else ():
        if (value_in[figure] or 0) < 0:
            raise table.error_in([column], CellError(cell, "is below zero. Correct it, or empty it."))
    kept = (record for record in understood.records if (record.row, record.period) not in understood.left_out)
    return _by_place_and_period((record, value_in[figures[table.rows[record.row][column]]]) for record in kept)


def _by_place_and_period(values: Iterable[tuple[Record, float | None]]) -> _InRows:
    """There are several values where rows are added up."""
    found: _InRows = {}
    for record, value in values:
        if value is not None and value > _NO_READING:
            cases = record.cases or 0 if record.is_counted else 0
            found.setdefault((record.location.casefold(), record.period), []).append((value, cases))
    return found


def _combined(role: str, rows: list[tuple[float, float]]) -> float:
    """Rows that are added up either share one population or each have their own. Their climate is averaged."""
    values = [value for value, _ in rows]
    if role == "tested" or (role == "population" and min(values) < max(values)):
        return sum(values)
    counted = [(rate, cases) for rate, cases in rows if rate and cases] if role == "completeness" else []
    if len(counted) > 1:  # the cases that came in, over those that would have
        return sum(cases for _, cases in counted) / sum(cases / rate for rate, cases in counted)
    return fmean(values)
