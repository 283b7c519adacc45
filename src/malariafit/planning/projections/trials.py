"""The plans again, were new ITNs and IRS to work as the trials found, whatever the local counts say."""

import numpy as np

from malariafit.arrays import Array
from malariafit.fitting.problem import Problem
from malariafit.planning.interventions.campaign import Campaign
from malariafit.planning.interventions.kinds import INTERVENTIONS
from malariafit.planning.projections.projector import Projector

DRAWS = slice(64)  # only means are needed


def may_depart_from_trials(problem: Problem) -> bool:
    """Whether counts, this place's or its country's, have had a say in a field effect of ITNs or IRS."""
    for kind, intervention in INTERVENTIONS.items():
        name, default = f"field_{kind}", intervention.field_effect
        if default and intervention.field_effect_in_trials:
            has_another_prior = problem.settings.priors.get(name, default.prior) != default.prior
            if name in problem.priors or has_another_prior:
                return True
    return False


def trials_over_local(projector: Projector, plans: list[list[Campaign]]) -> Array:
    """(2, plan): mean episodes at the trials' field effects over those at the fitted, in its years and after."""
    few = projector.on(DRAWS)

    def ratios(plan: list[Campaign]) -> Array:
        believed = [_as_in_trials(campaign) for campaign in plan]
        if believed == plan:
            return np.ones(2)
        in_trials, local = few.totals(believed), few.totals(plan)
        solved = np.isfinite(in_trials + local).all(axis=0)
        return in_trials[:, solved].sum(axis=1) / local[:, solved].sum(axis=1) if solved.any() else np.ones(2)

    return np.array([ratios(plan) for plan in plans]).T


def _as_in_trials(campaign: Campaign) -> Campaign:
    has_trials = bool((kind := INTERVENTIONS.get(campaign.intervention)) and kind.field_effect_in_trials)
    return campaign.replaced(as_in_trials=has_trials)
