"""Spectral radii of stacks of small matrices. NaN for a matrix that has none."""

import numpy as np

from malariafit.arrays import Array


def radius(matrices: Array) -> Array:
    finite = np.asarray(np.isfinite(matrices).all(axis=(-1, -2)))
    eigenvalues = np.linalg.eigvals(np.where(finite[..., None, None], matrices, 0))
    return np.where(finite, np.abs(eigenvalues).max(axis=-1), np.nan)


def next_generation_radius(f: Array, v: Array) -> Array:
    """Of F V^-1. With F = A B, the far smaller B V^-1 A has the same eigenvalues, apart from zeros."""
    tall, wide = _factors(f)
    with np.errstate(all="ignore"):
        invertible = np.asarray(np.abs(np.linalg.det(v)) > 0)[..., None, None]
        smaller = wide @ np.linalg.solve(np.where(invertible, v, np.eye(v.shape[-1])), tall)
    return radius(np.where(invertible, smaller, np.nan))


def _factors(f: Array) -> tuple[Array, Array]:
    """A and B. All that is infected through one compartment, as people are through mosquitoes, is one term."""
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
