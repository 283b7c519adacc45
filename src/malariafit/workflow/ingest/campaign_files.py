"""The history file, and the plans file, which is the same with a plan's name on each row."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from pathlib import Path
from unicodedata import normalize

from malariafit.planning.interventions.campaign import Campaign, by_date, reach
from malariafit.planning.interventions.kinds import INTERVENTIONS
from malariafit.reading.account import ONLY_A_PLACE
from malariafit.reading.forms.form import LOCATION, Form
from malariafit.reading.forms.headings import Field
from malariafit.reading.forms.places import RowsByPlace, rows_by_place
from malariafit.reading.forms.reading import read_form
from malariafit.reading.options import ReadingOptions
from malariafit.reading.place_names import KnownPlaces
from malariafit.reading.series import Series
from malariafit.reading.text import folded
from malariafit.results.projections import LABELS
from malariafit.workflow.ingest.campaign_rows import EVENT, Vocabulary, campaigns_in
from malariafit.workflow.ingest.plan_years import Window
from malariafit.workflow.ingest.qualifying_columns import cancelled, check_campaign_qualifiers

PLAN = Field("plan", ["plan name|scenario|package"], is_required=True)
SETTLED_FOR = timedelta(366)  # after a plan starts, the history may still hold what is already done or agreed
EARLIEST = timedelta(30 * 366)  # before the counts end


@dataclass(frozen=True)
class CampaignFile:
    form: Form
    campaigns: list[Campaign | None]  # by row
    rows: RowsByPlace

    def history_of(self, place: str) -> list[Campaign]:
        return self._among(self.rows.of(place))

    def plans_of(self, place: str) -> dict[str, list[Campaign]]:
        rows: dict[str, list[int]] = {}
        for row in self.rows.of(place):
            rows.setdefault(self._plan_names[row], []).append(row)
        return {name: self._among(plan_rows) for name, plan_rows in rows.items()}

    @cached_property
    def _plan_names(self) -> list[str]:
        """Each row's plan, as first spelt, ignoring case and a final full stop. "A+B" is not "A-B"."""
        reserved = {folded(name): name for name in LABELS}
        first: dict[str, str] = {}
        names = []
        for name in (self.form.text(row, "plan") for row in self.form.rows):
            key = normalize("NFKC", name).casefold().rstrip(".")
            names.append(reserved.get(folded(name)) or first.setdefault(key, name))
        return names

    def _among(self, rows: list[int]) -> list[Campaign]:
        """The rows' campaigns. Two of one intervention on one day are a fault, unless they are shares of one."""
        days: dict[tuple[date, str], dict[int, Campaign]] = defaultdict(dict)
        for row in rows:
            if not (campaign := self.campaigns[row]):
                continue
            together = days[campaign.day, campaign.intervention]
            if not any(each == campaign and self._are_of_two_parts(row, other) for other, each in together.items()):
                self._check_beside(row, campaign, together)
                together[row] = campaign
        return by_date(campaign for together in days.values() for campaign in together.values())

    def _are_of_two_parts(self, row: int, other: int) -> bool:
        """Whether the rows are for two parts of a place that --renames joined. Both may list the same campaign."""
        return {row, other} <= self.rows.of_parts and self.form.text(row, LOCATION) != self.form.text(other, LOCATION)

    def _check_beside(self, row: int, campaign: Campaign, together: dict[int, Campaign]) -> None:
        if not together:
            return
        kind, rows = campaign.intervention, f"{self.form.where(min(together))} and {self.form.where(row)}"
        if not INTERVENTIONS[kind].may_mix_products or campaign.product in (each.product for each in together.values()):
            problem = f"gives two campaigns of {kind} in one place on one day, in {rows}."
            self.form.fault(row, "date", f"{problem} Keep one, or give each its own day.")
        elif (total := reach([campaign, *together.values()])) > 1:
            problem = f"brings one campaign's coverage to {total:.0%}, in {rows}."
            mend = "Give the share of all the place's people who got each product."
            self.form.fault(row, "coverage", f"{problem} {mend}")


def read_history(
    path: Path,
    vocabulary: Vocabulary,
    places: KnownPlaces,
    found: list[Series],
    window: Window,
    options: ReadingOptions,
) -> CampaignFile:
    form = read_form(path, vocabulary.fields, options, places.names)
    form.leave_out({row: ONLY_A_PLACE for row in form.rows if not any(form.text(row, name) for name in EVENT)})
    file = _read(form, vocabulary, places, found)
    for row, campaign in enumerate(file.campaigns):
        if campaign and campaign.day > window.start + SETTLED_FOR:
            since = "the counts end" if window.start == window.today else "the plan starts"
            form.fault(row, "date", f"is over a year after {since}. Correct it, or make it a plan.")
        if campaign and campaign.day < window.today - EARLIEST:
            form.fault(row, "date", "is over thirty years before the counts end. Correct it, or remove it.")
    for place in places.wanted:
        file.history_of(place)
    form.raise_faults()
    return file


def read_plans(
    path: Path,
    vocabulary: Vocabulary,
    places: KnownPlaces,
    found: list[Series],
    window: Window,
    options: ReadingOptions,
) -> CampaignFile:
    form = read_form(path, (PLAN, *vocabulary.fields), options, places.names)
    file = _read(form, vocabulary, places, found)
    for row, campaign in enumerate(file.campaigns):
        if not form.text(row, "plan"):
            form.fault(row, "plan", "is empty. Name the plan on each of its rows.")
        if campaign and campaign.day < window.start:
            since = "the counts end" if window.start == window.today else "the plan starts"
            form.fault(row, "date", f"is before {since}. Date it from {window.start}, or move it to the history.")
        if campaign and campaign.day > window.end:
            problem = f"is after the three years of a plan, which end on {window.end}. Correct it, or remove it."
            form.fault(row, "date", problem)
    for place in places.wanted:
        file.plans_of(place)
    form.raise_faults()
    return file


def _read(form: Form, vocabulary: Vocabulary, places: KnownPlaces, found: list[Series]) -> CampaignFile:
    rows = rows_by_place(form, places, cancelled)
    check_campaign_qualifiers(form)
    is_alone = len(places.names.places) == 1
    of_one_place = {
        row: series
        for series in found
        for row in (rows.of(series.location) if is_alone else rows.own.get(series.location, ()))
        if row not in rows.of_parts
    }
    return CampaignFile(form, campaigns_in(form, vocabulary, of_one_place), rows)
