"""Did it work? What each past campaign did, and what a fresh campaign of each product would do.

Both are ratios of episodes over twelve months, with the campaign over without, on the same draws.
"""

from collections.abc import Iterator
from datetime import date

import numpy as np

from malariafit.arrays import Array, Values, batch_size
from malariafit.fitting.forcing import YEAR
from malariafit.fitting.process import Process
from malariafit.planning.interventions.campaign import ROUTINE_NETS, Campaign
from malariafit.planning.interventions.kinds import INTERVENTIONS
from malariafit.planning.interventions.programme import programme_of
from malariafit.planning.projections.episodes import episodes_in
from malariafit.planning.projections.projector import GRID_DAYS
from malariafit.results.projections import CampaignEffectRow, ProductEffectRow
from malariafit.results.records import UNKNOWN, Interval

# The place in which products are compared. It has no season and no other nets, and is that of the checks against
# trials. Its resistance, and how long its nets are kept, are those of the real place.
TYPICAL_PLACE = {"eir0": 20.0, "treated": 0.4, ROUTINE_NETS: 0.0}
COVERAGE = 0.8
FIRST_DAY = date(2020, 1, 1)  # any would do


def _episodes(process: Process, values: Values, days: Array, inputs: Values) -> Array:
    """Each draw's episodes, from the second of the `days` to the last."""
    return episodes_in(process, values, days, np.array([1, len(days) - 1]), inputs).all_ages[:, 0]


def _year_from(day: date) -> Array:
    """A grid of days over a year, with one before it, since a campaign's step is spread over the days beside it."""
    first = day.toordinal()
    return np.append(first - GRID_DAYS, np.linspace(first, first + YEAR, round(YEAR / GRID_DAYS) + 1))


def past_campaigns(process: Process) -> list[Campaign]:
    """The campaigns whose following twelve months overlap the counts."""
    first, last = process.series.edges[[0, -1]]
    return [each for each in programme_of(process).history if first - YEAR < each.day.toordinal() < last]


def with_and_without(process: Process, parameters: Values) -> Array:
    """(past campaign, with or without, draw): the episodes. Every other campaign happens in both.

    Where the months run past the counts, the trend stays at its last level.
    """
    programme, values, campaigns = programme_of(process), process.model_values(parameters), past_campaigns(process)
    found = np.zeros((len(campaigns), 2, batch_size(parameters)))
    if not campaigns:
        return found
    years = [_year_from(campaign.day) for campaign in campaigns]
    starts = np.array([year[0] for year in years])
    days, positions = process.grid(np.append(starts, starts[-1] + GRID_DAYS), min(process.first_day, starts[0]))
    states = process.solve(values, days, process.past_inputs(parameters, days)).states
    for episodes, campaign, year, position in zip(found, campaigns, years, positions, strict=False):
        start = values | dict(zip(process.model.compartments, np.maximum(states[:, position], 0).T, strict=False))
        without = programme.with_history(each for each in programme.history if each != campaign)
        episodes[:] = [
            _episodes(process, start, year, process.past_inputs(parameters, year, arm)) for arm in (programme, without)
        ]
    return found


def campaign_rows(process: Process, episodes: Array, scale: Array, location: str) -> Iterator[CampaignEffectRow]:
    """Each past campaign's effect. `scale` is the real episodes for each of the model's."""
    first, last = process.series.edges[[0, -1]]
    for campaign, (real, without) in zip(past_campaigns(process), episodes, strict=True):
        day = campaign.day.toordinal()
        yield CampaignEffectRow(
            location=location,
            date=campaign.day,
            intervention=campaign.intervention,
            product=campaign.product,
            ratio=Interval.of(real / without),
            cases_averted=Interval.of(scale * (without - real)),
            months_with_counts=round(12 * (min(day + YEAR, last) - max(day, first)) / YEAR),
        )


def product_ratios(process: Process, parameters: Values, as_in_trials: bool = False) -> dict[tuple[str, str], Array]:
    """Each product's episodes over those without it, in a typical place. `as_in_trials` skips those it can't change."""
    typical = parameters | {name: np.full_like(parameters["treated"], value) for name, value in TYPICAL_PLACE.items()}
    values, days = process.model_values(typical), _year_from(FIRST_DAY)
    without, ratios = _episodes(process, values, days, {}), {}
    for kind, intervention in INTERVENTIONS.items():
        if as_in_trials and not intervention.field_effect_in_trials:
            continue
        for product in programme_of(process).products.of(kind):
            first = Campaign(
                day=FIRST_DAY, intervention=kind, product=product, coverage=COVERAGE, as_in_trials=as_in_trials
            )
            campaigns = [first.replaced(day=FIRST_DAY + after) for after in intervention.rounds]
            inputs = process.inputs(None, programme_of(process).with_history(campaigns).effects(days)(typical))
            ratios[kind, product] = _episodes(process, values, days, inputs) / without
    return ratios


def product_rows(
    process: Process, ratios: dict[tuple[str, str], Array], in_trials: dict[tuple[str, str], Array], location: str
) -> Iterator[ProductEffectRow]:
    used = {campaign.product for campaign in past_campaigns(process)}
    for (kind, product), draws in ratios.items():
        yield ProductEffectRow(
            intervention=kind,
            product=product,
            ratio=Interval.of(draws),
            trials=Interval.of(in_trials[kind, product]) if (kind, product) in in_trials else UNKNOWN,
            places=int(product in used),
            label=programme_of(process).products.label(kind, product),
            location=location,
        )
