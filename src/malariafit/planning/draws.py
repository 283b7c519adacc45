"""The draws that plans are compared on: the posterior, joined by all that the counts could not speak to.

What a country's places share is drawn alike for each, so that a national interval is as wide as it should be.
"""

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.special import ndtri

from malariafit.arrays import Values
from malariafit.calibration.priors import Prior, parse_prior
from malariafit.calibration.problem import Problem
from malariafit.campaigns.products import potency_name
from malariafit.models.expressions import parse
from malariafit.models.model import batch_size, selected
from malariafit.planning.seeds import generator, z_scores
from malariafit.programme.products import field_effects, quantities
from malariafit.results.posterior import Posterior


def assumption(problem: Problem, name: str) -> Prior | float:
    """What the settings say of a quantity of the campaigns."""
    if name in problem.settings.set:
        return float(parse(problem.settings.set[name], {}))
    return parse_prior(problem.settings.priors.get(name, quantities()[name].prior), {})


def paired_draws(problem: Problem, posterior: Posterior, count: int, seed: int, vary_products: bool) -> Values:
    assert problem.programme
    rows = generator(seed, f"rows of {problem.series.location}").permutation(posterior.points[..., 0].size)[:count]
    parameters = problem.completed(_in_step(posterior.at(rows)[0], seed))
    count = batch_size(parameters)
    for name in quantities().keys() - parameters.keys():
        stated = assumption(problem, name)
        parameters[name] = (
            stated.value(z_scores(seed, name, count)) if isinstance(stated, Prior) else np.full(count, stated)
        )
    if vary_products:
        used = {campaign.product for campaign in problem.programme.history}  # the field effect was learned for those
        for intervention, own in problem.programme.products:
            for product in own.keys() - used:
                name = potency_name(intervention, product)
                parameters[name] = own[product].uncertainty * z_scores(seed, name, count)
    return parameters


def _in_step(parameters: Values, seed: int) -> Values:
    """The same draws, ordered so that a field effect which this place learned rises and falls with the country's."""
    learned, count = (
        [name for name in field_effects() if name in parameters],
        batch_size(parameters),
    )
    if not learned:
        return parameters
    ours = np.column_stack([ndtri((parameters[name].argsort().argsort() + 0.5) / count) for name in learned])
    shared = np.column_stack([z_scores(seed, name, count) for name in learned])
    return selected(parameters, linear_sum_assignment(shared @ ours.T, maximize=True)[1])
