"""Priors, each a map from a z-score to a value."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import sympy as sp
from scipy import special
from scipy.special import expit, logit, ndtr, ndtri, xlog1py, xlogy

from malariafit.arrays import Array, Values
from malariafit.errors import MalariafitError, nearest
from malariafit.model.expressions import parse


@dataclass(frozen=True)
class Scale:
    forward: Callable
    back: Callable
    slope: Callable
    support: tuple[float, float]


PLAIN = Scale(lambda v: v, lambda s: s, np.ones_like, (-np.inf, np.inf))
LOG = Scale(np.log, np.exp, np.reciprocal, (0, np.inf))
LOGIT = Scale(logit, expit, lambda v: 1 / (v * (1 - v)), (0, 1))
ABOVE_ONE = Scale(lambda v: np.log(v - 1), lambda s: 1 + np.exp(s), lambda v: 1 / (v - 1), (1, np.inf))
# The scale on which each family is normal or flat, and whether it is flat.
FAMILIES = {
    "normal": (PLAIN, False),
    "lognormal": (LOG, False),
    "logitnormal": (LOGIT, False),
    "lognormal_above_1": (ABOVE_ONE, False),
    "uniform": (PLAIN, True),
    "loguniform": (LOG, True),
}


@dataclass(frozen=True)
class Prior:
    """`a, b` are the median and the standard deviation on the family's scale, or the ends of a flat family."""

    family: str
    a: float
    b: float

    def __str__(self) -> str:
        return f"{self.family}({self.a:.4g}, {self.b:.4g})"

    @property
    def in_full(self) -> str:
        """The prior as text that parses back to it exactly."""
        return f"{self.family}({self.a!r}, {self.b!r})"

    @property
    def flat(self) -> bool:
        return FAMILIES[self.family][1]

    @property
    def can_be_pooled(self) -> bool:
        """Whether the prior is normal on some scale, on which pooling can move and narrow it."""
        return not self.flat

    @property
    def scale(self) -> Scale:
        return FAMILIES[self.family][0]

    @property
    def support(self) -> tuple[float, float]:
        return (self.a, self.b) if self.flat else self.scale.support

    @cached_property
    def _origin_and_width(self) -> tuple[Array, Array | float]:
        """The prior's location and width, on the family's scale."""
        origin = self.scale.forward(self.a)
        return origin, self.scale.forward(self.b) - origin if self.flat else self.b

    def value(self, z_score: Array | float) -> Array:
        origin, width = self._origin_and_width
        return self.scale.back(origin + width * (ndtr(z_score) if self.flat else z_score))

    def z_score(self, value: Array) -> Array:
        origin, width = self._origin_and_width
        widths = (self.scale.forward(value) - origin) / width
        return ndtri(widths) if self.flat else widths

    def log_density(self, value: Array) -> Array:
        """The log density inside the support, up to a constant."""
        return np.log(self.scale.slope(value)) - (0 if self.flat else self.z_score(value) ** 2 / 2)


class _ByQuantiles(Prior):
    """A family that no scale makes normal. Each tail is taken from its own end, which keeps its precision."""

    @property
    def flat(self) -> bool:
        return False

    @property
    def can_be_pooled(self) -> bool:
        return False

    def _quantiles(self, tail: Array) -> tuple[Array, Array]:
        """The lower and the upper quantile with that tail probability."""
        raise NotImplementedError

    def _tails(self, value: Array) -> tuple[Array, Array]:
        """The probabilities below and above the value."""
        raise NotImplementedError

    def value(self, z_score: Array | float) -> Array:
        low, high = self._quantiles(ndtr(-np.abs(z_score)))
        return np.where(np.asarray(z_score) < 0, low, high)

    def z_score(self, value: Array) -> Array:
        below, above = self._tails(value)
        return np.where(below < above, ndtri(below), -ndtri(above))


class Beta(_ByQuantiles):
    """A beta prior, whose shapes are `a` and `b`."""

    @property
    def support(self) -> tuple[float, float]:
        return 0, 1

    def _quantiles(self, tail: Array) -> tuple[Array, Array]:
        return special.betaincinv(self.a, self.b, tail), 1 - special.betaincinv(self.b, self.a, tail)

    def _tails(self, value: Array) -> tuple[Array, Array]:
        return special.betainc(self.a, self.b, value), special.betainc(self.b, self.a, 1 - value)

    def log_density(self, value: Array) -> Array:
        return xlogy(self.a - 1, value) + xlog1py(self.b - 1, -value)


class Gamma(_ByQuantiles):
    """A gamma prior with shape `a` and rate `b`, as in Stan and PyMC."""

    @property
    def support(self) -> tuple[float, float]:
        return 0, np.inf

    def _quantiles(self, tail: Array) -> tuple[Array, Array]:
        return special.gammaincinv(self.a, tail) / self.b, special.gammainccinv(self.a, tail) / self.b

    def _tails(self, value: Array) -> tuple[Array, Array]:
        return special.gammainc(self.a, self.b * value), special.gammaincc(self.a, self.b * value)

    def log_density(self, value: Array) -> Array:
        return xlogy(self.a - 1, value) - self.b * value


BY_QUANTILES: dict[str, type[Prior]] = {"beta": Beta, "gamma": Gamma}


def drawn_from(priors: Mapping[str, Prior], count: int, rng: np.random.Generator) -> Values:
    return {name: prior.value(rng.standard_normal(count)) for name, prior in priors.items()}


def parse_prior(text: str, known: Mapping[str, float]) -> Prior:
    """Parse `family(a, b)`, where a and b are arithmetic in the `known` numbers."""
    match = re.fullmatch(r"\s*([\w-]+)\s*\(([^,]*),([^,]*)\)\s*", text)
    if not match:
        raise MalariafitError(f'"{text}" is not a prior. Write family(a, b), such as lognormal(0.25, 0.5), in quotes.')
    family = match[1]
    if family not in (valid := [*FAMILIES, *BY_QUANTILES]):
        raise MalariafitError(f'there is no prior family "{family}". {nearest(family, valid)}')
    numbers = {name: sp.Float(value) for name, value in known.items()}
    prior = BY_QUANTILES.get(family, Prior)(family, *(float(parse(part, numbers)) for part in match.groups()[1:]))
    if family in BY_QUANTILES:
        if min(prior.a, prior.b) <= 0:
            raise MalariafitError(f"{prior} is impossible. Put both numbers above 0.")
        return prior
    low, high = prior.scale.support
    if not low < prior.a < high or prior.b <= (prior.a if prior.flat else 0):
        second = "the second above the first" if prior.flat else "the second, a standard deviation, above 0"
        raise MalariafitError(f"{prior} is impossible. Put the first number between {low} and {high}, and {second}.")
    return prior
