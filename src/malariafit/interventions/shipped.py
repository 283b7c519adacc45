"""The shipped products' effects and prices. They are data, so that each figure stands beside its source."""

from pathlib import Path
from typing import Any

from malariafit.campaigns.products import Price
from malariafit.documents import read_document

_PRODUCTS, _PRICES = (
    read_document(Path(__file__).parent / "data" / name).data for name in ("products.yaml", "prices.yaml")
)


def shipped_products(intervention: str) -> dict[str, dict[str, Any]]:
    return _PRODUCTS[intervention]


def shipped_prices(*products: str) -> dict[str, Price]:
    return {name: Price(**_PRICES[name]) for name in products}
