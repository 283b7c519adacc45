"""Cost-effectiveness from paired draws. Effects and costs are (draw, option), measured from doing nothing."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from malariafit.arrays import Array

SHUFFLES, SHUFFLES_AT_ONCE = 2000, 20
TIE = 1e-3  # optimised effects or costs within this share of each other cannot be told apart
FALSE_FINDINGS = 0.05  # the chance that any irrelevant parameter is given a value


@dataclass(frozen=True)
class PartialValues:
    values: dict[str, float]  # zero where the estimate is within the noise
    noise: float


@dataclass(frozen=True)
class Standing:
    status: str  # "frontier", "dominated", "extended dominance", or "tied" with one on the frontier
    acer: float | None
    icer: float | None  # against the previous option on the frontier


def icer(effects: Array, costs: Array, option: int, against: int) -> float:
    return float((costs[option] - costs[against]) / (effects[option] - effects[against]))


def frontier(effects: Array, costs: Array) -> list[Standing]:
    """Each option's standing, from mean effects and costs: an ICER is a ratio of means, never a mean of ratios."""
    effects, costs = np.append(effects, 0.0), np.append(costs, 0.0)
    nothing, status = len(effects) - 1, ["dominated"] * len(effects)
    hull = [nothing]
    reached = 0.0
    for option in np.lexsort((-effects[:-1], costs[:-1])):
        if effects[option] <= reached:
            continue
        reached, status[option] = effects[option], "frontier"
        while len(hull) > 1 and icer(effects, costs, hull[-1], hull[-2]) > icer(effects, costs, option, hull[-1]):
            status[hull.pop()] = "extended dominance"
        hull.append(option)
    icers = {option: icer(effects, costs, option, before) for before, option in zip(hull, hull[1:], strict=False)}
    return [
        Standing(status[i], icer(effects, costs, i, nothing) if effects[i] > 0 else None, icers.get(i))
        for i in range(nothing)
    ]


def first_alike(*measures: Array) -> Array:
    """For each option, the first option that ties with it in all the `measures`."""
    ties = [np.isclose(means[:, None], means, rtol=TIE, atol=1e-9 * np.abs(means).max()) for means in measures]
    return np.all(ties, axis=0).argmax(axis=1)


def standings(effects: Array, costs: Array) -> list[Standing]:
    """Each optimised option's standing on the frontier. Near ties are ties, as the last digits are the optimiser's."""
    first = first_alike(effects, costs)
    found = frontier(effects[first], costs[first])
    return [
        replace(found[same], status="tied") if same != option and found[same].status == "frontier" else found[same]
        for option, same in enumerate(first)
    ]


def net_benefit(effects: Array, costs: Array, willingness: float) -> Array:
    """The net monetary benefit, (draw, option), with doing nothing as a first column."""
    return np.column_stack([np.zeros(len(effects)), willingness * effects - costs])


def acceptability(benefit: Array) -> Array:
    """The probability that each option is best. A tie goes to the earlier one."""
    return np.bincount(benefit.argmax(axis=1), minlength=benefit.shape[1]) / len(benefit)


def value_of_information(benefit: Array) -> float:
    """The expected value of perfect information."""
    return float(max(benefit.max(axis=1).mean() - benefit.mean(axis=0).max(), 0))


def value_of_each(benefit: Array, parameters: Mapping[str, Array], rng: np.random.Generator) -> PartialValues:
    """Each parameter's EVPPI, from a cubic in its ranks (after Strong, Oakley and Brennan, 2014).

    Such an estimate is never negative, so chance alone gives a parameter some value. Shuffled ranks show how much.
    """
    count, most, best_mean = len(benefit), value_of_information(benefit), benefit.mean(axis=0).max()
    basis = np.linalg.qr(np.polynomial.legendre.legvander(2 * np.arange(count) / count - 1, 3))[0]

    def values(orders: Array) -> Array:
        """The EVPPI under each ordering of the draws, one to a row. A cubic keeps each option's mean."""
        coefficients = basis.T @ benefit.take(orders, axis=0)
        fitted = coefficients.swapaxes(1, 2) @ basis.T  # (order, option, draw)
        return np.clip(fitted.max(axis=1).mean(axis=1) - best_mean, 0, most)

    unshuffled = np.tile(np.arange(count), (SHUFFLES_AT_ONCE, 1))
    by_chance = [values(rng.permuted(unshuffled, axis=1)) for _ in range(SHUFFLES // SHUFFLES_AT_ONCE)]
    noise = float(np.quantile(by_chance, 1 - FALSE_FINDINGS / max(len(parameters), 1)))
    noise = max(noise, 1e-9 * float(np.abs(benefit).max()))  # rounding
    estimates = {name: float(values(draws.argsort()[None])[0]) for name, draws in parameters.items()}
    return PartialValues({name: found if found > noise else 0.0 for name, found in estimates.items()}, noise)


def willingness_grid(standings: list[Standing]) -> Array:
    """Willingness to pay, from below the frontier's lowest ICER to above its highest."""
    icers = [standing.icer for standing in standings if standing.icer] or [1.0]
    return np.geomspace(min(icers) / 5, max(icers) * 5, 80)
