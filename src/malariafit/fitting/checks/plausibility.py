"""Checks that read a fit as an epidemiologist would: its priors before any sampling, and then its posterior."""

from collections.abc import Iterator

import numpy as np
from scipy.special import ndtr

from malariafit.arrays import Array, Values, selected
from malariafit.documents import Document
from malariafit.fitting.problem import Problem
from malariafit.fitting.process import Process
from malariafit.fitting.transmission import EndOfData
from malariafit.model.dynamics.reproduction import UnmarkedInfection, next_generation
from malariafit.model.model import evaluator
from malariafit.results.diagnostics import Plausibility
from malariafit.results.records import Interval

PRIOR_DRAWS = 500
FOR_R0 = slice(8)  # of those
TAKEN = ("chain", "draw", "ensemble", "step", "warning")  # axes of posterior.nc, and columns beside the draws
# docs/inference.md gives the reason for each limit.
MOST_EIR = 500.0
MOST_PREVALENCE = 0.8
MOST_REPORTED_OVER_TREATED = 1.25
LEAST_CONTRACTION = 0.5  # that the test of conflict assumes: where the counts say less, a small shift would look large


def conflict_p(prior_z_scores: Array, posterior_z_scores: Array) -> float:
    """The chance, were the prior right, of counts that move the posterior's mean this far (Box, 1980).

    Over counts drawn from the prior, that mean varies by as much as the counts remove of the prior's variance.
    """
    shift = abs(posterior_z_scores.mean() - prior_z_scores.mean()) / prior_z_scores.std()
    contraction = max(1 - posterior_z_scores.var() / prior_z_scores.var(), LEAST_CONTRACTION)
    return float(2 * ndtr(-shift / np.sqrt(contraction)))


def plausibility_checks(process: Process, parameters: Values) -> Iterator[Plausibility]:
    """The checks of prevalence, EIR and reporting, for whichever of those the model has."""
    if process.model.prevalence != process.model.population:  # else it follows only the infected
        yield _check("prevalence", _implied_prevalence(process, parameters), MOST_PREVALENCE)
    if process.programme:
        if (eir := process.model_values(parameters).get("eir0")) is not None:
            yield _check("eir", eir, MOST_EIR)
        treated = np.maximum(process.treated_now(parameters), 1e-3)
        yield _check("reported_over_treated", parameters["reporting"] / treated, MOST_REPORTED_OVER_TREATED)


def _check(quantity: str, draws: Array, most: float) -> Plausibility:
    return Plausibility(quantity=quantity, value=Interval.of(draws), most=most, p_above=np.mean(draws > most))


def _implied_prevalence(process: Process, parameters: Values) -> Array:
    """The share infected, by the model's own definition, over the last year of the counts."""
    model, days = process.model, process.days
    shares = evaluator([model.prevalence / model.population])(process.past_moments(parameters))[..., 0]
    return np.broadcast_to(shares, (len(shares), len(days)))[:, process.edges[-process.series.per_year :]].mean(axis=1)


def require_a_sound_problem(problem: Problem, context: Document) -> None:
    if name := next((name for name in TAKEN if name in problem.priors), ""):
        raise context.error(["priors", name], "the files of draws use this name for themselves. Rename the parameter.")
    parameters = problem.drawn_from_priors(PRIOR_DRAWS, np.random.default_rng(0))
    for name, excess in problem.beyond_bounds(problem.process.model_values(parameters)).items():
        if np.all(excess > 0):
            low, high = problem.bounds.get(name) or problem.model.bounds(name)
            raise context.error(
                ["set", name] if name in problem.settings.set else [],
                f"{name} is beyond its bounds, {low:g} to {high:g}, in every draw from the priors. Change what it is "
                "made from, or its `bounds` in the model file.",
            )
    few = selected(parameters, FOR_R0)
    present = EndOfData.of(problem.process, few)
    try:
        next_generation(present.model, present.at_mean_forcing)
    except UnmarkedInfection as error:
        raise context.error(["model"], str(error)) from None
    if "r0" in problem.priors and not np.allclose(present.r0(), few["r0"], rtol=1e-4):
        raise context.error(
            ["priors", "r0"],
            "the results give R0 under this name, and this parameter is not equal to R0. Rename the parameter.",
        )
