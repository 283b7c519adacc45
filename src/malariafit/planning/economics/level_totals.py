"""Several places' levels together: their prevalence, episodes and deaths, and the surveys of their regions."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from malariafit.arrays import Array
from malariafit.planning.economics.burden import deaths_last_year, fatality_factors
from malariafit.planning.settings import CostAssumptions
from malariafit.results.levels import LevelRow, SurveyRow
from malariafit.results.projections import Simulation
from malariafit.results.records import Interval


def area_survey_rows(simulations: Sequence[Simulation]) -> Iterator[SurveyRow]:
    """Each survey of a larger area, beside the mean of its places, weighted by population."""
    parts: dict[tuple[object, ...], list[tuple[SurveyRow, Array, float]]] = defaultdict(list)
    for simulation in simulations:
        if last_year := simulation.projections.last_year:
            for row, draws in zip(simulation.projections.tables.surveys, simulation.draws.surveyed, strict=True):
                if row.area:
                    key = row.area, row.start, row.prevalence, row.sample, row.ages, row.test
                    parts[key].append((row, draws, last_year.population))
    for places in parts.values():
        rows, fitted, people = zip(*places, strict=True)
        yield rows[0].beside(np.average(fitted, axis=0, weights=people))


def level_row(location: str, simulations: Sequence[Simulation], assumptions: CostAssumptions) -> LevelRow | None:
    """The levels of those places together. None for the projections of a release that kept no levels."""
    years = [year for each in simulations if (year := each.projections.last_year)]
    if len(years) < len(simulations):
        return None
    draws, people = [each.draws.of_last_year for each in simulations], [year.population for year in years]
    prevalence = Interval.of(np.average([each.prevalence for each in draws], axis=0, weights=people))
    episodes = np.sum([each.episodes for each in draws], axis=0)
    deaths = np.sum([deaths_last_year(each, assumptions) for each in simulations], axis=0)
    of_episodes, of_deaths = Interval.of(episodes), Interval.of(deaths * fatality_factors(assumptions, len(deaths)))
    return LevelRow(
        location=location,
        prevalence=prevalence.median,
        prevalence_lower=prevalence.lower,
        prevalence_upper=prevalence.upper,
        eir=np.average([year.eir for year in years], weights=people),
        episodes=episodes.mean(),
        reported=sum(year.reported for year in years),
        deaths=deaths.mean(),
        episodes_lower=of_episodes.lower,
        episodes_upper=of_episodes.upper,
        deaths_lower=of_deaths.lower,
        deaths_upper=of_deaths.upper,
        population=sum(people),
        net_use=np.average([year.net_use for year in years], weights=people),
        share_malaria=np.average([year.share_malaria for year in years], weights=[year.reported + 1 for year in years]),
    )
