"""A country's adjusted incidence, for its page."""

from dataclasses import dataclass
from functools import cached_property
from statistics import fmean

from malariafit.report.pages import map_layers
from malariafit.report.pages.map_layers import Layer
from malariafit.results.incidence import IncidenceRow
from malariafit.results.study import About


@dataclass(frozen=True)
class AdjustedIncidence:
    places: list[About]
    language: str

    @cached_property
    def _by_year(self) -> dict[int, dict[str, IncidenceRow]]:
        """The rows that have an incidence, by year and label. Totals, and places that have ended, are left out."""
        found: dict[int, dict[str, IncidenceRow]] = {}
        for about in (about for about in self.places if about.is_current):
            for row in (row for row in about.incidence if row.n0 is not None):
                found.setdefault(row.year, {})[about.label] = row
        return dict(sorted(found.items()))

    @property
    def year(self) -> int | None:
        """The latest year that has over half as many places as the best-covered year."""
        most = max(map(len, self._by_year.values()), default=0)
        return max((year for year, rows in self._by_year.items() if len(rows) > most / 2), default=None)

    @property
    def latest(self) -> dict[str, IncidenceRow]:
        return self._by_year[self.year] if self.year else {}

    @property
    def is_adjusted(self) -> bool:
        return any((row.n1, row.n2, row.n3) != (None, None, None) for row in self.latest.values())

    @property
    def headings(self) -> list[str]:
        return list(map_layers.level_names(self.language).values())

    @property
    def national(self) -> list[tuple[int, int, list[float | None]]]:
        """Each year, its number of places, and N0 to N3 over them. A level that any of them lacks is left empty."""

        def over_all(rows: list[IncidenceRow], level: str) -> float | None:
            values = [getattr(row, level) for row in rows]
            return None if None in values else fmean(values, [row.population or 0 for row in rows])

        levels = map_layers.level_names(self.language)
        return [
            (year, len(rows), [over_all(list(rows.values()), level) for level in levels])
            for year, rows in self._by_year.items()
        ]

    @property
    def layers(self) -> list[Layer]:
        return map_layers.of_the_adjustments(self.latest, self.language) if self.is_adjusted else []
