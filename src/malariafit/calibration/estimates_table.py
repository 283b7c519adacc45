"""What the counts told about each parameter, and what rests on its prior."""

import numpy as np

from malariafit.arrays import Array
from malariafit.calibration import identifiability
from malariafit.calibration.problem import Evaluation, Problem
from malariafit.inference.target import CHECKED
from malariafit.results.fit import Calibration
from malariafit.results.posterior import Posterior
from malariafit.results.records import Interval
from malariafit.results.summary import Parameter, PriorShiftRow, ProfileRow
from malariafit.sensitivity.priors import prior_sensitivity

LARGEST_Z = 8.0  # a draw at the very end of a flat prior has an infinite one


def described(problem: Problem, calibration: Calibration, prior: Evaluation, draws: Evaluation) -> dict[str, Parameter]:
    entries, stated = {}, problem.model.file.parameters
    for index, name in enumerate(problem.names):
        contraction, words = identifiability.posterior_contraction(prior.z_scores[:, index], draws.z_scores[:, index])
        entries[name] = Parameter(
            label=problem.label(name),
            unit=stated[name].unit if name in stated else "",
            **dict(Interval.of(calibration.posterior.draws[name].ravel())),
            **dict(calibration.record.diagnostics[name]),
            prior=str(problem.priors.get(name, "random walk")),
            contraction=contraction,
            learned=words,
            role=problem.role(name),
        )
    return entries


def prior_shifts(problem: Problem, posterior: Posterior) -> list[PriorShiftRow]:
    r0 = posterior.draws["r0"].ravel()
    known = np.isfinite(r0)
    if not known.any():
        return []
    z_scores = {
        name: prior.z_score(posterior.draws[name].ravel()[known]).clip(-LARGEST_Z, LARGEST_Z)
        for name, prior in problem.priors.items()
        if problem.role(name) != "forcing"
    }
    return [
        PriorShiftRow(
            parameter=shift.parameter,
            label=problem.label(shift.parameter),
            prior=shift.change,
            r0_lower=shift.lower,
            r0_median=shift.median,
            r0_upper=shift.upper,
            effective_draws=shift.effective_draws,
        )
        for shift in prior_sensitivity(z_scores, r0[known])
    ]


def profile_rows(problem: Problem, best: Array, points: Array) -> list[ProfileRow]:
    if not problem.main_names:
        return []
    quick = problem.in_single_precision(points[:CHECKED])
    return [
        ProfileRow(parameter=name, value=value, deviance=rise)
        for name, (values, rises) in identifiability.profiles(quick, problem.main_names, best, points).items()
        for value, rise in zip(values, rises, strict=True)
    ]
