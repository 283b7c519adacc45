"""What is stated of any product: its effect's uncertainty, its source and its price."""

from functools import cache
from itertools import pairwise
from typing import Annotated

from pydantic import Field, NonNegativeFloat

from malariafit.documents import Schema
from malariafit.reading.text import folded

Share = Annotated[float, Field(ge=0, le=1)]
FACTOR = "field_factor_"


class Product(Schema):
    """Each intervention adds the fields that describe its products' effects."""

    label: str = ""
    uncertainty: NonNegativeFloat = 0.2  # on the log odds of killing or protecting
    source: str = "Given in the config"
    year: int | None = None
    only_where_used: bool = False  # the default packages offer it only in a place whose history has it


class Price(Schema):
    price: NonNegativeFloat = Field(description="The price of one unit, delivered.")
    uncertainty: NonNegativeFloat = Field(0.1, description="The standard deviation of its log.")
    source: str = Field("Given in the config", description="Its source, for the report.")
    year: int | None = Field(None, description="Its year. The price is not inflated.")


def potency_name(intervention: str, product: str) -> str:
    """The parameter that says how much better or worse a product is than stated, in log odds."""
    return f"{intervention}: {product}"


@cache
def factor_name(product: str) -> str:
    """The parameter that is a product's field effect over its intervention's."""
    return FACTOR + "_".join(filter(str.isalnum, folded(product).split()))


def require_a_curve(x: list[float], *ys: list[float]) -> None:
    if any(len(y) != len(x) for y in ys) or any(a >= b for a, b in pairwise(x)):
        raise ValueError("give lists of one length, the first of them rising.")
