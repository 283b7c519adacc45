"""Whether each budget can pay for its rules, as far as that can be told before any fit."""

from collections.abc import Iterator
from typing import NamedTuple

from malariafit.errors import MalariafitError
from malariafit.planning.allocation.allowed import Menu, allowed_plans, in_service
from malariafit.planning.allocation.choosing import needs
from malariafit.planning.allocation.knapsack import is_within
from malariafit.planning.economics.commodities import cost_of
from malariafit.planning.projections.history import events
from malariafit.planning.projections.packages import Packages, candidates, outline
from malariafit.workflow.ingest.study import DataSet

# A round's month, which the fit may move, changes the people to be covered by less than this.
LEEWAY = 0.02


class Unmet(NamedTuple):
    scenario: str
    reason: str
    is_certain: bool  # a plan that is lacking may yet be offered, if the fit prefers another insecticide or vaccine


def unmet_scenarios(data_set: DataSet) -> Iterator[Unmet]:
    """The budget scenarios that cannot be met. The cost of more treatment, and `no_worse`, must wait for the fits."""
    country = data_set.country
    if not country or not (assumptions := country.assumptions):
        return
    by_name = {place.name: place for place in data_set.places}
    menus = []
    held = 0.0  # for the places that are not fitted, at business as usual
    for member in country.places:
        place = by_name[member.analysis]
        programme, request, series = place.setup.programme, place.setup.request, place.setup.series
        if place.failure or not programme or not request:
            held += member.usual_cost(assumptions)
            continue
        resistance = place.setup.problem().assumption("resistance")
        median = resistance if isinstance(resistance, float) else float(resistance.value(0.0))
        packages = Packages(programme, request, median) if request.plans is None else None
        plans = [outline(plan, programme, request, series) for plan in candidates(programme, request, packages)]
        past = events([*programme.history, *request.going_ahead], programme.products)
        menus.append(Menu(member.location, plans, in_service(past, request.start), [True] * len(plans)))

    usual = sum(member.usual_cost(assumptions) for member in country.places)
    for name, rules in ({country.request: country.rules} | country.scenarios).items():
        try:
            allowed = allowed_plans(menus, rules)
        except MalariafitError as error:
            yield Unmet(name, str(error), is_certain=False)
            continue
        cheapest = (
            min(cost_of(menu.plans[option].purchases, assumptions) for option in options)
            for menu, options in zip(menus, allowed, strict=True)
        )
        least = held + sum(cheapest)
        budget = usual if rules.budget is None else rules.budget
        if not isinstance(budget, str) and not is_within(least * (1 - LEEWAY), budget):
            reason = (
                f"a budget of {budget:,.0f} {assumptions.currency} cannot pay for {needs(rules, bool(held))}, "
                f"which need about {least:,.0f} or more. Raise it, or relax a rule."
            )
            yield Unmet(name, reason, is_certain=True)
