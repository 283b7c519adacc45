"""Episodes of illness that malaria causes, beside the cases that a clinic would confirm."""

from typing import NamedTuple

from malariafit.arrays import Array, Values, batch_size
from malariafit.fitting.process import Process
from malariafit.model.schema import CASES
from malariafit.results.projections import USUAL_SHARE_UNDER_FIVE

BY_AGE = ("episodes_young", "episodes_older")  # the programme model's outputs


class Episodes(NamedTuple):
    """Episodes by (draw, period), whether reported or not."""

    all_ages: Array
    under_five: Array
    with_other_fevers: Array  # all episodes, and the other fevers of people who carry parasites


def episodes_in(process: Process, values: Values, days: Array, edges: Array, inputs: Values) -> Episodes:
    """The episodes between `edges`, which index `days`. In a model without episodes by age, each case is one."""
    inputs = process.with_every_input(inputs, batch_size(values), len(days))
    if not process.model.named_rates.keys() >= set(BY_AGE):
        cases = process.true_counts(values, days, edges, inputs)
        return Episodes(cases, USUAL_SHARE_UNDER_FIVE * cases, cases)
    cases, young, older = process.totals_in(values, days, edges, inputs, (CASES, *BY_AGE))
    return Episodes(young + older, young, cases)
