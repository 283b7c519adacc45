"""Many places on one page: their totals, their table, their maps and their budget."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean

from malariafit.report import grades, judgement
from malariafit.report.chapter import Chapter
from malariafit.report.grades import Grade
from malariafit.report.language import ENGLISH
from malariafit.report.pages import map_layers
from malariafit.report.pages.drawings import LogScatter, Sparkline
from malariafit.report.pages.map_layers import Layer
from malariafit.report.pages.overview import Overview
from malariafit.report.pages.request import FundingRequest
from malariafit.results.backtest import Backtests
from malariafit.results.country import AllocationRow, Country
from malariafit.results.hindcast import HindcastRow, Skill, YearSkill
from malariafit.results.levels import LevelRow, SurveyRow
from malariafit.results.maps import Map
from malariafit.results.pooling import Pool
from malariafit.results.study import AnalysisInfo, Findings, IncidenceRow, OverviewRow, ReportWarning
from malariafit.results.summary import Summary

LIKELY_TO_PASS = 0.5  # the chance of passing the epidemic threshold from which a place is listed
# The kinds of warning that have their own sentence at the top of the page.
SAID_FOR_ALL = ("preview", "no_history", "not_fitted", "ended", "total")


@dataclass(frozen=True)
class AdjustedIncidence:
    places: list[AnalysisInfo]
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
        return map_layers.adjustment_layers(self.latest, self.language) if self.is_adjusted else []


@dataclass(frozen=True)
class PlaceEntry:
    row: OverviewRow
    summary: Summary
    about: AnalysisInfo
    allocated: AllocationRow | None
    is_flagged: bool

    @cached_property
    def sparkline(self) -> Sparkline:
        return Sparkline.of(self.summary)

    @property
    def is_above(self) -> bool:
        return bool(self.summary.alert and self.summary.alert.cases > self.summary.alert.threshold)


@dataclass(frozen=True)
class CountryPage:
    overview: Overview
    chapters: Sequence[Chapter]
    country: Country
    map: Map | None
    pool: Pool | None = None
    language: str = ENGLISH

    @cached_property
    def places(self) -> list[PlaceEntry]:
        """The fitted places, highest incidence first. Totals of others, and places that have ended, come last."""
        chapters = {chapter.about.name: chapter for chapter in self.chapters}
        allocated = {row.analysis: row for row in self.country.tables.allocation}
        found = [
            PlaceEntry(
                row, chapter.findings.summary, chapter.about, allocated.get(row.analysis), self._is_flagged(chapter)
            )
            for row in self.overview.rows
            if (chapter := chapters[row.analysis]).findings
        ]
        return sorted(found, key=lambda place: not place.about.is_current)

    @cached_property
    def _current_places(self) -> list[PlaceEntry]:
        return [place for place in self.places if place.about.is_current]

    @cached_property
    def _current_findings(self) -> list[Findings]:
        return [each.findings for each in self.chapters if each.findings and each.about.is_current]

    def _is_flagged(self, chapter: Chapter) -> bool:
        """Whether a place has a serious warning, other than those that the top of the page gives for all."""
        return any(each.kind not in SAID_FOR_ALL for each in grades.graded(chapter.doubts, "serious"))

    @cached_property
    def request(self) -> FundingRequest | None:
        budget, funding = self.country.budget, self.country.funding
        return FundingRequest(self.country, budget, funding, self.language) if budget and funding else None

    @cached_property
    def adjusted(self) -> AdjustedIncidence:
        return AdjustedIncidence([chapter.about for chapter in self.chapters], self.language)

    @property
    def unfitted(self) -> int:
        """The number of places that could not be fitted, not counting totals of others or places that have ended."""
        return sum(bool(chapter.failure) and chapter.about.is_current for chapter in self.chapters)

    @property
    def rising(self) -> int:
        return sum(place.row.trend.median > judgement.LITTLE_CHANGE for place in self._current_places)

    @property
    def falling(self) -> int:
        return sum(place.row.trend.median < -judgement.LITTLE_CHANGE for place in self._current_places)

    @property
    def self_sustaining(self) -> int:
        very_likely = judgement.LIKELIHOODS["very likely"]
        return sum(place.summary.r0.p_self_sustaining >= very_likely for place in self._current_places)

    @property
    def regional_totals(self) -> list[str]:
        return [chapter.about.label for chapter in self.chapters if chapter.about.is_total]

    @property
    def without_history(self) -> list[str]:
        return [
            each.about.label
            for each in self.chapters
            if any(doubt.kind == "no_history" for doubt in each.doubts) and each.about.is_current
        ]

    @property
    def ended(self) -> list[str]:
        return [chapter.about.label for chapter in self.chapters if chapter.about.has_ended]

    @property
    def judged(self) -> list[PlaceEntry]:
        """The places with enough years of counts for an epidemic threshold."""
        return [place for place in self._current_places if place.summary.alert]

    @property
    def alerts(self) -> list[PlaceEntry]:
        """The places above their epidemic threshold or likely to pass it, furthest above first."""
        scored = [(place, alert) for place in self.judged if (alert := place.summary.alert)]
        scored.sort(key=lambda pair: -pair[1].cases / max(pair[1].threshold, 1))
        return [place for place, alert in scored if place.is_above or alert.p_next >= LIKELY_TO_PASS]

    @cached_property
    def backtests(self) -> list[Backtests]:
        return [each.backtest for each in self._current_findings if each.backtest and each.backtest.periods]

    @property
    def error_over_baseline(self) -> float:
        baseline = sum(each.baseline_crps * each.periods for each in self.backtests)
        return sum(each.crps * each.periods for each in self.backtests) / baseline if baseline else math.nan

    @property
    def share_held(self) -> float:
        return fmean([each.covered_90 for each in self.backtests], [each.periods for each in self.backtests])

    @cached_property
    def hindcasts(self) -> list[HindcastRow]:
        return [each.hindcast.scores for each in self._current_findings if each.hindcast]

    @property
    def hindcast_scores(self) -> Skill:
        return Skill.of(self.hindcasts)

    @property
    def hindcast_years(self) -> list[YearSkill]:
        rows = [row for each in self._current_findings if each.hindcast for row in each.hindcast.tables.hindcast_years]
        return list(YearSkill.by_year(rows))

    @property
    def levels(self) -> list[tuple[LevelRow, list[SurveyRow]]]:
        """Each place's fitted levels of malaria with its surveys, highest prevalence first."""
        found = [
            (row, each.projections.tables.surveys)
            for each in self._current_findings
            if each.plans and each.projections
            for row in each.plans.tables.levels
        ]
        return sorted(found, key=lambda pair: -pair[0].prevalence)

    @property
    def ordering_under_last_year(self) -> list[str]:
        """The places whose ACTs for the plan's first whole year are fewer than the cases that they last reported."""
        full = [each.year for each in (self.country.funding.years if self.country.funding else []) if each.share == 1]
        reported = {row.location: row.reported for row, _ in self.levels}
        ordered = (row for row in self.country.tables.commodities if row.product == "act" and row.year in full[:1])
        return [row.location for row in ordered if row.quantity < reported.get(row.location, 0)]

    @property
    def hindcast_plot(self) -> LogScatter:
        ends = [(row.change, row.projected_change.lower, row.projected_change.upper) for row in self.hindcasts]
        return LogScatter([value for triple in ends for value in triple])

    @cached_property
    def _shared_warnings(self) -> list[ReportWarning]:
        """The warnings of the files as a whole, which every place therefore has."""
        first, *others = (chapter.about.reading_warnings for chapter in self.chapters)
        return [each for each in first if others and all(each in warnings for warnings in others)]

    def warnings_of_the_files(self, grade: Grade) -> list[str]:
        said = (grades.in_language(each, self.language).text for each in grades.graded(self.of_the_files, grade))
        return list(dict.fromkeys(said))

    @property
    def of_the_files(self) -> list[ReportWarning]:
        of_the_map = self.map.warnings if self.map else []
        return [*self._shared_warnings, *(ReportWarning(kind="map", text=text) for text in of_the_map)]

    def warnings_of_places(self, grade: Grade) -> list[tuple[str | None, list[AnalysisInfo]]]:
        """Each summary of a warning, with the places that have it. Kinds with no summary come last, under None."""
        found: dict[str | None, dict[str, AnalysisInfo]] = {}
        for chapter in self.chapters:
            for each in grades.graded(chapter.doubts, grade):
                if each.kind not in SAID_FOR_ALL and each not in self._shared_warnings:
                    found.setdefault(grades.in_short(each.kind, self.language), {})[chapter.about.name] = chapter.about
        return [(gist, list(found[gist].values())) for gist in sorted(found, key=lambda gist: gist is None)]

    def product_label(self, product: str) -> str:
        return next((row.label for row in self.country.tables.product_effects if row.product == product), product)

    @property
    def layers(self) -> list[Layer]:
        of_the_plans = [map_layers.plan_layer(self.request)] if self.request else []
        layers = [*map_layers.count_layers(self.overview.fitted, self.language), *of_the_plans]
        return [layer for layer in layers if layer.classes]
