"""An allocation as a funding request. The page, the terminal and the workbook all read it from here."""

from collections import Counter
from dataclasses import dataclass
from datetime import date
from functools import cached_property

from malariafit.report import numbers
from malariafit.report.commodities import CommodityTable, by_place_and_year
from malariafit.report.language import capitalised, term, translator
from malariafit.report.pages.drawings import Curve, IncidencePlot
from malariafit.report.plan_names import name_from
from malariafit.results.country import AllocationRow, Budget, Country, CountryTables, Funding
from malariafit.results.funding import FULL_NEED, REQUEST, USUAL, ChangedInput, Rule, RuleCostRow, Scenario, WorseOffRow
from malariafit.results.plans import AgeRow, CalendarRow

CLOSE_CALL = 0.5  # a plan that a smaller share of the draws choose is a close call


@dataclass(frozen=True)
class FundingRequest:
    country: Country
    budget: Budget
    funding: Funding
    language: str

    @property
    def tables(self) -> CountryTables:
        return self.country.tables

    @property
    def chosen(self) -> Scenario:
        return self.funding.scenario(self.funding.request)

    @property
    def usual(self) -> Scenario:
        return self.funding.scenario(USUAL)

    @property
    def need(self) -> Scenario:
        return self.funding.scenario(self.funding.need)

    def gap(self, scenario: Scenario) -> float:
        """The funding gap: the cost of full need less the scenario's budget, or less its cost if it has no budget."""
        return max(self.need.cost - (scenario.cost if scenario.budget is None else scenario.budget), 0)

    @property
    def worth_buying(self) -> float:
        """The cost of the steps toward full need that avert a DALY for no more than it is worth."""
        return sum(row.cost for row in self.tables.priorities if row.cost_per_daly <= self.funding.willingness_to_pay)

    @cached_property
    def commodities(self) -> CommodityTable:
        return CommodityTable(self.tables.commodities, self.funding.years)

    @property
    def ages(self) -> list[AgeRow]:
        return [row for row in self.tables.scenario_ages if row.plan == self.funding.request]

    @property
    def losing_irs(self) -> list[WorseOffRow]:
        return [row for row in self.tables.worse_off if row.loses_irs]

    @property
    def worse_off(self) -> list[WorseOffRow]:
        return [row for row in self.tables.worse_off if row.is_worse_off]

    @property
    def rule_costs(self) -> list[tuple[str, RuleCostRow]]:
        _ = translator(self.language)
        names = [*map(self.rule, self.chosen.rules), _("All the rules together")]
        return list(zip(names, self.tables.rule_costs, strict=False))

    @property
    def fitted(self) -> list[AllocationRow]:
        return [row for row in self.tables.allocation if row.held != "not fitted"]

    @property
    def plan_counts(self) -> list[tuple[str, int]]:
        return Counter(self.plan(row.label) for row in self.fitted).most_common()

    @property
    def changed_under_trials(self) -> list[AllocationRow]:
        return [row for row in self.fitted if row.label_under_trials not in ("", row.label)]

    @property
    def close_calls(self) -> list[AllocationRow]:
        return sorted((row for row in self.fitted if row.p_chosen < CLOSE_CALL), key=lambda row: -row.cost)

    @property
    def ties(self) -> list[AllocationRow]:
        return [row for row in self.fitted if row.tied_with]

    @property
    def calendar(self) -> dict[str, dict[int, list[CalendarRow]]]:
        return by_place_and_year(self.tables.calendar)

    @property
    def curve(self) -> Curve | None:
        return Curve(self.country, self.language) if len(self.tables.budget_curve) > 1 else None

    @property
    def trajectories(self) -> IncidencePlot:
        return IncidencePlot(self.tables.budget_scenarios, self.language)

    def money(self, amount: float, digits: int = 3) -> str:
        return f"{numbers.number(amount, digits, self.language)} {self.budget.currency}"

    def plan(self, label: str) -> str:
        return name_from(label, self.funding.packages.get(label, []), self.language)

    def dated(self, label: str, dates: str) -> str:
        """A plan's name, with the months of any campaigns that have moved."""
        moved: dict[str, list[str]] = {}
        for kind, month in (each.split() for each in dates.split("+") if each):
            moved.setdefault(kind, []).append(numbers.month(date.fromisoformat(f"{month}-01"), self.language))
        when = "; ".join(f"{self.named(kind)}, {', '.join(months)}" for kind, months in moved.items())
        return f"{self.plan(label)} ({when})" if when else self.plan(label) or "–"

    def scenario(self, name: str) -> str:
        """A scenario's name in the report's language. A name that the user gave is unchanged."""
        return capitalised(term(name, self.language)) if name in (USUAL, REQUEST, FULL_NEED) else name

    def named(self, names: str) -> str:
        """The translated labels of interventions, products or plans, from their keys joined by +."""
        return " + ".join(term(self.funding.labels.get(name, name), self.language) for name in names.split("+"))

    def rule(self, rule: Rule) -> str:
        _ = translator(self.language)
        name, places = self.named(rule.name), ", ".join(rule.places)
        said = {
            "require": _("Require %(name)s", name=name),
            "keep": _("Keep %(name)s where it runs today", name=name),
            "forbid": _("Rule out %(name)s", name=name),
            "fix": _("Give exactly %(name)s", name=name),
            "no_worse": _("No place has more cases than under business as usual"),
        }[rule.kind]
        return f"{said} ({places})" if places else said

    def causes(self, causes: list[str]) -> str:
        _ = translator(self.language)
        said = {
            "data": _("new counts or populations"),
            "history": _("past campaigns"),
            "settings": _("facts and settings"),
            "other places": _("other places' inputs"),
            "start": _("the start date"),
            "seed": _("the random seed"),
            "version": _("the version of malariafit"),
            "prices": _("prices and economic assumptions"),
            "rules": _("rules"),
            "budget": _("budget"),
        }
        return capitalised(", ".join(said[cause] for cause in causes))

    def changed(self, change: ChangedInput) -> tuple[str, str, str]:
        """A changed input's label, its old value and its new value."""
        _, name = translator(self.language), self.named(change.name)
        if change.rule:
            yes, no = _("yes"), _("no")
            return self.rule(change.rule), yes if change.before else no, yes if change.after else no
        what = {
            "budget": _("Budget (%(currency)s)", currency=self.budget.currency),
            "maximise": _("What is minimised"),
            "start": _("Start of the plan"),
            "counts end": _("End of the counts"),
            "campaigns": _("Campaigns in the history"),
            "fits": _("Places with other counts, history or facts: %(places)s", places=change.name),
            "data": _("Places with other counts or populations: %(places)s", places=change.name),
            "history": _("Places with other past campaigns: %(places)s", places=change.name),
            "settings": _("Places with other facts or settings: %(places)s", places=change.name),
            "seed": capitalised(_("the random seed")),
            "version": capitalised(_("the version of malariafit")),
            "price": _("Price of %(name)s", name=name),
        }.get(change.what, change.name)
        return what, self._value(change.before), self._value(change.after)

    def _value(self, value: float | str | None) -> str:
        if not isinstance(value, float):
            return value or "–"
        if value.is_integer() or value > 1000:
            return numbers.count(value, self.language)
        return numbers.number(value, 3, self.language)
