"""What changed since an earlier allocation, and why.

The new inputs replace the earlier ones a kind at a time: the projections, the prices, the rules, and then the budget.
The best choice is found again after each, and a place's change is put down to the steps at which its plan moved. The
first step is put down to whatever the projections were made from that differs.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple, cast

import numpy as np

from malariafit.documents import Schema
from malariafit.errors import MalariafitError, listed
from malariafit.planning.allocation.allocation import NOT_FITTED
from malariafit.planning.allocation.choosing import Choice, CountryPlace
from malariafit.planning.allocation.options import Options
from malariafit.planning.allocation.rules import Rules, as_options
from malariafit.planning.settings import CostAssumptions
from malariafit.results.funding import Basis, Cause, ChangedInput, Changes, ChangeStep, PlaceChangeRow
from malariafit.results.plans import CalendarRow
from malariafit.results.projections import BUSINESS_AS_USUAL, STOP_INDEX, Event


class Allotted(NamedTuple):
    """What an allocation gives one place. What is averted is 0 for a place that was not fitted."""

    plan: str
    label: str
    cost: float
    cases_averted: float
    deaths_averted: float
    dates: tuple[str, ...] = ()  # of its campaigns, as "nets 2025-11"


def dates_of(campaigns: Iterable[Event | CalendarRow]) -> tuple[str, ...]:
    rounds = (each for each in campaigns if each.coverage and not each.is_continuous)
    return tuple(sorted({f"{each.intervention} {each.date:%Y-%m}" for each in rounds}))


NOTHING = Allotted("", "", 0, 0, 0)
Allocation = Mapping[str, Allotted]


class EarlierRun(Schema):
    """An allocation to compare with. Its basis, rules and assumptions are None where it did not record them."""

    folder: str
    amount: float
    allocation: dict[str, Allotted]
    basis: Basis | None
    rules: Rules | None
    assumptions: CostAssumptions | None

    @property
    def plans(self) -> dict[str, str]:
        return {place: each.plan for place, each in self.allocation.items()}


def changes_since(
    earlier: EarlierRun, choice: Choice, unfitted: Sequence[CountryPlace], assumptions: CostAssumptions, basis: Basis
) -> tuple[Changes, list[PlaceChangeRow]]:
    before, steps = earlier.allocation, []
    causes_by_place: dict[str, list[Cause]] = {}
    last: Allocation = before
    causes: list[Cause] = []
    for cause, allocation in _one_kind_at_a_time(earlier, choice, unfitted, assumptions):
        causes = [*causes, cause]
        if allocation is None:
            continue
        moved = _moved(last, allocation)
        for place in moved:
            causes_by_place.setdefault(place, []).extend(_in_full(causes, earlier.basis, basis, place))
        now, then = (np.sum([each[2:5] for each in run.values()], axis=0) for run in (allocation, last))
        if moved or not np.allclose(now, then, rtol=1e-6):
            cost, cases, deaths = now - then
            steps.append(
                ChangeStep(
                    causes=_in_full(causes, earlier.basis, basis),
                    places_changed=len(moved),
                    cost=cost,
                    cases_averted=cases,
                    deaths_averted=deaths,
                )
            )
        last, causes = allocation, []

    rows = []
    for place in _moved(before, last):
        old, new = before.get(place, NOTHING), last.get(place, NOTHING)
        dates_before, dates_after = _moved_dates(old, new)
        rows.append(
            PlaceChangeRow(
                location=place,
                before=old.label,
                after=new.label,
                cost_before=old.cost,
                cost_after=new.cost,
                cases_averted_before=old.cases_averted,
                cases_averted_after=new.cases_averted,
                causes="+".join(causes_by_place[place]),
                dates_before="+".join(dates_before),
                dates_after="+".join(dates_after),
            )
        )
    inputs = list(_changed_inputs(earlier, choice, assumptions, basis))
    return Changes(folder=earlier.folder, inputs=inputs, steps=steps, inputs_are_known=bool(earlier.rules)), rows


def _moved(before: Allocation, after: Allocation) -> list[str]:
    pairs = {place: (before.get(place, NOTHING), after.get(place, NOTHING)) for place in {**after, **before}}
    return [place for place, (old, new) in pairs.items() if old.plan != new.plan or any(_moved_dates(old, new))]


def _moved_dates(old: Allotted, new: Allotted) -> tuple[list[str], list[str]]:
    """The campaign dates that only `old` has, and those that only `new` has, for the interventions that both have."""
    before, after = set(old.dates), set(new.dates)
    in_both = {each.split()[0] for each in before} & {each.split()[0] for each in after}
    moved = sorted(each for each in before ^ after if each.split()[0] in in_both)
    return [each for each in moved if each in before], [each for each in moved if each in after]


def _in_full(causes: list[Cause], before: Basis | None, after: Basis, place: str | None = None) -> list[Cause]:
    """The causes, with "data" (new projections) replaced by why the projections are new: in that `place`, or in any."""
    if "data" not in causes:
        return causes
    if not before or not before.version:  # an earlier release did not record its inputs apart
        return ["data", "version", *causes[1:]]
    changed = _places_by_cause(before, after)
    found = [cause for cause, places in changed.items() if place is None or place in places]
    found += ["other places"] if changed and not found else []
    found += ["start"] if before.start != after.start else []
    found += ["seed"] if before.assumptions["seed"] != after.assumptions["seed"] else []
    found += ["version"] if before.version != after.version or not found else []
    return [*found, *causes[1:]]


def _places_by_cause(before: Basis, after: Basis) -> dict[Cause, list[str]]:
    """For each kind of input, the places in which it differs. A place that only one run has differs in its data."""
    changed: dict[Cause, list[str]] = {}
    for name in {**after.places, **before.places}:
        old, new = before.places.get(name), after.places.get(name)
        differing = [key for key in new.inputs if old.inputs.get(key) != new.inputs[key]] if old and new else ["data"]
        for cause in differing:
            changed.setdefault(cast(Cause, cause), []).append(name)
    return changed


def _one_kind_at_a_time(
    earlier: EarlierRun, choice: Choice, unfitted: Sequence[CountryPlace], assumptions: CostAssumptions
) -> Iterator[tuple[Cause, Allocation | None]]:
    """The allocation after each kind of input is replaced. None where that mixture is unknown or has no allocation."""
    options, old_rules = choice.options, earlier.rules and earlier.rules.with_budget(earlier.amount)

    def best(among: Options, terms: CostAssumptions) -> Allocation | None:
        try:
            found = Choice.best(among, sum(place.usual_cost(terms) for place in unfitted))
        except MalariafitError:
            return None
        return _allotted(found, unfitted, terms) if found else None

    if old_rules and earlier.assumptions:
        old_prices = assumptions.prices | earlier.assumptions.prices  # a new product keeps its own
        old_terms = earlier.assumptions.replaced(prices=old_prices, seed=assumptions.seed)
        yield "data", best(Options.of(options.simulations, old_terms, old_rules, earlier.plans), old_terms)
        if any(_changed_assumptions(old_terms, assumptions)):
            yield "prices", best(options.under(old_rules), assumptions)
    else:
        yield from (("data", None), ("prices", None))
    same_budget = options.rules.with_budget(earlier.amount)
    if same_budget != old_rules:
        yield "rules", best(options.under(same_budget), assumptions)
    yield "budget", _allotted(choice, unfitted, assumptions)


def _allotted(choice: Choice, unfitted: Sequence[CountryPlace], assumptions: CostAssumptions) -> Allocation:
    options, found = choice.options, {}
    for place, option in enumerate(choice.plans):
        cases, deaths, _ = (each.mean for each in options.excess_in(place, STOP_INDEX, option))
        plan = options.plan(place, option)
        found[options.location(place)] = Allotted(
            plan.name, plan.label, options.costs[place, option], cases, deaths, dates_of(plan.events)
        )
    return found | {
        each.location: Allotted(BUSINESS_AS_USUAL, NOT_FITTED, each.usual_cost(assumptions), 0, 0) for each in unfitted
    }


def _changed_inputs(
    earlier: EarlierRun, choice: Choice, assumptions: CostAssumptions, basis: Basis
) -> Iterator[ChangedInput]:
    rules = choice.options.rules
    if not np.isclose(earlier.amount, choice.amount, rtol=1e-9):
        yield ChangedInput(what="budget", before=earlier.amount, after=choice.amount)
    if earlier.basis:
        yield from _changed_data(earlier.basis, basis)
    if earlier.assumptions:
        yield from _changed_assumptions(earlier.assumptions, assumptions)
    if earlier.rules:
        if earlier.rules.maximise != rules.maximise:
            yield ChangedInput(what="maximise", before=earlier.rules.maximise, after=rules.maximise)
        old, new = earlier.rules.listed(), rules.listed()
        yield from (ChangedInput(what="rule", rule=rule, before=as_options(rule)) for rule in old if rule not in new)
        yield from (ChangedInput(what="rule", rule=rule, after=as_options(rule)) for rule in new if rule not in old)


def _changed_data(before: Basis, after: Basis) -> Iterator[ChangedInput]:
    if before.start != after.start:
        yield ChangedInput(what="start", before=before.start.isoformat(), after=after.start.isoformat())
    old, new = (max(place.counts_end for place in basis.places.values()).isoformat() for basis in (before, after))
    if old != new:
        yield ChangedInput(what="counts end", before=old, after=new)
    had, has = (sum(place.campaigns for place in basis.places.values()) for basis in (before, after))
    if had != has:
        yield ChangedInput(what="campaigns", before=had, after=has)
    if before.assumptions["seed"] != after.assumptions["seed"]:
        yield ChangedInput(what="seed", before=str(before.assumptions["seed"]), after=str(after.assumptions["seed"]))
    if before.version != after.version:
        yield ChangedInput(what="version", before=before.version, after=after.version)
    for cause, places in _places_by_cause(before, after).items() if before.version else ():
        yield ChangedInput(what=cause, name=listed(places), after=len(places))


def _changed_assumptions(before: CostAssumptions, after: CostAssumptions) -> Iterator[ChangedInput]:
    for product, price in after.prices.items():
        if product in before.prices and before.prices[product].price != price.price:
            yield ChangedInput(what="price", name=product, before=before.prices[product].price, after=price.price)
    old, new = (
        {f"burden.{key}": value for key, value in terms.burden}
        | {f"buffer.{key}": value for key, value in terms.buffers.items()}
        | {"discount_rate": terms.discount_rate, "test_positivity": terms.test_positivity}
        | {"order_quantile": terms.order_quantile, "deaths_per_reported_case": terms.deaths_per_reported_case}
        for terms in (before, after)
    )
    for key, value in new.items():
        if old.get(key) != value:
            yield ChangedInput(what="assumption", name=key, before=old.get(key), after=value)
