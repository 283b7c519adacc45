"""Population, climate, completeness and tests by place and period, and their values over the periods of a series."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from statistics import fmean

from malariafit.errors import MalariafitError
from malariafit.reading.account import COPIES, TOTALS
from malariafit.reading.calendar.period import Period
from malariafit.reading.layout.covariate_columns import CLIMATE, EXPECTED, IN_WORDS, OF_REPORTING, RECEIVED, chosen_name
from malariafit.reading.layout.interpretation import CountRecord, Interpretation
from malariafit.reading.layout.row_selection import columns_chosen
from malariafit.reading.layout.table import Table
from malariafit.reading.numbers import multiple_in, parse_numbers
from malariafit.reading.place_names import Spelling
from malariafit.reading.resampling import ByPeriod, Values, between_censuses, resampled, totalled
from malariafit.reading.series import Series
from malariafit.reading.text import CellError, despite_faults
from malariafit.remarks import Remark

_NO_READING = -99  # weather files mark a gap with this or -999
_LARGEST_SHARE = 1.5  # a column of reporting rates with more is in percent
_COUNTED = ("tested", "presumed", RECEIVED, EXPECTED)
_ADDITIVE = (*_COUNTED, "population")  # whole numbers, which add up over the parts of a place

_InRows = dict[tuple[str, Period], list[tuple[float, float]]]  # each row's value, with its cases
Places = Mapping[str, Spelling]  # by a table's own name for each; a name that is absent is of no place in the counts


@dataclass
class Covariates:
    """Values by role, place and period. The place "" stands for every place."""

    values: dict[str, dict[str, ByPeriod]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def add(self, understood: Interpretation, places: Places) -> None:
        """Take in a table's covariates. They replace any earlier ones for the same place and period."""
        for role, beside in understood.beside.items():
            _leave_out_alike(beside, understood)
            factor = multiple_in(beside.item)[0]
            scaled = ((record, record.cases and record.cases * factor) for record in beside.kept)
            self._take(role, _by_place_and_period(scaled), places)
        for role, column in list(understood.covariate_columns.items()):
            name = understood.table.name(column)
            try:
                self._take(role, _values_in_rows(understood, role, column), places)
            except MalariafitError as error:
                if role not in OF_REPORTING or chosen_name(understood.options, role):
                    raise
                del understood.covariate_columns[role]
                self.warnings.append(Remark(f"unreadable {role}", f'"{name}" was not used. {error}'))
            else:
                self.notes.append(f'"{name}" gives the {IN_WORDS.get(role, role)}.')

    def _take(self, role: str, in_rows: _InRows, places: Places) -> None:
        largest = max((value for rows in in_rows.values() for value, _ in rows), default=0)
        unit = 100 if role == "completeness" and largest > _LARGEST_SHARE else 1
        named: dict[tuple[str, Period], dict[Spelling, float]] = {}
        for (name, period), rows in in_rows.items():
            if spelling := places.get(name):
                named.setdefault((spelling.place, period), {})[spelling] = _combined(role, rows) / unit
        for (place, period), by_spelling in named.items():
            parts = [value for spelling, value in by_spelling.items() if spelling.is_part]
            combined = sum(parts) if parts and role in _ADDITIVE else fmean(by_spelling.values())
            self.values.setdefault(role, {}).setdefault(place, {})[period] = combined

    def distinct_values(self, role: str) -> set[float]:
        by_place = self.values.get(role, {})
        return {value for by_period in by_place.values() for value in by_period.values()}

    def over(self, series: Series) -> tuple[dict[str, Values], list[str]]:
        """A value for each of the series' periods, in each role that has any; and what was assumed."""
        by_role, notes = {}, []
        for role, by_place in self.values.items():
            if known := by_place.get(series.location) or by_place.get(""):
                values = totalled(known, series) if role in _COUNTED else resampled(known, series)
                if role == "population" and None in values and len(known) > 1:
                    values = between_censuses(known, series, values)
                    notes.append("Where it is not given, the population grows steadily between its figures.")
                if any(value is not None for value in values):
                    by_role[role] = values
        return by_role, notes

    def laid_over(self, series: Series) -> tuple[Series, set[str]]:
        """The series with these covariates, which override any that it has; and the roles that had values for it."""
        by_role, notes = self.over(series)
        if "completeness" not in by_role and RECEIVED in by_role and EXPECTED in by_role:
            reports = zip(by_role[RECEIVED], by_role[EXPECTED], strict=True)
            by_role["completeness"] = tuple(None if came is None or not due else came / due for came, due in reports)
        climate = {role: _overlaid(series.climate.get(role, ()), by_role.get(role, ())) for role in CLIMATE}
        completed = series.replaced(
            climate={role: values for role, values in climate.items() if values},
            completeness=_completeness(series, by_role.get("completeness")),
            tested=_overlaid(series.tested, by_role.get("tested", ())),
            presumed=_overlaid(series.presumed, by_role.get("presumed", ())),
            populations=_overlaid(series.populations, by_role.get("population", ())),
        )
        return completed.with_remarks(notes), set(by_role)


def _leave_out_alike(beside: Interpretation, counts: Interpretation) -> None:
    """Leave out the rows of tests or people that match the totals among the cases, and copies if those have any."""
    columns = sorted(counts.label_columns - columns_chosen(counts.table, counts.options.where))

    def key(record: CountRecord, table: Table) -> tuple[object, ...]:
        return record.location, record.period, *(table.rows[record.row][column] for column in columns)

    total_records = (each for each in counts.records if counts.left_out.get((each.row, each.period)) == TOTALS)
    totals = {key(record, counts.table) for record in total_records}
    has_copies, seen = COPIES in counts.left_out.values(), set()
    for record in beside.records:
        if (identity := key(record, beside.table)) in totals:
            beside.left_out[record.row, record.period] = TOTALS
        elif has_copies and (identity, record.cases) in seen:
            beside.left_out[record.row, record.period] = COPIES
        seen.add((identity, record.cases))


def _overlaid(earlier: Values, later: Values) -> Values:
    if not earlier or not later:
        return earlier or later
    return tuple(old if new is None else new for old, new in zip(earlier, later, strict=True))


def _completeness(series: Series, stated: Values | None) -> Values:
    """The lesser of the stated rate and what the parts show. A stated zero beside cases is ignored as unmaintained."""
    if not stated:
        return series.completeness
    shares = []
    for rate, of_parts, count in zip(stated, series.completeness or [None] * len(stated), series.cases, strict=True):
        known = [share for share in (None if count and not rate else rate, of_parts) if share is not None]
        shares.append(round(min(*known, 1.0), 4) if known else None)
    return tuple(shares)


def _values_in_rows(understood: Interpretation, role: str, column: int) -> _InRows:
    table, decimal = understood.table, understood.options.decimal
    figures = {
        cell: cell.rstrip(" %") if isinstance(cell, str) else cell for cell in dict.fromkeys(table.cells(column))
    }
    heading = table.name(column)
    parse = partial(parse_numbers, whole=role in _ADDITIVE, decimal=decimal, delimiter=table.delimiter, heading=heading)
    parsed, failures = despite_faults(parse, figures.values())
    value_in, problems = parsed or {}, {failure.cell: failure.problem for failure in failures}
    if role in OF_REPORTING:
        problems |= {cell: "is below zero. Correct it, or empty it." for cell, n in value_in.items() if (n or 0) < 0}
    failures = [CellError(cell, problems[figure]) for cell, figure in figures.items() if figure in problems]
    table.errors_in([column], failures).raise_any()
    return _by_place_and_period(
        (record, value_in[figures[table.rows[record.row][column]]]) for record in understood.kept
    )


def _by_place_and_period(values: Iterable[tuple[CountRecord, float | None]]) -> _InRows:
    """Each row's value and cases, by place and period. There are several where rows are added up."""
    found: _InRows = {}
    for record, value in values:
        if value is not None and value > _NO_READING:
            cases = record.cases or 0 if record.is_counted else 0
            found.setdefault((record.location, record.period), []).append((value, cases))
    return found


def _combined(role: str, rows: list[tuple[float, float]]) -> float:
    """One value from rows that are added up. They share one population or each have their own; climate is averaged."""
    values = [value for value, _ in rows]
    if role == "population" and min(Counter(values).values()) > 1:  # as a facility's is on the row of each age group
        return sum(set(values))
    if role in ("tested", "presumed") or (role in ("population", RECEIVED, EXPECTED) and min(values) < max(values)):
        return sum(values)
    counted = [(rate, cases) for rate, cases in rows if rate and cases] if role == "completeness" else []
    if len(counted) > 1:  # the cases that came in, over those that would have
        return sum(cases for _, cases in counted) / sum(cases / rate for rate, cases in counted)
    return fmean(values)
