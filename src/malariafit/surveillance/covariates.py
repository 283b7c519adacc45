"""Population and climate for each place, from the count file or a second one."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from statistics import fmean

from malariafit.errors import MalariafitError, quoted
from malariafit.surveillance.calendar.period import Period
from malariafit.surveillance.files.opening import read_sheet
from malariafit.surveillance.layout.any_table import interpret
from malariafit.surveillance.layout.covariate_columns import covariate_columns
from malariafit.surveillance.layout.interpretation import Interpretation
from malariafit.surveillance.layout.period_choice import period_columns
from malariafit.surveillance.layout.place_columns import place_columns
from malariafit.surveillance.layout.table_finding import find_table
from malariafit.surveillance.options import ReadingOptions

NO_READING = -99  # weather files mark a gap with this or -999
_ALWAYS = Period(date(1800, 1, 1).toordinal(), 200_000, "day")


@dataclass
class Covariates:
    """Values by role, place and period. The place "" stands for every place."""

    values: dict[str, dict[str, dict[Period, float]]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def add(self, reading: Interpretation, rows: list[tuple[str, Period, int]]) -> None:
        table = reading.table
        for role, column in reading.covariate_columns.items():
            numbers = table.numbers([column], role == "population", reading.options.decimal)
            found: dict[tuple[str, Period], list[float]] = {}
            for place, period, row in rows:
                if (value := numbers[table.rows[row][column]]) is not None and value > NO_READING:
                    found.setdefault((place.casefold(), period), []).append(value)
            # Rows that are summed either share one population or each have their own.
            for (place, period), each in found.items():
                value = sum(each) if role == "population" and min(each) < max(each) else fmean(each)
                self.values.setdefault(role, {}).setdefault(place, {})[period] = value
            self.notes.append(f'The {role} is from "{table.names[column]}".')

    def add_file(self, path: Path, options: ReadingOptions) -> None:
        table = find_table(read_sheet(path, options.model_copy(update={"sheet": None})))
        own = {key: [n for n in getattr(options, key) if table.named(n)] for key in ("period", "location_column")}
        options = options.model_copy(update=own | {"where": [], "locations_as_columns": False})
        if period_columns(table, options)[0]:
            reading = interpret(table, options, with_counts=False)
            rows = [(record.location, record.period, record.row) for record in reading.records]
        else:  # one population for each place
            found = covariate_columns(table, options, set())[0]
            reading = Interpretation(
                table, options, place_columns=place_columns(table, options, set(), True), covariate_columns=found
            )
            rows = [(place, _ALWAYS, row) for row, place in enumerate(reading.locations())]
        if not reading.covariate_columns:
            raise MalariafitError(
                f"{path}: none of {quoted(table.names)} is clearly population, rainfall or temperature. "
                "Name one with --population-column, --rainfall-column or --temperature-column."
            )
        if len({(place.casefold(), period) for place, period, _ in rows}) < len(rows):
            raise MalariafitError(
                f"{path}: a place and period occur twice. Keep one row for each, or give --location-column."
            )
        self.notes += [f"{path.name}: {note}" for note in reading.notes]
        self.add(reading, rows)

    def over(self, role: str, place: str, spans: list[tuple[date, date]]) -> tuple[float | None, ...] | None:
        """For each span, the mean of the values within it, or else the value of the longer period around it."""
        places = self.values.get(role, {})
        only = next(iter(places.values())) if len(places) == 1 and not place else None
        known = places.get(place.casefold()) or places.get("") or only
        if not known:
            return None
        entries = sorted((period.start, period.end, value) for period, value in known.items())
        middles = [start + (end - start) / 2 for start, end, _ in entries]
        result = []
        for start, end in spans:
            first, middle = bisect_left(middles, start), start + (end - start) / 2
            inside = entries[first : bisect_right(middles, end)]
            found = inside or [
                entry for entry in entries[max(first - 1, 0) : first + 1] if entry[0] <= middle <= entry[1]
            ]
            result.append(fmean(entry[2] for entry in found) if found else None)
        return tuple(result) if any(value is not None for value in result) else None
