"""Every intervention's products and parameters together, with a user's changes to them."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING, Any, Self

from pydantic import JsonValue, create_model

from malariafit.documents import Document, Schema, merged
from malariafit.fitting.interventions import EffectParameter
from malariafit.planning.interventions.intervention import Intervention
from malariafit.planning.interventions.kinds import INTERVENTIONS
from malariafit.planning.interventions.products import Product, factor_name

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

    def factors(self) -> dict[str, EffectParameter]:
        """Each product's field effect over its intervention's, for the interventions whose products may differ so."""
        return {
            factor_name(name): EffectParameter(
                f"Field effect of {product.label or name}, relative to {intervention.label} in general",
                f"lognormal(1, {intervention.product_spread})",
                "Our judgement of how far products differ beyond what hut trials show",
                is_pooled=True,
            )
            for intervention in INTERVENTIONS.values()
            if intervention.product_spread
            for name, product in self.of(intervention.name).items()
        }

    def only(self, used: set[tuple[str, str]]) -> Self:
        kept = {kind: {name: each for name, each in named.items() if (kind, name) in used} for kind, named in self}
        return self.replaced(**kept)


def products(changes: Mapping[str, JsonValue] | None = None, context: Document | None = None) -> Products:
    """The shipped products, with the user's changes laid over them. `context` locates those in the config."""
    changes = changes or {}
    shipped = {name: _not_redefined(each, changes.get(name)) for name, each in INTERVENTIONS.items() if each.products}
    return replace(context or Document("products", None), data=merged(shipped, changes)).validate(Products)


def _not_redefined(intervention: Intervention, changes: JsonValue) -> dict[str, Mapping[str, Any]]:
    """An intervention's shipped products, less any `only_where_used` one that the user defines in full."""
    required = {name for name, field in intervention.product_type.model_fields.items() if field.is_required()}
    entries = changes.items() if isinstance(changes, dict) else ()
    defined = {
        factor_name(str(name)) for name, entry in entries if isinstance(entry, dict) and required <= entry.keys()
    }
    return {
        name: entry
        for name, entry in intervention.products.items()
        if not (entry.get("only_where_used") and factor_name(name) in defined)
    }


def field_effects() -> dict[str, EffectParameter]:
    return {f"field_{name}": each.field_effect for name, each in INTERVENTIONS.items() if each.field_effect}


@cache
def quantities() -> dict[str, EffectParameter]:
    """The field effects, then the interventions' other parameters."""
    return field_effects() | {name: each for kind in INTERVENTIONS.values() for name, each in kind.quantities.items()}
