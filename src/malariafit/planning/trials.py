"""The plans again, were new ITNs and IRS to work as the trials found, whatever the local counts say."""

import numpy as np

from malariafit.arrays import Array
from malariafit.calibration.problem import Problem
from malariafit.campaigns.campaign import Campaign
from malariafit.interventions import INTERVENTIONS
from malariafit.planning.projector import Projector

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
    """(plan,): the mean of its episodes at the trials' field effects, over that at the fitted ones."""
    few = projector.on(DRAWS)

    def ratio(plan: list[Campaign]) -> float:
        believed = [_as_in_trials(campaign) for campaign in plan]
        if believed == plan:
            return 1.0
        in_trials, local = (few.episodes(each).sum(axis=1) for each in (believed, plan))
        solved = np.isfinite(in_trials + local)
        return in_trials[solved].sum() / local[solved].sum() if solved.any() else 1.0

    return np.array([ratio(plan) for plan in plans])


def _as_in_trials(campaign: Campaign) -> Campaign:
    has_trials = bool((own := INTERVENTIONS.get(campaign.intervention)) and own.field_effect_in_trials)
    return campaign.model_copy(update={"as_in_trials": has_trials})
