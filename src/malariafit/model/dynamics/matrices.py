"""Stacks of small matrices: Jacobians, their stability, and spectral radii. NaN for a matrix that has none."""

from collections.abc import Callable, Mapping

import numpy as np
import sympy as sp
from scipy.linalg import qr

from malariafit.arrays import Array, Values
from malariafit.model.expressions import symbol
from malariafit.model.model import evaluator

ALMOST_EMPTY = 1e-150  # at exactly 0, a share such as Iv / Nv, or the slope of x * sqrt(x), comes out as 0 / 0
NEUTRAL = 1e-10  # of a matrix's fastest rate: slower growth is rounding


def matrix_evaluator(entries: Mapping[tuple[int, int], sp.Expr], size: int) -> Callable[[Values], Array]:
    """A function from values to square matrices, whose other entries are zero."""
    function, (rows, columns) = evaluator(entries.values()), np.reshape(list(entries), (-1, 2)).astype(int).T

    def evaluate(values: Values) -> Array:
        found = function(values)
        matrices = np.zeros((*found.shape[:-1], size, size))
        matrices[..., rows, columns] = found
        return matrices

    return evaluate


def slopes_of(rates: Mapping[str, sp.Expr]) -> dict[tuple[int, int], sp.Expr]:
    """The entries of the Jacobian that are not always zero. The rates are by compartment."""
    columns = {symbol(name): column for column, name in enumerate(rates)}
    return {
        (row, columns[state]): rate.diff(state)
        for row, rate in enumerate(rates.values())
        for state in sorted(rate.free_symbols & columns.keys(), key=columns.__getitem__)
    }


def jacobian_evaluator(rates: Mapping[str, sp.Expr]) -> Callable[[Values], Array]:
    return matrix_evaluator(slopes_of(rates), len(rates))


def grows(jacobians: Array) -> Array:
    """Whether an eigenvalue has a positive real part. Gershgorin's discs settle most, far more cheaply."""
    diagonal, sizes = np.einsum("bii->bi", jacobians), np.abs(jacobians)
    neutral = NEUTRAL * np.abs(diagonal).max(axis=1, initial=0) + 1e-100
    found = (sizes.sum(axis=1) - np.abs(diagonal) + diagonal).max(axis=1, initial=0) > neutral
    found[found] = np.linalg.eigvals(jacobians[found]).real.max(axis=1, initial=0) > neutral[found]
    return found


def is_an_m_matrix(matrices: Array) -> Array:
    """Whether nothing off the diagonal is positive, and the inverse exists and is not negative.

    For -matrices as a system, that is: no compartment can go negative, and all die out.
    """
    size, diagonal = matrices.shape[-1], np.einsum("...ii->...i", matrices)
    off_diagonal = np.where(np.eye(size, dtype=bool), 0, matrices)
    found = (diagonal > 0).all(axis=-1) & (off_diagonal <= NEUTRAL * diagonal[..., None, :]).all(axis=(-1, -2))
    with np.errstate(all="ignore"):
        scaled = matrices / diagonal[..., None, :]
        found &= np.linalg.slogdet(np.where(found[..., None, None], scaled, np.eye(size)))[0] > 0
        stays = np.linalg.solve(np.where(found[..., None, None], scaled, np.eye(size)), np.ones(size)[:, None])
    return found & (stays > 0).all(axis=(-1, -2))


def radius(matrices: Array) -> Array:
    """The spectral radius of each matrix; NaN for one that is not finite."""
    finite = np.asarray(np.isfinite(matrices).all(axis=(-1, -2)))
    eigenvalues = np.linalg.eigvals(np.where(finite[..., None, None], matrices, 0))
    return np.where(finite, np.abs(eigenvalues).max(axis=-1), np.nan)


def next_generation_radius(f: Array, v: Array) -> Array:
    """The spectral radius of F V^-1. With F = A B, the far smaller B V^-1 A has the same non-zero eigenvalues."""
    tall, wide = _factors(f)
    with np.errstate(all="ignore"):
        invertible = np.asarray(np.abs(np.linalg.det(v)) > 0)[..., None, None]
        smaller = wide @ np.linalg.solve(np.where(invertible, v, np.eye(v.shape[-1])), tall)
    return radius(np.where(invertible, smaller, np.nan))


def _factors(f: Array) -> tuple[Array, Array]:
    """Low-rank factors A B of F. All infection through one compartment, as of people by mosquitoes, is one term."""
    size = f.shape[-1]
    used = (f != 0).reshape(-1, size, size).any(axis=0)
    columns = np.flatnonzero(used.sum(axis=0) > 1)
    others = ~np.isin(np.arange(size), columns)
    rows = np.flatnonzero((used & others).any(axis=1))
    identity = np.broadcast_to(np.eye(size), f.shape)
    if not 0 < len(columns) + len(rows) < size:
        return f, identity
    tall = np.concatenate([f[..., columns], identity[..., rows]], axis=-1)
    return tall, np.concatenate([identity[..., columns, :], f[..., rows, :] * others], axis=-2)


def conserved_totals(net: Array, gross: Array) -> tuple[Array, Array]:
    """Conserved totals: rows c with c . net = 0 at every (sample, compartment) flow, and each row's pivot column."""
    known = np.isfinite(net + gross).all(axis=1)
    sizes = gross[known] / gross[known].max(axis=1, keepdims=True, initial=1e-300)
    weights = np.sqrt((sizes**2).mean(axis=0))
    weights[weights == 0] = 1
    scaled = net[known] / weights
    scaled /= (gross[known] / weights).max(axis=1, keepdims=True, initial=1e-300)
    _, singular, directions = np.linalg.svd(scaled)
    null = directions[(singular > 1e-12 * np.sqrt(len(scaled))).sum() :]
    if not len(null):
        return null, np.zeros(0, int)
    pivots = np.sort(qr(null, pivoting=True, mode="r")[1][: len(null)])
    echelon = np.linalg.solve(null[:, pivots], null)
    return np.where(np.abs(echelon) < 1e-9, 0, echelon) / weights * weights[pivots, None], pivots
