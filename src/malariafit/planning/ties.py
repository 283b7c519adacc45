"""Plans that the draws cannot tell apart. A place then keeps what it has, or what an earlier run gave it."""

from collections.abc import Sequence

import numpy as np

from malariafit.arrays import Array
from malariafit.results.projections import BAU_INDEX, IN_ROTATION, PlanOutline

# Of the standard deviation of a change's effect. With 400 draws, that is three Monte Carlo errors of its mean.
MARGIN = 0.15


def incumbent(plans: Sequence[PlanOutline], earlier: str | None = None) -> int:
    """The plan of that name, or else business as usual."""
    names = [plan.name for plan in plans]
    return next((names.index(name) for name in (earlier, IN_ROTATION) if name in names), BAU_INDEX)


def margins(plans: Sequence[PlanOutline], effects: Array, kept: int) -> Array:
    """By how much each plan must beat the one that is `kept` on a tie. `effects` are (plan, draw).

    The interventions are changed back one at a time, and each has a margin of its own. Otherwise a change of nets
    would cost next to nothing beside one of IRS.
    """
    products = [plan.products for plan in plans]
    by_products = {frozenset(products[index].items()): index for index in [*range(len(plans)), kept]}
    found = np.zeros(len(plans))
    for index, own in enumerate(products):
        path, now = [index], dict[str, frozenset[str]](own)
        for intervention in sorted(own | products[kept]):
            now = {
                kind: each for kind, each in (now | {intervention: products[kept].get(intervention)}).items() if each
            }
            path.append(by_products.get(frozenset(now.items()), path[-1]))
        found[index] = MARGIN * np.diff(effects[[*path, kept]], axis=0).std(axis=1).sum()
    return found
