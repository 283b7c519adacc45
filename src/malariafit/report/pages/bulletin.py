"""The bulletin that `update` writes: one page, with a row for each place."""

import math
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from importlib.metadata import version
from pathlib import Path

from malariafit.report import grades
from malariafit.report.pages.country import LIKELY_TO_PASS
from malariafit.report.wording import environment, sentence
from malariafit.results import files
from malariafit.results.bulletin import Bulletin, BulletinForecastRow, BulletinRow
from malariafit.writing import write_text

PAGE_FILE = "bulletin.html"
PERIODS_AHEAD = 3
ALSO_SHOWN = ("missing campaign", "overdue nets", "ended")  # kinds of warning, beside the serious ones


@dataclass(frozen=True)
class BulletinPage:
    bulletin: Bulletin
    language: str

    @cached_property
    def rows(self) -> list[BulletinRow]:
        """The places' rows, with those above their epidemic threshold first."""
        return sorted(self.bulletin.tables.bulletin, key=lambda row: (not row.is_above, row.location))

    @cached_property
    def forecasts(self) -> dict[tuple[str, date], BulletinForecastRow]:
        return {(row.location, row.start): row for row in self.bulletin.tables.bulletin_forecast}

    @property
    def periods_ahead(self) -> list[BulletinForecastRow]:
        by_start = {row.start: row for row in self.forecasts.values() if row.start > self.bulletin.end}
        return [by_start[start] for start in sorted(by_start)[:PERIODS_AHEAD]]

    @property
    def counted(self) -> list[BulletinRow]:
        return [row for row in self.rows if not math.isnan(row.cases)]

    @property
    def change(self) -> float | None:
        """The relative change in cases on the year before, over the places with a complete count in both years."""
        both = [row for row in self.rows if row.is_judged and not math.isnan(row.year_before)]
        before = sum(row.year_before for row in both)
        return sum(row.cases for row in both) / before - 1 if before else None

    @property
    def has_thresholds(self) -> bool:
        return any(not math.isnan(row.threshold) for row in self.rows)

    @property
    def likely_to_pass(self) -> list[BulletinRow]:
        return [row for row in self.rows if row.p_next >= LIKELY_TO_PASS]

    @property
    def warnings(self) -> dict[str, list[str]]:
        """The places that have each kind of warning, keyed by its summary."""
        found: dict[str, list[str]] = {}
        for row in self.rows:
            kinds = {each.kind for each in self.bulletin.warnings[row.location]}
            kinds |= set() if row.converged or row.failure or self.bulletin.preview else {"not_converged"}
            for kind in sorted(kind for kind in kinds if kind in ALSO_SHOWN or grades.grade_of(kind) == "serious"):
                found.setdefault(grades.in_short(kind, self.language) or kind, []).append(row.location)
        return found


def write_bulletin(bulletin: Bulletin, results: Path, language: str) -> None:
    context = {"page": BulletinPage(bulletin, language), "today": date.today(), "version": version("malariafit")}
    html = environment(language).get_template("bulletin.html").render(context)
    files.save(bulletin, results, files.warning_for(converged=True, preview=bulletin.preview))
    write_text(results / PAGE_FILE, html)


def headlines(results: Path) -> list[str]:
    """The bulletin's main sentences, for the terminal."""
    page = BulletinPage(files.load(Bulletin, results), "en")
    return [
        sentence("bulletin_parts.html", part, page) for part in ("doubts", "cases", "alerts", "last_forecast", "method")
    ]
