"""One statistical test, which the whole sampler must pass on each hard shape whose marginal is known exactly."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtr
from targets import SumOfSquares

from malariafit.fitting.inference.ridges import stops_short
from malariafit.fitting.inference.sampler import sampled
from malariafit.fitting.inference.search import search
from malariafit.fitting.inference.settings import SamplerSettings

pytestmark = pytest.mark.slow
LEVELS = np.array([0.025, 0.25, 0.5, 0.75, 0.975])
GRID = np.linspace(-7, 7, 140_001)


class Shape(SumOfSquares):
    """A standard normal prior, and observations that each of some `misfits` is zero."""

    def __init__(self, dimensions, misfits):
        self.misfits, self.informative = misfits, np.ones(dimensions, bool)
        self.nearly_normal = np.zeros(dimensions, bool)

    def residuals(self, points, informative=None):
        with np.errstate(all="ignore"):
            return np.nan_to_num(
                np.column_stack([*self.misfits(*points.T), points, np.zeros(len(points))]), nan=1e6
            ).clip(-1e6, 1e6)


def rate(z):
    """Uniform from 0.01 to 1."""
    return 0.01 + 0.99 * ndtr(z)


def on_the_grid(likelihood):
    """The distribution function of the first coordinate, from its likelihood with the others integrated out."""
    mass = np.cumsum(stats.norm.pdf(GRID) * likelihood(GRID))
    return lambda x: np.interp(x, GRID, mass / mass[-1])


def of_a_product(z):
    """With a * b = 0.02 exactly."""
    return (rate(z) > 0.02) / rate(z)


def of_a_triple_product(z):
    """With a * b * c = 0.01 exactly."""
    return np.log(rate(z) / 0.01) / rate(z)


RIDGES = {
    "a product": (Shape(2, lambda a, b: [np.log(rate(a) * rate(b) / 0.02) / 1e-3]), of_a_product),
    "a thinner product": (Shape(2, lambda a, b: [np.log(rate(a) * rate(b) / 0.02) / 1e-4]), of_a_product),
    "a product of three": (
        Shape(3, lambda *z: [np.log(np.prod(rate(np.array(z)), axis=0) / 0.01) / 1e-3]),
        of_a_triple_product,
    ),
    "two ridges at once": (
        Shape(4, lambda a, b, c, d: [np.log(rate(a) * rate(b) / 0.02) / 1e-3, np.log(rate(c) / rate(d) / 3) / 1e-3]),
        of_a_product,
    ),
    "a sum": (Shape(2, lambda a, b: [(rate(a) + rate(b) - 0.8) / 1e-3]), lambda z: rate(z) < 0.79),
    "a parabola": (Shape(2, lambda x, y: [(y - x**2 + 1) / 1e-3]), lambda x: stats.norm.pdf(x**2 - 1)),
    "a straight ridge": (Shape(2, lambda x, y: [(y - 2 * x - 1) / 1e-4]), lambda x: stats.norm.pdf(2 * x + 1)),
}
OTHERS = {
    "a funnel": (Shape(2, lambda v, x: [x * np.exp(-2 * v)]), lambda v: (1 + np.exp(-4 * v)) ** -0.5),
    "a funnel of five": (Shape(6, lambda v, *x: list(x * np.exp(-0.5 * v + 1))), lambda v: (1 + np.exp(2 - v)) ** -2.5),
    "two modes": (
        Shape(2, lambda x, y: [((x - 0.4) ** 2 - 1) / 0.02]),
        lambda x: stats.norm.pdf(((x - 0.4) ** 2 - 1) / 0.02),
    ),
    "a comb of modes": (Shape(2, lambda x, y: [np.sin(3 * x) / 0.05]), lambda x: stats.norm.pdf(np.sin(3 * x) / 0.05)),
    "two ridges apart": (
        Shape(2, lambda x, y: [(x * y - 0.5) / 1e-3]),
        lambda x: stats.norm.pdf(0.5 / (x + 1e-12)) / np.abs(x + 1e-12),
    ),
}


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("name", [*RIDGES, *OTHERS])
def test_the_draws_have_the_exact_quantiles_or_are_not_called_converged(name, seed):
    (target, likelihood), settings = (RIDGES | OTHERS)[name], SamplerSettings(max_steps=6000)
    progress, verdict = sampled(target, search(target, settings, seed), settings, seed)
    assert verdict.converged or name in OTHERS, verdict.failures
    if verdict.converged:
        found = on_the_grid(likelihood)(np.quantile(progress.chains[..., 0], LEVELS))
        assert (np.abs(found - LEVELS) < 4 * np.sqrt(LEVELS * (1 - LEVELS) / verdict.ess)).all(), found


def test_draws_that_stop_short_of_a_ridges_end_are_noticed():
    a = 0.02 * 50 ** np.random.default_rng(0).random(4000)
    exact = stats.norm.ppf((np.column_stack([a, 0.02 / a]) - 0.01) / 0.99)
    target = RIDGES["a product"][0]
    assert not stops_short(target, exact) and stops_short(target, exact[a < np.quantile(a, 0.97)])
