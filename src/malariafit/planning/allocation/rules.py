"""What a user says that one budget must respect."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Literal, Self

from malariafit.documents import Document, Schema
from malariafit.errors import nearest, quoted
from malariafit.planning.interventions.kinds import intervention_named
from malariafit.planning.settings import RuleOptions
from malariafit.reading.place_names import PlaceNames
from malariafit.results.funding import Rule
from malariafit.results.projections import IN_ROTATION, LABELS

EVERYWHERE = "*"
ByPlace = dict[str, list[str]]  # names of plans, interventions or products, by place or `EVERYWHERE`
FIELDS: dict[Literal["require", "keep", "forbid"], str] = {"require": "required", "keep": "kept", "forbid": "forbidden"}


class Rules(Schema):
    budget: float | Literal["full"] | None = None  # by default, the cost of business as usual
    maximise: Literal["cases", "dalys"] = "cases"
    no_worse: bool = False
    fixed: dict[str, str] = {}  # plans, by place
    required: ByPlace = {}
    kept: ByPlace = {}
    forbidden: ByPlace = {}

    def listed(self) -> list[Rule]:
        """The rules as a list, in which the same rule for several places appears once."""
        found = []
        for kind, field in FIELDS.items():
            for name, places in _places_by_name(getattr(self, field)).items():
                found.append(Rule(kind=kind, name=name, places=[] if EVERYWHERE in places else places))
        fixed = _places_by_name({place: [plan] for place, plan in self.fixed.items()})
        found += [Rule(kind="fix", name=plan, places=places) for plan, places in fixed.items()]
        return found + [Rule(kind="no_worse")] * self.no_worse

    def without(self, lifted: Iterable[Rule]) -> Self:
        kept = self.model_dump()
        for rule in lifted:
            if rule.kind == "no_worse":
                kept["no_worse"] = False
            elif rule.kind == "fix":
                kept["fixed"] = {place: plan for place, plan in kept["fixed"].items() if plan != rule.name}
            else:
                field = FIELDS[rule.kind]
                kept[field] = {place: [n for n in names if n != rule.name] for place, names in kept[field].items()}
        return self.model_validate(kept)

    def with_budget(self, budget: float | Literal["full"] | None) -> Self:
        return self.replaced(budget=budget)


def names_for(place: str, by_place: ByPlace) -> list[str]:
    return list(dict.fromkeys([*by_place.get(EVERYWHERE, ()), *by_place.get(place, ())]))


def _places_by_name(by_place: ByPlace) -> dict[str, list[str]]:
    places: dict[str, list[str]] = {}
    for place, names in by_place.items():
        for name in dict.fromkeys(names):
            places.setdefault(name, []).append(place)
    return places


def as_options(rule: Rule) -> str:
    """The rule as it would be typed on the command line."""
    if rule.kind == "no_worse":
        return "--no-worse"
    return " ".join(f"--{rule.kind} {place}{rule.name}" for place in [f"{place}=" for place in rule.places] or [""])


@dataclass(frozen=True)
class Offered:
    """What a rule may name."""

    plans: Mapping[str, Collection[str] | None]  # each place's own; None for packages, which are not yet known
    places: PlaceNames
    parts: list[str]  # the interventions and products

    def rules_of(self, options: RuleOptions, context: Document) -> Rules:
        fixed: dict[str, str] = {}
        for place, plan in (self._checked("fix", entry, context) for entry in options.fix):
            if fixed.setdefault(place, plan) != plan:
                raise context.error(["fix"], f'"{place}" is given both "{fixed[place]}" and "{plan}". Keep one.')
        by_place: dict[str, ByPlace] = {field: {} for field in FIELDS.values()}
        for key, field in FIELDS.items():
            for place, name in (self._checked(key, entry, context) for entry in getattr(options, key)):
                by_place[field].setdefault(place, []).append(name)
        rules = Rules(
            budget=options.budget, maximise=options.maximise, no_worse=options.no_worse, fixed=fixed, **by_place
        )
        for place in self.plans.keys() - fixed.keys():
            if both := set(names_for(place, rules.required)) & set(names_for(place, rules.forbidden)):
                message = f'"{next(iter(both))}" is both required and forbidden in "{place}". Drop one rule.'
                raise context.error(["require"], message)
        return rules

    def _checked(self, key: str, entry: str, context: Document) -> tuple[str, str]:
        text, _, name = (part.strip() for part in entry.rpartition("="))
        is_of_a_plan = key == "fix"
        if not text and is_of_a_plan and len(self.plans) > 1:
            raise context.error([key], f'"{entry}" names no place. Write it as PLACE=PLAN.')
        place = self._place(key, text, context) if text else next(iter(self.plans)) if is_of_a_plan else EVERYWHERE
        offered = list(self.plans.values()) if place == EVERYWHERE else [self.plans[place]]
        plans = {*LABELS, *(plan for names in offered for plan in names or ())}
        parts = [] if is_of_a_plan else self.parts
        if parts and name not in plans and name not in parts:
            name = intervention_named(name) or next((part for part in parts if part == name.lower()), name)
        is_package = None in offered and (name == IN_ROTATION or set(name.split("+")) <= set(self.parts))
        if name not in plans and name not in parts and not is_package:
            what = "plan" if is_of_a_plan else "plan, intervention or product"
            hint = nearest(name, sorted(plans) + (self.parts if None in offered else parts))
            raise context.error([key], f'there is no {what} "{name}". {hint}')
        return place, name

    def _place(self, key: str, text: str, context: Document) -> str:
        found = self.places.called(text)
        if len(found) > 1:
            raise context.error([key], f'"{text}" could be {quoted(found, 4)}. Write it in full.')
        if not found or found[0] not in self.plans:
            raise context.error([key], f'there is no place "{text}" to budget for. {nearest(text, self.plans)}')
        return found[0]
