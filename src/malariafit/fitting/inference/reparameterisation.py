"""A reparameterisation: a change of coordinates in which the posterior is closer to normal.

A posterior bends and narrows: the value of one coordinate decides how tightly the data fix another. A few coordinates
drive this. Given those, the rest are close to normal, with the mean and precision of a Gauss-Newton fit. Both are
found at a few hundred points and interpolated. A poor map costs speed, never accuracy.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from malariafit.arrays import Array
from malariafit.fitting.inference.descent import RIDGE, descend, descend_posterior
from malariafit.fitting.inference.target import Target

DESIGN_POINTS = 300
LONGEST_REACH, SHORTEST_REACH = 16.0, 4.0  # of the kernel, in standard deviations of a driver


@dataclass(frozen=True)
class Interpolant:
    """Kernel ridge regression on the drivers, flattened far out so that the map cannot run away."""

    centre: Array
    size: Array
    reach: Array  # of the kernel: shorter along the drivers that move the rest most
    sites: Array  # (site, term): from a point's powers to its squared distance from each
    smooth: Array  # coefficients of the kernels, for what must be precise
    linear: Array  # and of the trend, which carries on beyond the last site
    rough: Array  # coefficients of the quadratics, for what need not be

    def __call__(self, drivers: Array) -> tuple[Array, Array]:
        """The smooth and the rough quantities at those drivers, both as (quantity, point)."""
        scaled = _flattened((drivers - self.centre) / self.size)
        powers = _powers(scaled / self.reach)
        smooth = self.smooth @ _matern(self.sites @ powers) + self.linear @ powers[:-1]
        return smooth, self.rough @ _quadratics(scaled)


def _flattened(scaled: Array) -> Array:
    return 6 * np.tanh(scaled / 6)


def _matern(squares: Array) -> Array:
    """The Matérn 5/2 kernel, from squared distances. It works in place, as it runs at every step."""
    distances = np.sqrt(np.abs(squares, out=squares))
    squares *= 1 / 3
    squares += distances
    squares += 1
    squares *= np.exp(np.negative(distances, out=distances), out=distances)
    return squares


def _powers(points: Array) -> Array:
    """(term, point): 1, each coordinate, and the squared length. A squared distance is linear in these."""
    return np.vstack([np.ones(len(points)), points.T, (points * points).sum(axis=1)])


def _quadratics(scaled: Array) -> Array:
    """(term, point): each product of two drivers, each driver, and 1."""
    linear = np.vstack([np.ones(len(scaled)), scaled.T])
    first, second = _pairs(len(linear))
    return linear[first] * linear[second]


_pairs = cache(np.triu_indices)


def _above_diagonal(entries: Array, column: int) -> Array:
    """One column's entries above the diagonal, from a triangle's entries listed column by column."""
    return entries[column * (column - 1) // 2 :][:column]


@dataclass(frozen=True)
class Reparameterisation:
    """After a rotation, the first `drivers` coordinates stay, and the rest become precision * triangle @ offset."""

    axes: Array
    drivers: int
    given: Interpolant

    def _shape(self, turned: Array) -> tuple[Array, Array, Array]:
        """The mean, the triangle's entries and the log precision, with the points along the last axis."""
        smooth, rough = self.given(turned[:, : self.drivers])
        size = turned.shape[1] - self.drivers
        return smooth[:size], rough, smooth[size:]

    def forward(self, points: Array) -> tuple[Array, Array]:
        """The reparameterised points, and the log of the volume that a unit of them stands for."""
        turned = points @ self.axes.T
        mean, triangle, log_precision = self._shape(turned)
        offsets = turned.T[self.drivers :] - mean
        for column in range(1, len(offsets)):
            offsets[:column] += _above_diagonal(triangle, column) * offsets[column]
        turned.T[self.drivers :] = offsets * np.exp(log_precision)
        return turned, -log_precision.sum(axis=0)

    def back(self, transformed: Array) -> tuple[Array, Array]:
        mean, triangle, log_precision = self._shape(transformed)
        offsets = np.exp(-log_precision) * transformed.T[self.drivers :]
        for column in reversed(range(1, len(offsets))):
            offsets[:column] -= _above_diagonal(triangle, column) * offsets[column]
        return np.vstack([transformed.T[: self.drivers], mean + offsets]).T @ self.axes, -log_precision.sum(axis=0)


def reparameterisation(target: Target, draws: Array, sites: int = DESIGN_POINTS) -> Reparameterisation | None:
    """The map for the region that the (draw, dimension) `draws` cover, from fits at so many `sites`."""
    densities = target.log_posterior(draws)
    draws = draws[densities >= np.median(densities) - 4 * np.sqrt(draws.shape[1])]
    axes, count = _normal_last(target) if target.nearly_normal.any() else _tightest_last(target, draws)
    if count in (0, len(axes)):
        return None
    drivers = draws @ axes[:count].T
    centre, size = drivers.mean(axis=0), drivers.std(axis=0) + 1e-12
    scaled = _flattened((drivers - centre) / size)
    rows = spread_out(scaled, sites)

    # At each design point, the normal distribution of the rest given the drivers.
    free = np.arange(len(axes)) >= count
    fitted = descend(lambda points, _: target.residuals(points), draws[rows], free, steps=2, axes=axes)
    means = fitted.points @ axes[count:].T
    roots = np.linalg.cholesky(fitted.precisions[:, count:, count:] + RIDGE * np.eye(means.shape[1]))
    return Reparameterisation(axes, count, _interpolant(centre, size, scaled[rows], means, roots.transpose(0, 2, 1)))


def _interpolant(centre: Array, size: Array, scaled: Array, means: Array, roots: Array) -> Interpolant:
    slopes = np.linalg.lstsq(np.column_stack([np.ones(len(scaled)), scaled]), means)[0][1:]
    pull = np.linalg.norm(slopes @ np.median(roots, axis=0).T, axis=1) + 1e-12
    reach = np.minimum(SHORTEST_REACH / np.sqrt(pull / pull.max()), LONGEST_REACH)
    powers, quadratics, diagonals = _powers(scaled / reach), _quadratics(scaled), np.einsum("pii->pi", roots)
    sites, trend = np.vstack([powers[-1], -2 * powers[1:-1], powers[0]]).T, powers[:-1]
    kernels = _matern(sites @ powers) + trend.T @ trend
    smooth = np.linalg.solve(kernels + 1e-5 * np.eye(len(sites)), np.hstack([means, np.log(diagonals)]))
    columns, rows = np.tril_indices(roots.shape[1], -1)
    triangles = roots[:, rows, columns] / diagonals[:, rows]
    rough = np.linalg.solve(quadratics @ quadratics.T + np.eye(len(quadratics)), quadratics @ triangles)
    return Interpolant(centre, size, reach, sites, smooth.T, (trend @ smooth).T, rough.T)


def _normal_last(target: Target) -> tuple[Array, int]:
    """Axes that put the nearly normal dimensions after the drivers, and the number of drivers."""
    last = target.nearly_normal
    return np.eye(len(last))[np.argsort(last, kind="stable")], int((~last).sum())


def _tightest_last(target: Target, draws: Array) -> tuple[Array, int]:
    """Axes whose last crosses the posterior's ridge wherever that runs."""
    some, dimensions = draws[:: len(draws) // 100 + 1], draws.shape[1]
    normals = np.linalg.eigh(descend_posterior(target, some, steps=1).precisions)[1][:, :, -1]
    across = np.linalg.svd(normals, full_matrices=False)[2][0]
    for _ in range(5):  # lean toward the parts of the ridge that are crossed at the flattest angle
        cosines = normals @ across
        across = (np.sign(cosines) / (np.abs(cosines) + 0.1)) @ normals / len(normals) + across
        across /= np.linalg.norm(across)
    return np.linalg.qr(np.column_stack([across, np.eye(dimensions)]))[0].T[::-1], dimensions - 1


def spread_out(scaled: Array, count: int) -> Array:
    """Farthest-point sampling: rows chosen each as far as possible from those before, which covers the tails."""
    rows, distances = [0], np.full(len(scaled), np.inf)
    for _ in range(count - 1):
        distances = np.minimum(distances, ((scaled - scaled[rows[-1]]) ** 2).sum(axis=1))
        rows.append(int(distances.argmax()))
    return np.unique(rows)
