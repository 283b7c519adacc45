"""Products, mosquitoes and default assumptions: the shipped data files, and a user's changes to them."""

from collections.abc import Mapping
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, JsonValue, NonNegativeFloat, PositiveFloat, model_validator

from malariafit.documents import Document, Schema, merged, read_document

DATA = Path(__file__).parent / "data"
Intervention = Literal["nets", "spraying", "treatment", "smc", "vaccine"]
Share = Annotated[float, Field(ge=0, le=1)]
Line = tuple[float, float]  # log odds at the start, and their change each day


class Product(Schema):
    label: str = ""
    uncertainty: NonNegativeFloat = 0.2  # on the log odds of killing or protecting
    source: str = "Given in the config"
    year: int | None = None


def _require_a_curve(x: list[float], *ys: list[float]) -> None:
    if any(len(y) != len(x) for y in ys) or any(a >= b for a, b in pairwise(x)):
        raise ValueError("give lists of one length, the first of them rising.")


class Net(Product):
    resistance: list[Share] = Field(min_length=1)
    killed: list[Share]
    repelled: list[Share]
    lasts: list[PositiveFloat]
    least_repelled: Share = 0.24

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        _require_a_curve(self.resistance, self.killed, self.repelled, self.lasts)
        if any(killed + repelled > 1 for killed, repelled in zip(self.killed, self.repelled, strict=True)):
            raise ValueError("killed and repelled add up to more than 1. Lower one.")
        return self


class Spray(Product):
    killed: Line
    fed: Line
    deterred: Line

    @model_validator(mode="after")
    def _fades(self) -> Self:
        if self.killed[1] >= 0:
            raise ValueError("its killing would never fade. Make the second number of `killed` negative.")
        return self


class Drug(Product):
    cure: Share
    shape: PositiveFloat
    days: PositiveFloat


class Vaccine(Product):
    years: list[NonNegativeFloat] = Field(min_length=2)
    efficacy: list[Annotated[float, Field(gt=0, lt=1)]]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        _require_a_curve(self.years, self.efficacy)
        return self


class Products(Schema):
    nets: dict[str, Net] = {}
    spraying: dict[str, Spray] = {}
    smc: dict[str, Drug] = {}
    vaccine: dict[str, Vaccine] = {}

    def of(self, intervention: Intervention) -> Mapping[str, Product]:
        """Treatment has none."""
        return getattr(self, intervention, {})

    def label(self, intervention: Intervention, name: str) -> str:
        return self.of(intervention)[name].label or name if name else intervention

    def only(self, used: set[tuple[Intervention, str]]) -> Self:
        kept = {kind: {name: each for name, each in own.items() if (kind, name) in used} for kind, own in self}
        return self.model_copy(update=kept)


class Vector(Schema):
    """Shares of blood meals, and of the bites on people."""

    on_people: Share
    in_bed: Share
    indoors: Share
    deaths_a_day: PositiveFloat

    @model_validator(mode="after")
    def _beds_are_indoors(self) -> Self:
        if self.in_bed > self.indoors:
            raise ValueError("more bites are in bed than indoors. Correct one.")
        return self


class Quantity(Schema):
    label: str
    prior: str
    most: float | None = None
    needed_by: Intervention | None = None
    source: str


def products(changes: Mapping[str, JsonValue] | None = None, context: Document | None = None) -> Products:
    """The shipped ones, with the user's changes laid over them. `context` leads to those in the config."""
    if not changes or context is None:
        return _shipped("products").validate(Products)
    return Document(context.name, merged(_shipped("products").data, changes), context.places, context.under).validate(
        Products
    )


def vectors() -> dict[str, Vector]:
    return {name: Vector(**entry) for name, entry in _shipped("vectors").data.items()}


@cache
def quantities() -> dict[str, Quantity]:
    return {name: Quantity(**entry) for name, entry in _shipped("quantities").data.items()}


@cache
def _shipped(name: str) -> Document:
    return read_document(DATA / f"{name}.yaml")
