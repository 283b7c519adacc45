"""The controls' effects, draw by draw. The counts say nothing of them, so they come from their priors."""

from collections.abc import Mapping

import numpy as np

from malariafit.arrays import Values
from malariafit.documents import Document
from malariafit.errors import MalariafitError
from malariafit.fitting.priors import parse_prior
from malariafit.fitting.process import Process
from malariafit.model.dynamics.steps import with_changes
from malariafit.model.model import Model

FARTHEST = np.array([-4.5, 4.5])  # z-scores; draws are kept within them


def drawn_effects(effects: Mapping[str, float | str], count: int, seed: int) -> Values:
    rng = np.random.default_rng([seed, 19])
    return {
        name: parse_prior(effect, {}).value(rng.standard_normal(count).clip(*FARTHEST))
        if isinstance(effect, str)
        else np.full(count, effect)
        for name, effect in effects.items()
    }


def require_possible_effects(effects: Mapping[str, float | str], model: Model, context: Document) -> None:
    """Refuse an effect's prior that reaches beyond its bounds. `ControlSettings.check` checks the fixed effects."""
    priors = {name: effect for name, effect in effects.items() if isinstance(effect, str)}
    for name, text in priors.items():
        with context.blaming(["control", "effects", name]):
            low, high = parse_prior(text, {}).value(FARTHEST)
            if not model.bounds(name)[0] <= low <= high <= model.bounds(name)[1]:
                raise MalariafitError(
                    "this reaches beyond its bounds, {:g} to {:g}. Keep within them; lognormal suits a rate, and beta "
                    "or logitnormal a share.".format(*model.bounds(name))
                )


def with_effects(process: Process, values: Values, effects: Values) -> Values:
    """The values with the controls' effects set, and the parameters that derive from them recomputed."""
    return with_changes(process.model, values, effects, process.settings.priors)
