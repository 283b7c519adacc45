"""The sheets of a funding request."""

from collections.abc import Iterator, Sequence
from datetime import date

from malariafit.report.commodities import CommodityTable
from malariafit.report.language import capitalised, term, translator
from malariafit.report.pages.country import CountryPage
from malariafit.report.pages.request import FundingRequest
from malariafit.report.wording import sentence
from malariafit.report.workbook.book import Kind, ReportSheet, SheetTable
from malariafit.results.funding import Changes
from malariafit.results.plans import CalendarRow
from malariafit.results.records import Cell

Column = tuple[str, Kind, Sequence[Cell | date]]  # its heading, its kind of number, and its cells


def table(*columns: Column, title: str = "") -> SheetTable:
    rows = list(zip(*(cells for *_, cells in columns), strict=True))
    return SheetTable([(heading, kind) for heading, kind, _ in columns], rows, title)


def calendar_sheet(rows: list[CalendarRow], currency: str, language: str) -> ReportSheet:
    _, rows = translator(language), sorted(rows, key=lambda row: row.date)
    calendar = table(
        (_("Place"), "text", [row.location for row in rows]),
        (_("Date"), "date", [row.date for row in rows]),
        (_("Item"), "text", [capitalised(term(row.label, language)) for row in rows]),
        (_("Coverage"), "percent", [row.coverage for row in rows]),
        (_("Quantity, with the buffer"), "whole", [row.quantity for row in rows]),
        (_("Unit"), "text", [term(row.unit, language) for row in rows]),
        (_("Cost (%(currency)s)", currency=currency), "whole", [row.cost for row in rows]),
    )
    return ReportSheet(_("Calendar"), [calendar])


def commodity_tables(
    commodities: CommodityTable, currency: str, quantile: float | None, language: str
) -> list[SheetTable | str]:
    _, items = translator(language), commodities.items
    by_year: list[Column] = [
        (str(year.year), "whole", [item.quantities[at] for item in items]) for at, year in enumerate(commodities.years)
    ]
    cost = _("Cost (%(currency)s)", currency=currency)
    routine = _("Routine case management, beside the budget (%(currency)s)", currency=currency)
    names = [f"{capitalised(term(item.first.item, language))} ({term(item.first.unit, language)})" for item in items]
    quantities = table(
        (_("Item"), "text", names),
        *by_year,
        (_("Buffer included"), "percent", [item.first.buffer for item in items]),
        (_("Unit price (%(currency)s)", currency=currency), "price", [item.first.unit_price for item in items]),
        (cost, "whole", [item.cost for item in items]),
        (routine, "whole", [item.routine_cost for item in items]),
        title=_("Commodities"),
    )
    years: list[tuple[str, Kind]] = [(str(year.year), "whole") for year in commodities.years]
    total = sum(commodities.costs)
    per_head = [*commodities.costs_per_head, commodities.per_head(total)]
    costs = SheetTable(
        [("", "text"), *years, (_("Whole plan"), "whole")],
        [
            [cost, *commodities.costs, total],
            [_("Cost a head (%(currency)s)", currency=currency), *per_head],
            [routine, *commodities.routine_costs, sum(commodities.routine_costs)],
        ],
        _("Cost by year"),
        ["whole", "price", "whole"],
    )
    beside: list[list[Cell]] = [
        [f"{term(item.first.item, language)}, {label}", *amounts]
        for item in items
        for label, amounts in (
            (_("under business as usual"), item.usual_quantities),
            (_("mean need under the plan"), item.mean_needs),
        )
        if amounts
    ]
    if not beside:
        return [quantities, costs]
    needs = SheetTable([("", "text"), *years], beside, _("Beside the order"))
    return [quantities, needs, sentence("parts.html", "order_quantile", quantile, language=language), costs]


class RequestSheets:
    def __init__(self, page: CountryPage, request: FundingRequest, title: str | None) -> None:
        self._page, self._request, self._title = page, request, title
        self._tables, self._language = request.tables, request.language
        self._ = _ = translator(request.language)
        self._currency = request.budget.currency
        self._cost, self._place = _("Cost (%(currency)s)", currency=self._currency), _("Place")
        self._routine_cost = _("Routine case management, beside the budget (%(currency)s)", currency=self._currency)

    def all(self) -> Iterator[ReportSheet]:
        _, request = self._, self._request
        yield ReportSheet(_("Summary"), list(self._summary()))
        yield ReportSheet(_("Plans by place"), [self._plans()])
        yield calendar_sheet(self._tables.calendar, self._currency, self._language)
        yield ReportSheet(_("Scenarios by year"), [self._years(), self._ages()])
        yield ReportSheet(_("Scenarios by place"), [self._scenario_plans()])
        totals = commodity_tables(request.commodities, self._currency, request.funding.order_quantile, self._language)
        yield ReportSheet(_("Commodities"), totals)
        yield ReportSheet(_("Commodities by place"), [self._commodities()])
        if self._tables.priorities:
            yield ReportSheet(_("Priorities for more money"), [self._priorities()])
        if request.funding.changes:
            yield ReportSheet(_("Changes"), self._changes(request.funding.changes))

    def _said(self, macro: str) -> str:
        return sentence("request.html", macro, self._request, language=self._language)

    def _summary(self) -> Iterator[SheetTable | str]:
        _, request = self._, self._request
        yield self._title or self._page.overview.title
        if serious := sentence("country_warnings.html", "serious", self._page, language=self._language):
            yield _("Warning: %(text)s", text=serious)
        macros = "spending", "effect", "who_does_worse", "irs_withdrawn", "ties", "against_guidance", "gap"
        yield from filter(None, map(self._said, macros))
        yield self._figures()
        yield self._scenarios()
        for each in request.funding.unmet:
            yield f"{each.name}{_(':')} {sentence('request.html', 'unmet', request, each, language=self._language)}"
        if request.rule_costs:
            yield self._rules()
        if self._tables.worse_off:
            yield self._worse_off()
        yield ""
        yield self._said("reading")
        yield sentence("parts.html", "glossary", language=self._language)

    def _figures(self) -> SheetTable:
        _, request, currency = self._, self._request, self._currency
        chosen = request.chosen
        means = {
            _("Cases averted, against stopping"): chosen.cases_averted,
            _("Deaths averted, against stopping"): chosen.deaths_averted,
            _("DALYs averted, against stopping"): chosen.dalys_averted,
            _("Cases averted, against business as usual"): chosen.more_cases.negated,
            _("Deaths averted, against business as usual"): chosen.more_deaths.negated,
        }
        money = {
            _("Budget (%(currency)s)", currency=currency): chosen.budget,
            self._cost: chosen.cost,
            _("Full need (%(currency)s)", currency=currency): request.need.cost,
            _("Gap to full need (%(currency)s)", currency=currency): request.gap(chosen),
            self._routine_cost: chosen.routine_cost,
        }
        rows: list[list[Cell]] = [[name, amount, None, None] for name, amount in money.items()]
        rows += [[name, each.mean, each.lower, each.upper] for name, each in means.items()]
        headings = _("Amount or mean"), _("95%% interval, from"), _("to")
        return SheetTable([("", "text"), *((heading, "whole") for heading in headings)], rows, _("The plan in figures"))

    def _scenarios(self) -> SheetTable:
        _, request, currency = self._, self._request, self._currency
        rows = request.funding.scenarios
        return table(
            (_("Scenario"), "text", [request.scenario(row.name) for row in rows]),
            (_("Budget (%(currency)s)", currency=currency), "whole", [row.budget for row in rows]),
            (self._cost, "whole", [row.cost for row in rows]),
            (_("Gap to full need (%(currency)s)", currency=currency), "whole", [request.gap(row) for row in rows]),
            (_("Cases (mean)"), "whole", [row.cases.mean for row in rows]),
            (_("Deaths (mean)"), "whole", [row.deaths.mean for row in rows]),
            (_("Places worse off"), "whole", [row.places_worse_off for row in rows]),
            (_("Places losing IRS"), "whole", [row.places_losing_irs for row in rows]),
            title=_("Scenarios"),
        )

    def _rules(self) -> SheetTable:
        _, pairs = self._, self._request.rule_costs
        return table(
            (_("Rule"), "text", [name for name, _row in pairs]),
            (_("More cases (mean)"), "signed", [row.more_cases.mean for _name, row in pairs]),
            (_("More deaths (mean)"), "signed", [row.more_deaths.mean for _name, row in pairs]),
            (_("Places whose plan changes"), "whole", [row.places_changed for _name, row in pairs]),
            title=_("What each rule costs"),
        )

    def _worse_off(self) -> SheetTable:
        _, rows = self._, self._tables.worse_off
        return table(
            (self._place, "text", [row.location for row in rows]),
            (_("More cases (mean)"), "signed", [row.more_cases.mean for row in rows]),
            (_("More deaths (mean)"), "signed", [row.more_deaths.mean for row in rows]),
            (_("Withdrawn"), "text", [self._request.named(row.withdrawn) for row in rows]),
            title=_("Who does worse than under business as usual?"),
        )

    def _plans(self) -> SheetTable:
        _, request, rows = self._, self._request, self._tables.allocation
        usual_cost = _("Cost of business as usual (%(currency)s)", currency=self._currency)
        return table(
            (self._place, "text", [row.location for row in rows]),
            (_("Chosen plan"), "text", [request.plan(row.label) for row in rows]),
            (self._cost, "whole", [row.cost for row in rows]),
            (usual_cost, "whole", [row.carrying_on_cost for row in rows]),
            (_("Cases averted (mean)"), "whole", [row.cases_averted for row in rows]),
            (_("Deaths averted (mean)"), "whole", [row.deaths_averted for row in rows]),
            (_("DALYs averted (mean)"), "whole", [row.dalys_averted for row in rows]),
            (_("Cases, against business as usual"), "signed", [row.more_cases for row in rows]),
            (_("Withdrawn"), "text", [request.named(row.withdrawn) for row in rows]),
            (_("Chance that it is the best choice"), "percent", [None if row.held else row.p_chosen for row in rows]),
            (_("Tied with"), "text", [request.plan(row.tied_with) for row in rows]),
        )

    def _years(self) -> SheetTable:
        _, request, rows = self._, self._request, self._tables.budget_scenarios
        return table(
            (_("Scenario"), "text", [request.scenario(row.scenario) for row in rows]),
            (_("Year"), "year", [row.year for row in rows]),
            (self._cost, "whole", [row.cost for row in rows]),
            (_("Cases (mean)"), "whole", [row.cases for row in rows]),
            (_("Deaths (mean)"), "whole", [row.deaths for row in rows]),
            (_("Cases per 1,000 a year"), "whole", [row.incidence for row in rows]),
            (self._routine_cost, "whole", [row.routine_cost for row in rows]),
            (_("Share of the year in the plan"), "percent", [row.share_of_year for row in rows]),
        )

    def _ages(self) -> SheetTable:
        _, rows = self._, self._tables.scenario_ages
        return table(
            (_("Scenario"), "text", [self._request.scenario(row.plan) for row in rows]),
            (_("Age"), "text", [term(row.age, self._language) for row in rows]),
            (_("Cases (mean)"), "whole", [row.cases for row in rows]),
            (_("Deaths (mean)"), "whole", [row.deaths for row in rows]),
            (_("DALYs (mean)"), "whole", [row.dalys for row in rows]),
            (_("Cases averted (mean)"), "whole", [row.cases_averted for row in rows]),
            (_("Deaths averted (mean)"), "whole", [row.deaths_averted for row in rows]),
            (_("DALYs averted (mean)"), "whole", [row.dalys_averted for row in rows]),
            title=_("By age, over the three years"),
        )

    def _scenario_plans(self) -> SheetTable:
        _, request, rows = self._, self._request, self._tables.scenario_plans
        return table(
            (self._place, "text", [row.location for row in rows]),
            (_("Scenario"), "text", [request.scenario(row.scenario) for row in rows]),
            (_("Chosen plan"), "text", [request.plan(row.label) for row in rows]),
            (self._cost, "whole", [row.cost for row in rows]),
            (_("Cases (mean)"), "whole", [row.cases for row in rows]),
            (_("Deaths (mean)"), "whole", [row.deaths for row in rows]),
        )

    def _commodities(self) -> SheetTable:
        _, rows, currency = self._, self._tables.commodities, self._currency
        return table(
            (self._place, "text", [row.location for row in rows]),
            (_("Year"), "year", [row.year for row in rows]),
            (_("Item"), "text", [capitalised(term(row.item, self._language)) for row in rows]),
            (_("Unit"), "text", [term(row.unit, self._language) for row in rows]),
            (_("Quantity, with the buffer"), "whole", [row.quantity for row in rows]),
            (capitalised(_("under business as usual")), "whole", [row.usual_quantity for row in rows]),
            (_("Unit price (%(currency)s)", currency=currency), "price", [row.unit_price for row in rows]),
            (self._cost, "whole", [row.cost for row in rows]),
            (_("Cost a head (%(currency)s)", currency=currency), "price", [row.cost_per_head for row in rows]),
            (self._routine_cost, "whole", [row.routine_cost for row in rows]),
        )

    def _priorities(self) -> SheetTable:
        _, request, rows, currency = self._, self._request, self._tables.priorities, self._currency
        return table(
            (_("Rank"), "year", [row.rank for row in rows]),
            (self._place, "text", [row.location for row in rows]),
            (_("From"), "text", [request.plan(row.before) for row in rows]),
            (_("To"), "text", [request.plan(row.after) for row in rows]),
            (self._cost, "whole", [row.cost for row in rows]),
            (_("Running total (%(currency)s)", currency=currency), "whole", [row.cumulative_cost for row in rows]),
            (_("Cases averted (mean)"), "whole", [row.cases_averted for row in rows]),
            (_("Deaths averted (mean)"), "tenths", [row.deaths_averted for row in rows]),
            (_("Per case averted (%(currency)s)", currency=currency), "price", [row.cost_per_case for row in rows]),
            (_("Per DALY averted (%(currency)s)", currency=currency), "whole", [row.cost_per_daly for row in rows]),
        )

    def _changes(self, changes: Changes) -> list[SheetTable | str]:
        _, request, steps, rows = self._, self._request, changes.steps, self._tables.changes
        headings = _("Input"), _("Before"), _("Now")
        inputs = SheetTable(
            [(heading, "text") for heading in headings],
            list(map(request.changed, changes.inputs)),
            _("What was changed"),
        )
        causes = table(
            (_("Cause"), "text", [request.causes(list(step.causes)) for step in steps]),
            (_("Places whose plan changes"), "whole", [step.places_changed for step in steps]),
            (self._cost, "signed", [step.cost for step in steps]),
            (_("Cases averted (mean)"), "signed", [step.cases_averted for step in steps]),
            (_("Deaths averted (mean)"), "signed", [step.deaths_averted for step in steps]),
            title=_("What each change did"),
        )
        places = table(
            (self._place, "text", [row.location for row in rows]),
            (_("Before"), "text", [request.dated(row.before, row.dates_before) for row in rows]),
            (_("Now"), "text", [request.dated(row.after, row.dates_after) for row in rows]),
            (self._cost, "signed", [row.cost_after - row.cost_before for row in rows]),
            (_("Cause"), "text", [request.causes(row.causes.split("+")) for row in rows]),
            title=_("Places whose plan changes"),
        )
        return [_("What changed since “%(folder)s”", folder=changes.folder), inputs, causes, places]
