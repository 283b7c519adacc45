"""The simple forecast that a model has to beat."""

import numpy as np

from malariafit.arrays import Array

DRIFT_DRAWS = 1500


def baseline_name(per_year: int) -> str:
    return "drift" if per_year == 1 else "seasonal naive"


def baseline(past: Array, per_year: int, ahead: int, rng: np.random.Generator) -> Array:
    """Draws of log(1 + cases): seasonal naive, or drift for annual data, each with resampled past changes."""
    logs = np.log1p(past)
    changes = logs[per_year:] - logs[:-per_year]
    changes = changes[np.isfinite(changes)]
    if not changes.size:
        return np.full((1, ahead), np.nan)
    drift = changes.mean() if per_year == 1 else 0.0
    either = np.concatenate([changes - drift, drift - changes])
    if per_year == 1:
        return logs[-1] + np.cumsum(drift + rng.choice(either, (DRIFT_DRAWS, ahead)), axis=1)
    return np.maximum(logs[-per_year:][:ahead] + either[:, None], 0)
