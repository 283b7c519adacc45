"""Rival models, by their leave-one-out predictions of the same observations."""

import numpy as np
from scipy.optimize import minimize

from malariafit.arrays import Array


def stacking_weights(pointwise: Array) -> Array:
    """The mixture of (model, observation) log densities that predicts best (Yao, Vehtari, Simpson and Gelman, 2018).

    They are not probabilities that each model is true: of two models that predict alike, one may get nothing.
    """
    densities, count = np.exp(pointwise - pointwise.max(axis=0)) + 1e-300, len(pointwise)

    def loss(weights: Array) -> tuple[float, Array]:
        mixed = np.maximum(weights @ densities, 1e-30)
        return -np.log(mixed).mean(), -(densities / mixed).mean(axis=1)

    whole = {"type": "eq", "fun": lambda weights: weights.sum() - 1, "jac": np.ones_like}
    found = minimize(loss, np.full(count, 1 / count), jac=True, bounds=[(0, 1)] * count, constraints=whole, tol=1e-12)
    weights = np.round(np.maximum(found.x, 0), 8)
    return weights / weights.sum()
