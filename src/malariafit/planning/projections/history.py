"""A programme's record: what its past campaigns averted, and what had to be assumed of the place."""

from collections.abc import Container

import numpy as np

from malariafit.arrays import Array, Values
from malariafit.fitting.priors import Prior
from malariafit.fitting.problem import Problem
from malariafit.fitting.process import Process
from malariafit.planning.interventions.campaign import ROUTINE_NETS, Campaign
from malariafit.planning.interventions.catalogue import Products, quantities
from malariafit.planning.interventions.kinds import INTERVENTIONS
from malariafit.planning.interventions.programme import programme_of
from malariafit.planning.projections.episodes import episodes_in
from malariafit.results.posterior import Posterior
from malariafit.results.projections import Event, Past, PastRow, QuantityRow
from malariafit.results.records import Interval, intervals

CENTRAL_Z_SCORES = np.array([0, -1.959964, 1.959964])
POOLED = "The counts of the country's other places, by partial pooling"


def events(campaigns: list[Campaign], products: Products) -> list[Event]:
    return [
        Event(
            date=each.day,
            intervention=each.intervention,
            product=each.product,
            label=products.label(each.intervention, each.product),
            coverage=each.coverage,
            intervention_label=INTERVENTIONS[each.intervention].label,
            is_continuous=INTERVENTIONS[each.intervention].is_continuous,
        )
        for each in campaigns
    ]


def product_sources(products: Products) -> dict[str, str]:
    return {
        each.label or name: f"{each.source} ({each.year})" if each.year else each.source
        for _, named in products
        for name, each in named.items()
    }


def averted_by_past_campaigns(process: Process, parameters: Values, scale: Array) -> tuple[Past, list[PastRow]] | None:
    """What all past campaigns averted, on the same draws and weather. None if there was none before the counts end.

    `scale` is the real episodes for each of the model's.
    """
    series, values = process.series, process.model_values(parameters)
    if not any(campaign.day <= series.ends[-1] for campaign in programme_of(process).history):
        return None
    real, without = (
        episodes_in(process, values, process.days, process.edges, process.past_inputs(parameters, programme=arm))
        for arm in (programme_of(process), programme_of(process).with_history([]))
    )
    had, would_have_had = real.all_ages.sum(axis=1), without.all_ages.sum(axis=1)
    totals = Past(
        cases=Interval.of(scale * had),
        averted=Interval.of(scale * (would_have_had - had)),
        share_averted=Interval.of(1 - had / would_have_had),
    )
    reporting = parameters["reporting"][:, None] * process.reporting_curve(parameters, series.edges)
    columns = series.starts, series.ends, *(intervals(each.with_other_fevers * reporting) for each in (real, without))
    return totals, [
        PastRow(start=start, end=end, expected=expected, without_campaigns=otherwise)
        for start, end, expected, otherwise in zip(*columns, strict=True)
    ]


def assumptions(problem: Problem, posterior: Posterior, pooled: Container[str]) -> list[QuantityRow]:
    """The programme's quantities. A product's factor is listed only if local or national counts inform it."""
    rows = []
    for name, quantity in programme_of(problem.process).quantities.items():
        if name not in quantities() and name not in posterior.draws and name not in pooled:
            continue
        if name == ROUTINE_NETS and not programme_of(problem.process).has_routine_nets:
            continue
        stated = problem.assumption(name)
        ends = stated.value(CENTRAL_Z_SCORES) if isinstance(stated, Prior) else [stated] * 3
        prior, fitted = Interval(median=ends[0], lower=ends[1], upper=ends[2]), posterior.draws.get(name)
        is_default = problem.settings.priors.get(name, quantity.prior) == quantity.prior and isinstance(stated, Prior)
        rows.append(
            QuantityRow(
                quantity=name,
                label=quantity.label,
                status="given" if not isinstance(stated, Prior) else "assumed" if fitted is None else "fitted",
                value=prior if fitted is None else Interval.of(fitted.ravel()),
                prior=prior,
                learned=1 - stated.z_score(fitted).var() if isinstance(stated, Prior) and fitted is not None else 0.0,
                source=POOLED if name in pooled else quantity.source if is_default else "Given by the user",
                is_pooled=name in pooled,
            )
        )
    return rows
