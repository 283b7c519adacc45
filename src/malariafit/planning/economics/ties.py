"""Plans that the draws cannot tell apart. A place then keeps what it has, or what an earlier run gave it."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from malariafit.arrays import Array
from malariafit.results.projections import BAU_INDEX, IN_ROTATION, PlanOutline, ProductEffectRow

# Of the standard deviation of a change's effect. A smaller gain has under a 60% chance of being real, and with 400
# draws it is within five Monte Carlo errors of none.
MARGIN = 0.25
Products = Mapping[str, frozenset[str]]  # of a plan, by intervention


def incumbent(plans: Sequence[PlanOutline], earlier: str | None = None) -> int:
    """The plan that wins a tie: the one named `earlier`, else business as usual, in rotation if that is offered."""
    names = [plan.name for plan in plans]
    return next((names.index(name) for name in (earlier, IN_ROTATION) if name in names), BAU_INDEX)


def margins(plans: Sequence[PlanOutline], effects: Array, kept: int, trials: Sequence[ProductEffectRow] = ()) -> Array:
    """By how much each plan must beat the one that is `kept` on a tie. `effects` are (plan, draw).

    The interventions are changed back one at a time, and each step has a margin of its own. Otherwise a change of
    nets would cost next to nothing beside one of IRS. A tie between two new products goes to the one that the
    `trials` favour.
    """
    products = [plan.products for plan in plans]
    by_products = {frozenset(products[index].items()): index for index in [*range(len(plans)), kept]}
    ranked = sorted((row for row in trials if row.trials.median > 0), key=lambda row: row.trials.median)
    found = np.zeros(len(plans))
    for index, start in enumerate(products):
        steps = (frozenset(each.items()) for each in _steps_back(start, products[kept], ranked))
        path = [index, *(by_products[each] for each in steps if each in by_products), kept]
        found[index] = MARGIN * np.diff(effects[path], axis=0).std(axis=1).sum()
    return found


def _steps_back(start: Products, end: Products, ranked: Sequence[ProductEffectRow]) -> Iterator[Products]:
    now = dict(start)
    for kind in sorted({*start, *end}):
        names = [row.product for row in ranked if row.intervention == kind]
        better = names[: min((names.index(name) for name in end.get(kind, ()) if name in names), default=None)]
        if start.get(kind, frozenset()) & set(better):
            yield now | {kind: frozenset(better[:1])}
        now = {name: products for name, products in now.items() if name != kind}
        now |= {kind: end[kind]} if kind in end else {}
        yield now
