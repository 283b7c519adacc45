"""Several choices of plans side by side, added up over the places by calendar year and by age."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from malariafit.arrays import Array
from malariafit.planning.allocation.choosing import Choice, CountryPlace
from malariafit.planning.allocation.rule_costs import loses_irs
from malariafit.planning.economics.burden import WITHIN, Health, age_rows
from malariafit.planning.economics.commodities import CommodityLine, campaign_lines, commodity_rows, lines_of
from malariafit.planning.settings import FULL, CostAssumptions
from malariafit.results.funding import USUAL, Scenario, ScenarioPlanRow, ScenarioYearRow
from malariafit.results.plans import AgeRow, CommodityRow
from malariafit.results.projections import BAU_INDEX, STOP_INDEX, CalendarYear
from malariafit.results.records import Mean


class BudgetScenarios:
    """The scenarios' tables. Costs cover all places; cases, deaths and routine care cover only the fitted ones."""

    def __init__(
        self, choices: Mapping[str, Choice], unfitted: Sequence[CountryPlace], assumptions: CostAssumptions
    ) -> None:
        self._choices, self._unfitted, self._assumptions = choices, unfitted, assumptions
        self._simulations = next(iter(choices.values())).options.simulations
        self._fitted_years = added_up([each.projections.years for each in self._simulations])
        self.years = added_up([self._fitted_years, *(place.years for place in unfitted if place.years)])

        # One place at a time, since a country's draws by year and age would be ten times those of its totals.
        health: Array | float = 0.0  # (choice, then no campaign; measure, age, draw, calendar year)
        costs, deaths = np.zeros((len(choices), 2, len(self.years))), []
        for place, simulation in enumerate(self._simulations):
            plans, lines = [choice.plans[place] for choice in choices.values()], lines_of(simulation, assumptions)
            place_health = Health.of(simulation, assumptions).stacked()[[*plans, STOP_INDEX]]
            health = health + place_health
            deaths.append(place_health[:-1, 1][WITHIN].sum(axis=(1, 3)).mean(axis=1))
            costs += [_yearly_costs(lines, plan) for plan in plans]
        for other in unfitted:
            costs += _yearly_costs(self._usual_lines(other), 0)
        self._deaths = dict(zip(choices, np.transpose(deaths), strict=True))  # in each place
        *by_choice, self._stopped = np.asarray(health)
        self._health, self._costs = dict(zip(choices, by_choice, strict=True)), dict(zip(choices, costs, strict=True))

    def _usual_lines(self, place: CountryPlace) -> list[CommodityLine]:
        return campaign_lines([place.business_as_usual or []], place.years, self._assumptions)

    def totals(self) -> Iterator[Scenario]:
        for name, choice in self._choices.items():
            options, plans, rules = choice.options, choice.plans, choice.options.rules
            usual, stop = options.everywhere(BAU_INDEX), options.everywhere(STOP_INDEX)
            cases, deaths, _ = self._health[name][WITHIN].sum(axis=(1, 3))
            yield Scenario(
                name=name,
                budget=None if name == USUAL or rules.budget == FULL else choice.amount,
                rules=[] if name == USUAL else rules.listed(),
                maximised=rules.maximise,
                cost=choice.cost,
                routine_cost=self._costs[name][1].sum(),
                cases=Mean.of(cases),
                deaths=Mean.of(deaths),
                cases_averted=Mean.of(options.more(options.cases, stop, plans)),
                deaths_averted=Mean.of(options.more(options.deaths, stop, plans)),
                dalys_averted=Mean.of(options.more(options.dalys, stop, plans)),
                more_cases=Mean.of(options.more(options.cases, plans, usual)),
                more_deaths=Mean.of(options.more(options.deaths, plans, usual)),
                places_worse_off=sum(options.is_worse_off(place, plan) for place, plan in enumerate(plans)),
                places_losing_irs=sum(loses_irs(choice, place) for place in range(len(plans))),
            )

    def year_rows(self) -> Iterator[ScenarioYearRow]:
        for name, (costs, routine_costs) in self._costs.items():
            for column, year in enumerate(self._fitted_years):
                cases, deaths, dalys = map(Mean.of, self._health[name][..., column].sum(axis=1))
                yield ScenarioYearRow(
                    scenario=name,
                    year=year.year,
                    cost=costs[column],
                    cases=cases.mean,
                    deaths=deaths.mean,
                    incidence=1000 * cases.mean / year.person_years,
                    cases_lower=cases.lower,
                    cases_upper=cases.upper,
                    deaths_lower=deaths.lower,
                    deaths_upper=deaths.upper,
                    dalys=dalys.mean,
                    routine_cost=routine_costs[column],
                    population=round(year.population),
                    share_of_year=year.share,
                )

    def age_rows(self) -> list[AgeRow]:
        return [row for name, health in self._health.items() for row in age_rows(name, health, self._stopped)]

    def plan_rows(self) -> Iterator[ScenarioPlanRow]:
        for name, choice in self._choices.items():
            options = choice.options
            for place, option in enumerate(choice.plans):
                yield ScenarioPlanRow(
                    scenario=name,
                    location=options.location(place),
                    plan=options.plan(place, option).name,
                    label=options.plan(place, option).label,
                    cost=options.costs[place, option],
                    cases=options.cases_within[place, option],
                    deaths=self._deaths[name][place],
                )

    def commodity_rows(self, name: str) -> Iterator[CommodityRow]:
        assumptions = self._assumptions
        for simulation, plan in zip(self._simulations, self._choices[name].plans, strict=True):
            location, years = simulation.projections.location, simulation.projections.years
            yield from commodity_rows(location, lines_of(simulation, assumptions), plan, years, assumptions)
        for place in self._unfitted:
            yield from commodity_rows(place.location, self._usual_lines(place), 0, place.years, assumptions)


def _yearly_costs(lines: list[CommodityLine], plan: int) -> Array:
    """(2, calendar year): a plan's cost to the budget, and the cost of routine case management."""
    each_line = [
        line.price.price * np.array([line.bought[plan].mean(axis=0), line.routine[plan].mean(axis=0)]) for line in lines
    ]
    return np.sum(each_line, axis=0)


def added_up(places: list[list[CalendarYear]]) -> list[CalendarYear]:
    return [
        same_year[0].model_copy(update={"population": sum(each.population for each in same_year)})
        for same_year in zip(*places, strict=True)
    ]
