"""What draws from the prior can show to be wrong with a fit, before any sampling."""

import numpy as np

from malariafit.arrays import selected
from malariafit.documents import Document
from malariafit.fitting.problem import Problem
from malariafit.fitting.transmission import Present
from malariafit.model.dynamics.reproduction import UnmarkedInfection, next_generation

DRAWS = 500
FOR_R0 = slice(8)  # of those
TAKEN = ("chain", "draw", "ensemble", "step", "warning")  # axes of posterior.nc, and columns beside the draws


def require_a_sound_problem(problem: Problem, context: Document) -> None:
    if name := next((name for name in TAKEN if name in problem.priors), ""):
        raise context.error(["priors", name], "the files of draws use this name for themselves. Rename the parameter.")
    parameters = problem.drawn_from_priors(DRAWS, np.random.default_rng(0))
    for name, excess in problem.beyond_bounds(problem.process.model_values(parameters)).items():
        if np.all(excess > 0):
            low, high = problem.bounds.get(name) or problem.model.bounds(name)
            raise context.error(
                ["set", name] if name in problem.settings.set else [],
                f"{name} is beyond its bounds, {low:g} to {high:g}, in every draw from the priors. Change what it is "
                "made from, or its `bounds` in the model file.",
            )
    few = selected(parameters, FOR_R0)
    present = Present.of(problem.process, few)
    try:
        next_generation(present.model, present.at_mean_forcing)
    except UnmarkedInfection as error:
        raise context.error(["model"], str(error)) from None
    if "r0" in problem.priors and not np.allclose(present.r0(), few["r0"], rtol=1e-4):
        raise context.error(
            ["priors", "r0"],
            "the results give R0 under this name, and this parameter is not equal to R0. Rename the parameter.",
        )
