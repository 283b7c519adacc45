"""Which of each place's plans the rules allow. It needs no fit, so `check` can tell what a budget must at least be."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date

from malariafit.errors import Faults, MalariafitError, nearest, quoted
from malariafit.planning.allocation.rules import Rules, names_for
from malariafit.planning.interventions.kinds import INTERVENTIONS
from malariafit.planning.interventions.kinds.treatment import TREATMENT
from malariafit.planning.interventions.rounds import YEAR
from malariafit.results.projections import BAU_INDEX, IN_ROTATION, Event, PlanOutline


@dataclass(frozen=True)
class Menu:
    """One place's plans, as the rules need to know them."""

    location: str
    plans: Sequence[PlanOutline]
    in_service: set[str]
    is_no_worse: Sequence[bool]  # by plan: whether it has no more cases than business as usual


def allowed_plans(menus: Iterable[Menu], rules: Rules) -> list[list[int]]:
    """The indexes of each place's allowed plans. One error names every place for which the rules cannot be met."""
    allowed, lacking, faults = [], dict[str, list[str]](), Faults()
    for menu in menus:
        with faults.catching():
            if plan := rules.fixed.get(menu.location):  # a fixed plan overrides every other rule
                allowed.append([_named(menu, plan)])
                continue
            contents = [plan.contents for plan in menu.plans]
            needed = _needed(menu, contents, rules)
            for name in (not_offered := needed.difference(*contents)):
                lacking.setdefault(_as_known(name), []).append(menu.location)
            allowed.append(_allowed(menu, contents, needed - not_offered, rules))
    for name, places in sorted(lacking.items()):
        mend = f"Require it only in other places, as PLACE={name}; or give --keep {name}, for wherever it runs now."
        faults.add(MalariafitError(f'"{name}" is required, but no plan has it in {quoted(places)}. {mend}'))
    faults.raise_any()
    return allowed


def _named(menu: Menu, wanted: str) -> int:
    """The index of the plan with that name. A rotation also answers to the name of one of its products."""
    parts = set(wanted.split("+"))
    for option, plan in sorted(enumerate(menu.plans), key=lambda pair: pair[1].name != wanted):
        groups = [products - {""} or {kind} for kind, products in plan.products.items()] if plan.is_package else []
        is_within = parts <= set(plan.name.split("+")) and all(products & parts for products in groups) and groups
        if parts == set(plan.name.split("+")) or is_within:
            return option
    names = [plan.name for plan in menu.plans]
    raise MalariafitError(f'"{menu.location}" has no plan "{wanted}" to fix. {nearest(wanted, names)}')


def _needed(menu: Menu, contents: list[set[str]], rules: Rules) -> set[str]:
    """What a plan must have: the required, unless in service and not on offer; and the kept, if it runs today."""
    required = set(names_for(menu.location, rules.required)) - menu.in_service.difference(*contents)
    return required | contents[BAU_INDEX].intersection(names_for(menu.location, rules.kept))


def _allowed(menu: Menu, contents: list[set[str]], needed: set[str], rules: Rules) -> list[int]:
    forbidden = names_for(menu.location, rules.forbidden)
    options = [
        option
        for option, parts in enumerate(contents)
        if (menu.is_no_worse[option] or not rules.no_worse) and needed <= parts and parts.isdisjoint(forbidden)
    ]
    if not options:
        demands = [f"has {' and '.join(map(_as_known, sorted(needed)))}"] * bool(needed)
        demands += [f"lacks {' and '.join(map(_as_known, forbidden))}"] * bool(forbidden)
        demands += ["does no worse than business as usual"] * rules.no_worse
        raise MalariafitError(
            f'the rules leave "{menu.location}" no plan: none {", and ".join(demands)}. No budget would mend that. '
            "Relax a rule, or fix a plan for it."
        )
    guided = [option for option in options if not menu.plans[option].breaks_guidance]
    # The model has no resistance to sprays, so a rotation may look worse. Business as usual's cost must still do.
    if BAU_INDEX in options and IN_ROTATION not in (menu.plans[option].name for option in guided):
        guided = sorted({BAU_INDEX, *guided})
    return guided or options


def in_service(past: Iterable[Event], start: date) -> set[str]:
    """The names in service as a plan starts: treatment, and past campaigns' interventions and products that last."""
    names = {TREATMENT}
    for event in (each for each in past if each.intervention != TREATMENT and each.coverage):
        if (start - event.date).days < YEAR * INTERVENTIONS[event.intervention].years_of_service:
            names |= {event.intervention, event.product}
    return names


def _as_known(name: str) -> str:
    """The name that a programme uses, such as "IRS" for "spraying". A rule accepts either."""
    return INTERVENTIONS[name].noun if name in INTERVENTIONS else name
