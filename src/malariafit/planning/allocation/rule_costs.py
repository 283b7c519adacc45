"""What the rules cost, and who does worse under an allocation than under business as usual."""

from collections.abc import Iterator

from malariafit.errors import MalariafitError
from malariafit.planning.allocation.choosing import Choice, CountryPlace
from malariafit.planning.allocation.rules import as_options
from malariafit.planning.interventions.kinds.irs import IRS
from malariafit.results.funding import Rule, RuleCostRow, WorseOffRow
from malariafit.results.projections import BAU_INDEX
from malariafit.results.records import Mean


def rule_cost_rows(choice: Choice) -> Iterator[RuleCostRow]:
    """The cost of each rule in turn, and then of all. Rules overlap, so their costs need not add up."""
    options, rules = choice.options, choice.options.rules.listed()
    lifted = {as_options(rule): [rule] for rule in rules} | ({"all": rules} if len(rules) > 1 else {})
    for name, dropped in lifted.items():
        freer = _without(choice, dropped)
        yield RuleCostRow(
            rule=name,
            more_cases=Mean.of(options.more(options.cases, choice.plans, freer.plans)),
            more_deaths=Mean.of(options.more(options.deaths, choice.plans, freer.plans)),
            more_cost=choice.cost - freer.cost,
            places_changed=int((choice.plans != freer.plans).sum()),
        )


def _without(choice: Choice, lifted: list[Rule]) -> Choice:
    """The best choice with some rules lifted, or the same choice if there is then none.

    A fixed plan exempts its place from the other rules. If those cannot be met there, fixing it has cost nothing.
    """
    try:
        return Choice.best(choice.options.under(choice.options.rules.without(lifted)), choice.held) or choice
    except MalariafitError:
        return choice


def loses_irs(choice: Choice, place: int) -> bool:
    return IRS.name in choice.options.withdrawn(place, choice.plans[place])


def worse_off_rows(choice: Choice, places: list[CountryPlace]) -> list[WorseOffRow]:
    """The places that do worse than under business as usual or lose IRS, those with the most extra cases first."""
    options, rows = choice.options, []
    for index, (place, option) in enumerate(zip(places, choice.plans, strict=True)):
        if not options.is_worse_off(index, option) and not loses_irs(choice, index):
            continue
        cases, deaths = (options.more_in(each, index, option, BAU_INDEX) for each in (options.cases, options.deaths))
        rows.append(
            WorseOffRow(
                location=options.location(index),
                label=options.plan(index, option).label,
                more_cases=cases,
                more_deaths=deaths,
                share_more_cases=cases.mean / options.cases_within[index, BAU_INDEX],
                withdrawn="+".join(options.withdrawn(index, option)),
                loses_irs=loses_irs(choice, index),
                is_worse_off=options.is_worse_off(index, option),
                analysis=place.analysis,
            )
        )
    return sorted(rows, key=lambda row: -row.more_cases.mean)
