"""The draws that plans are compared on: the posterior, joined by all that the counts could not speak to.

What a country's places share is drawn alike for each, so that a national interval is as wide as it should be.
"""

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.special import ndtri

from malariafit.arrays import Values, batch_size, selected
from malariafit.fitting.pooling.balancing import balanced_subset
from malariafit.fitting.pooling.joint import Pooling, joint_draws
from malariafit.fitting.priors import Prior, parse_prior
from malariafit.fitting.problem import Problem
from malariafit.planning.interventions.catalogue import field_effects
from malariafit.planning.interventions.kinds import INTERVENTIONS
from malariafit.planning.interventions.products import factor_name, potency_name
from malariafit.planning.interventions.programme import programme_of
from malariafit.planning.interventions.rounds import trial_effect_name
from malariafit.planning.seeds import generator, z_scores
from malariafit.results.posterior import Posterior


def paired_draws(
    problem: Problem, posterior: Posterior, count: int, seed: int, vary_products: bool, pooling: Pooling | None = None
) -> Values:
    rng, stored = generator(seed, f"rows of {problem.series.location}"), posterior.points[..., 0].size
    every = posterior.at(np.arange(stored))[0]
    if pooling:
        drawn = joint_draws(pooling, every, count, rng)
    else:
        drawn = _in_step(selected(every, balanced_subset(np.column_stack(list(every.values())), count, rng)), seed)
    parameters = problem.completed(drawn)
    count = batch_size(parameters)
    programme = programme_of(problem.process)
    for name in programme.quantities.keys() - parameters.keys():
        stated = problem.assumption(name)
        parameters[name] = (
            stated.value(z_scores(seed, name, count)) if isinstance(stated, Prior) else np.full(count, stated)
        )
    for kind, intervention in INTERVENTIONS.items():
        if prior := intervention.field_effect_in_trials:
            parameters[trial_effect_name(kind)] = parse_prior(prior, {}).value(z_scores(seed, f"field_{kind}", count))
    if vary_products:
        # A field effect that was learned, here or in the country's other places, already holds the product's own error.
        learned = {factor_name(campaign.product) for campaign in programme.history}
        learned |= pooling.place.priors.keys() if pooling else set()
        for kind, products in programme.products:
            for product in (product for product in products if factor_name(product) not in learned):
                name = potency_name(kind, product)
                parameters[name] = products[product].uncertainty * z_scores(seed, name, count)
    return parameters


def _in_step(parameters: Values, seed: int) -> Values:
    """Reorder the draws so that a field effect which this place learned rises and falls with the country's."""
    learned = [name for name in field_effects() if name in parameters]
    if not learned:
        return parameters
    count = batch_size(parameters)
    ours = np.column_stack([ndtri((parameters[name].argsort().argsort() + 0.5) / count) for name in learned])
    shared = np.column_stack([z_scores(seed, name, count) for name in learned])
    return selected(parameters, linear_sum_assignment(shared @ ours.T, maximize=True)[1])
