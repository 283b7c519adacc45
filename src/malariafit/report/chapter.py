"""One analysis, as a page shows it."""

import base64
from collections.abc import Container
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from malariafit.report import wording
from malariafit.report.commodities import CommodityTable, by_place_and_year
from malariafit.report.grades import grade_of, in_language, topic_of
from malariafit.report.language import ENGLISH
from malariafit.results import files
from malariafit.results.country import Country
from malariafit.results.figures import Figures, figure_path
from malariafit.results.plans import CalendarRow
from malariafit.results.records import Failure
from malariafit.results.study import AnalysisInfo, Findings, ReportWarning, Topic


def embedded(path: Path) -> str:
    return "data:image/png;base64," + base64.b64encode(path.read_bytes()).decode()


@dataclass(frozen=True)
class Chapter:
    about: AnalysisInfo
    folder: Path
    findings: Findings | None
    failure: str | None  # why there are no findings
    country: Country | None = None  # the allocation that chooses its plan, if any

    @classmethod
    def load(
        cls, about: AnalysisInfo, results: Path, tables: Container[str] | None = None, country: Country | None = None
    ) -> "Chapter":
        folder = results / about.name
        found = Failure(failure=about.failure) if about.failure else Findings.load(folder, about.results, tables)
        if isinstance(found, Failure):
            return cls(about, folder, None, found.failure, country)
        return cls(about, folder, found.in_country(country, about.name) if country else found, None, country)

    @cached_property
    def doubts(self) -> list[ReportWarning]:
        """The warnings about the fit and about the input files."""
        return [*(wording.warnings(self.findings) if self.findings else []), *self.about.reading_warnings]

    @property
    def cautions(self) -> list[ReportWarning]:
        unfitted = [wording.caution("not_fitted", self.failure)] if self.failure else []
        return unfitted + self.doubts

    def cautions_in(self, language: str) -> list[ReportWarning]:
        """The warnings in a language. Those from reading the files exist only in English, so each is summarised."""
        if language == ENGLISH:
            return self.cautions
        unfitted = [wording.caution("not_fitted", self.failure, language)] if self.failure else []
        of_the_fit = wording.warnings(self.findings, language) if self.findings else []
        of_the_files = dict.fromkeys(in_language(each, language) for each in self.about.reading_warnings)
        return [*unfitted, *of_the_fit, *of_the_files]

    def warnings_on(self, topic: Topic) -> list[str]:
        """The user's caveat and our warnings on one topic. Serious warnings head the page, so are left out here."""
        found = [each for each in self.doubts if topic_of(each.kind) == topic and grade_of(each.kind) != "serious"]
        stated = [self.about.caveats_on[topic]] if topic in self.about.caveats_on else []
        return [*stated, *(each.text for each in found)]

    @property
    def warnings(self) -> list[str]:
        return [each.text for each in self.cautions]

    @property
    def commodities(self) -> CommodityTable:
        """The commodities that the chosen plan needs."""
        if not self.findings or not self.findings.plans or not self.findings.projections:
            return CommodityTable([], [])
        projections = self.findings.projections
        rows = self.country.tables.commodities if self.country else self.findings.plans.tables.commodities
        return CommodityTable([row for row in rows if row.location == projections.location], projections.years)

    @property
    def calendar(self) -> list[CalendarRow]:
        """The campaign calendar of the chosen plan."""
        if not self.findings or not self.findings.plans or not self.findings.projections:
            return []
        rows = self.country.tables.calendar if self.country else self.findings.plans.tables.calendar
        return [row for row in rows if row.location == self.findings.projections.location]

    @property
    def calendar_by_year(self) -> dict[str, dict[int, list[CalendarRow]]]:
        return by_place_and_year(self.calendar)

    @cached_property
    def images(self) -> dict[str, str]:
        names = files.load(Figures, self.folder).names
        return {name: embedded(figure_path(self.folder, name)) for name in names}

    @property
    def table_files(self) -> list[tuple[str, Path]]:
        """The path of each CSV table, paired with the chapter's label."""
        names = self.findings.table_names if self.findings else []
        return [(self.about.label, files.table_path(self.folder, name)) for name in names]
