"""The shipped products' effects, prices and trade names. They are data, so that each stands beside its source."""

import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

from malariafit.documents import read_document
from malariafit.planning.interventions.products import Price
from malariafit.reading.text import folded

# Words that tell no products apart: the kind of thing, and a spray's strength and formulation, as in "Actellic 300CS".
_SAYS_NOTHING = re.compile(r"\b(nets?|llins?|itns?|ln|and|spray(ing)?|vaccine|\d* ?(cs|wg|wp|ec|sb))\b")
_PRODUCTS, _PRICES = (
    read_document(Path(__file__).parent / "data" / name).data for name in ("products.yaml", "prices.yaml")
)


def shipped_products(intervention: str) -> dict[str, dict[str, Any]]:
    return _PRODUCTS[intervention]


def shipped_prices(*products: str) -> dict[str, Price]:
    return {name: Price(**_PRICES[name]) for name in products}


def _key(name: str) -> str:
    return _SAYS_NOTHING.sub("", folded(re.sub("[®™]", "", name))).replace(" ", "")


@cache
def _trade_names() -> dict[str, str]:
    names = read_document(Path(__file__).parent / "data" / "trade_names.yaml").data
    return {_key(name): product for product, brands in names.items() for name in brands}


def product_named(text: str, products: Iterable[str]) -> str | None:
    """The one of `products` that the text names. A user's own product overrides a trade name spelled alike."""
    known = {folded(name).replace(" ", ""): name for name in products}
    found = known.get(folded(text).replace(" ", "")) or known.get(_key(text)) or _trade_names().get(_key(text))
    return found if found in known.values() else None
