"""The history file, and the plans file, which is the same with a plan's name on each row."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

from malariafit.campaigns.campaign import Campaign, by_date
from malariafit.errors import MalariafitError, nearest, quoted
from malariafit.ingest import cells
from malariafit.ingest.form import EVERYWHERE, Form, KnownPlaces, read_form
from malariafit.interventions import INTERVENTIONS, intervention_named
from malariafit.programme.products import Products
from malariafit.results.projections import BUSINESS_AS_USUAL, STOP
from malariafit.surveillance.options import ReadingOptions
from malariafit.surveillance.text import folded

EVENT = ("date", "intervention", "product", "coverage")
REQUIRED = ("date", "intervention", "coverage")
LONGEST_DATE = timedelta(31)  # a campaign that is dated by its week or month is put at its first day
SETTLED_FOR = timedelta(366)  # after the counts end, the history may still hold what is already done or agreed
EARLIEST = timedelta(30 * 366)  # before the counts end


@dataclass(frozen=True)
class Window:
    """What plans cover. It starts when the last place's counts end."""

    start: date
    end: date


@dataclass(frozen=True)
class CampaignFile:
    form: Form
    campaigns: list[Campaign | None]  # by row
    rows: dict[str | None, list[int]]  # by place

    def rows_for(self, place: str) -> list[int]:
        return sorted(self.rows.get(EVERYWHERE, []) + self.rows.get(place, []))

    def among(self, rows: Iterable[int]) -> list[Campaign]:
        """Those of the rows, of which no two may be the same intervention on one day."""
        seen: dict[tuple[date, str], tuple[int, Campaign]] = {}
        for row in rows:
            if campaign := self.campaigns[row]:
                first = seen.setdefault((campaign.day, campaign.intervention), (row, campaign))[0]
                if first != row:
                    labels = self.form.table.row_labels
                    raise MalariafitError(
                        f"{self.form.table.source}, row {labels[first]} and row {labels[row]}: two campaigns of "
                        f"{campaign.intervention} in one place on {campaign.day}. Keep one, or give each its own day."
                    )
        return by_date(campaign for _, campaign in seen.values())

    def history_of(self, place: str) -> list[Campaign]:
        return self.among(self.rows_for(place))

    def plans_of(self, place: str) -> dict[str, list[Campaign]]:
        names: dict[str, str] = {folded(name): name for name in (BUSINESS_AS_USUAL, STOP)}
        rows: dict[str, list[int]] = {}
        for row in self.rows_for(place):
            name = self.form.text(row, "plan")
            rows.setdefault(names.get(folded(name), name), []).append(row)
        return {name: self.among(own) for name, own in rows.items()}


def read_history(
    path: Path, products: Products, places: KnownPlaces, window: Window, options: ReadingOptions
) -> CampaignFile:
    found = _read(read_form(path, EVENT, REQUIRED, options, places), products, places)
    for row, campaign in enumerate(found.campaigns):
        if campaign and campaign.day > window.start + SETTLED_FOR:
            raise found.form.error(row, "date", "is over a year after the counts end. Correct it, or make it a plan.")
        if campaign and campaign.day < window.start - EARLIEST:
            raise found.form.error(row, "date", "is over thirty years before the counts end. Correct it, or remove it.")
    return found


def read_plans(
    path: Path, products: Products, places: KnownPlaces, window: Window, options: ReadingOptions
) -> CampaignFile:
    found = _read(read_form(path, ("plan", *EVENT), ("plan", *REQUIRED), options, places), products, places)
    for row, campaign in enumerate(found.campaigns):
        if not found.form.text(row, "plan"):
            raise found.form.error(row, "plan", "is empty. Name the plan on each of its rows.")
        if campaign and campaign.day < window.start:
            problem = f"is before the counts end. Date it from {window.start}, or move it to the history."
            raise found.form.error(row, "date", problem)
        if campaign and campaign.day > window.end:
            problem = f"is after the three years of a plan, which end on {window.end}. Correct it, or remove it."
            raise found.form.error(row, "date", problem)
    return found


def _read(form: Form, products: Products, places: KnownPlaces) -> CampaignFile:
    spans, coverages = cells.spans(form, "date"), cells.shares(form, "coverage")
    campaigns = [_campaign(form, row, spans[row], coverages[row], products) for row in form.rows]
    if any(span and span[0] < span[1] for span in spans):
        form.notes.append(f"{Path(form.table.source).name}: a week or a month was taken as its first day.")
    return CampaignFile(form, campaigns, form.rows_by_place(places))


def _campaign(
    form: Form, row: int, span: cells.Span | None, coverage: float | None, products: Products
) -> Campaign | None:
    """None for a row with no event, such as that of a plan to stop."""
    if not any(form.text(row, name) for name in EVENT):
        return None
    intervention = intervention_named(form.text(row, "intervention"))
    if intervention is None:
        raise form.error(row, "intervention", f"is not known. Use one of {quoted(INTERVENTIONS)}.")
    if span is None:
        raise form.error(row, "date", "is empty. Give the campaign's day, such as 2024-03-31.")
    if span[1] - span[0] > LONGEST_DATE:
        raise form.error(row, "date", "is too vague for a campaign. Give its day, or at least its month.")
    if coverage is None:
        raise form.error(row, "coverage", "is empty. Give the share reached, such as 80%.")
    product = _product(form, row, intervention, products)
    return Campaign(day=span[0], intervention=intervention, product=product, coverage=coverage)


def _product(form: Form, row: int, intervention: str, products: Products) -> str:
    text, names = form.text(row, "product"), list(products.of(intervention))
    if not names or (not text and not INTERVENTIONS[intervention].needs_product_named):
        return names[0] if names else ""
    if not text:
        raise form.error(row, "product", f"is empty. For {intervention}, give one of {quoted(names)}.")
    for name in names:
        if folded(name).replace(" ", "") == folded(text).replace(" ", ""):
            return name
    problem = f"is not a product for {intervention}. {nearest(text, names)} Or add it under `products` in config.yaml."
    raise form.error(row, "product", problem)
