"""Which strategy to choose, at what willingness to pay, and what it would be worth to know more."""

from dataclasses import dataclass

import numpy as np

from malariafit.analysis.control import economics
from malariafit.arrays import Array, Values
from malariafit.results.control import (
    NOTHING,
    AcceptabilityRow,
    Information,
    InformationRow,
    ParameterValueRow,
    StandingRow,
    WillingnessToPay,
)


@dataclass(frozen=True)
class StrategyChoice:
    standings: list[StandingRow]
    frontier: list[str]  # by rising effect
    ties: dict[str, list[str]]  # strategies with the same effect and cost: the others, keyed by the first
    avert_as_many: list[str]  # strategies that avert as many cases as the frontier's last, at whatever cost
    p_cheapest_per_case: float | None  # the chance that the frontier's first strategy has the least cost per case
    willingness: WillingnessToPay
    information: Information
    acceptability: list[AcceptabilityRow]
    by_willingness: list[InformationRow]
    by_parameter: list[ParameterValueRow]


def choice(
    effects: Array,
    costs: Array,
    labels: dict[str, str],
    parameters: Values,
    stated: float | None,
    rng: np.random.Generator,
) -> StrategyChoice:
    """Compare (draw, strategy) `effects` and `costs`, paired with `parameters`. `stated` is a willingness to pay."""
    keys, mean_effects, mean_costs = list(labels), effects.mean(axis=0), costs.mean(axis=0)
    standings = economics.standings(mean_effects, mean_costs)
    options = [NOTHING, *keys]
    first = economics.first_alike(mean_effects, mean_costs)
    effects, costs = effects[:, first], costs[:, first]
    on_frontier = [index for index in np.argsort(mean_effects) if standings[index].status == "frontier"]
    ties = {keys[one]: [keys[other] for other in np.flatnonzero(first == one)[1:]] for one in np.unique(first)}
    as_many = np.isclose(mean_effects, mean_effects[on_frontier[-1]], rtol=economics.TIE, atol=0) if on_frontier else []
    per_case = np.divide(costs, effects, out=np.full(costs.shape, np.inf), where=effects > 0)

    grid = np.unique(np.append(economics.willingness_grid(standings), [stated] if stated else []))
    benefits = [economics.net_benefit(effects, costs, willingness) for willingness in grid]
    evpi = np.array([economics.value_of_information(benefit) for benefit in benefits])
    # The value is in money, so it grows with the willingness to pay; as cases, its peak marks the closest call.
    focus = int(np.flatnonzero(grid == stated)[0] if stated else (evpi / grid).argmax())
    best = int(benefits[focus].mean(axis=0).argmax())
    partial = economics.value_of_each(benefits[focus], parameters, rng)
    findings = {label: value for label, value in partial.values.items() if value}
    return StrategyChoice(
        standings=[
            StandingRow(strategy=key, label=labels[key], cases_averted=effect, cost=cost, **vars(standing))
            for key, effect, cost, standing in zip(keys, mean_effects, mean_costs, standings, strict=True)
        ],
        frontier=[keys[index] for index in on_frontier],
        ties={key: others for key, others in ties.items() if others},
        avert_as_many=[keys[index] for index in np.flatnonzero(as_many) if index != on_frontier[-1]],
        p_cheapest_per_case=np.mean(per_case.argmin(axis=1) == on_frontier[0]) if on_frontier else None,
        willingness=WillingnessToPay(
            value=grid[focus],
            stated=bool(stated),
            best=options[best],
            p_best=economics.acceptability(benefits[focus])[best],
        ),
        information=Information(
            evpi=evpi[focus],
            greatest=max(findings, key=findings.__getitem__, default=None),
            evppi=max(findings.values(), default=0.0),
            noise=partial.noise,
        ),
        acceptability=[
            row for pair in zip(grid, benefits, strict=True) for row in _acceptability(options, first, *pair)
        ],
        by_willingness=[
            InformationRow(willingness_to_pay=at, evpi=value) for at, value in zip(grid, evpi, strict=True)
        ],
        by_parameter=[
            ParameterValueRow(
                parameter=label,
                willingness_to_pay=grid[focus],
                evppi=value,
                noise=partial.noise,
                above_noise=label in findings,
            )
            for label, value in partial.values.items()
        ],
    )


def _acceptability(
    options: list[str], first_alike: Array, willingness: float, benefit: Array
) -> list[AcceptabilityRow]:
    """Each option's chance of being best at one willingness to pay. Tied strategies share their chance equally."""
    first = np.append(0, first_alike + 1)
    chances = economics.acceptability(benefit)[first] / np.bincount(first)[first]
    return [
        AcceptabilityRow(willingness_to_pay=willingness, strategy=option, p_best=chance, net_benefit=mean)
        for option, chance, mean in zip(options, chances, benefit.mean(axis=0), strict=True)
    ]
