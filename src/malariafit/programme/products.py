"""Every intervention's products and parameters together, with a user's changes to them."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING, Self

from pydantic import JsonValue, create_model

from malariafit.campaigns.intervention import Quantity
from malariafit.campaigns.products import Product
from malariafit.documents import Document, Schema, merged
from malariafit.interventions import INTERVENTIONS

if TYPE_CHECKING:
    _ByIntervention = Schema
else:
    _FIELDS = {name: (dict[str, each.product_type], {}) for name, each in INTERVENTIONS.items() if each.products}
    _ByIntervention = create_model("_ByIntervention", __base__=Schema, **_FIELDS)


class Products(_ByIntervention):
    """A field for each intervention that has products, which holds them by name."""

    def of(self, intervention: str) -> Mapping[str, Product]:
        return getattr(self, intervention, {})

    def label(self, intervention: str, name: str) -> str:
        return self.of(intervention)[name].label or name if name else intervention

    def only(self, used: set[tuple[str, str]]) -> Self:
        kept = {kind: {name: each for name, each in own.items() if (kind, name) in used} for kind, own in self}
        return self.model_copy(update=kept)


def products(changes: Mapping[str, JsonValue] | None = None, context: Document | None = None) -> Products:
    """The shipped ones, with the user's changes laid over them. `context` leads to those in the config."""
    shipped = {name: each.products for name, each in INTERVENTIONS.items() if each.products}
    return replace(context or Document("products", None), data=merged(shipped, changes or {})).validate(Products)


def field_effects() -> dict[str, Quantity]:
    return {f"field_{name}": each.field_effect for name, each in INTERVENTIONS.items() if each.field_effect}


@cache
def quantities() -> dict[str, Quantity]:
    """The field effects, then the interventions' other parameters."""
    return field_effects() | {name: own for each in INTERVENTIONS.values() for name, own in each.quantities.items()}
