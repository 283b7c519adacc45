"""What a fit says of the last twelve months of the counts, and how it stands beside the surveys."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.special import logit

from malariafit.arrays import Array, Values
from malariafit.calibration.problem import Problem
from malariafit.calibration.process import Process
from malariafit.dynamics.simulation import PREVALENCE
from malariafit.interventions.itns import NET_USE
from malariafit.observation.surveys import Surveys, error, log_odds
from malariafit.planning.burden import deaths_last_year, fatality_factors
from malariafit.planning.episodes import episodes_in
from malariafit.planning.settings import CostAssumptions
from malariafit.programme.programme import Survey
from malariafit.results.levels import LastYear, LevelRow, SurveyRow
from malariafit.results.projections import LastYearDraws, Simulation
from malariafit.results.records import Interval

EIR = "eir"  # the programme model's output


def last_year_of(process: Process, parameters: Values, scale: Array) -> tuple[LastYear, LastYearDraws]:
    """`scale` is the real episodes for each of the model's. Fewer than twelve months of counts are scaled up."""
    series, days = process.series, process.days
    values, inputs = process.model_values(parameters), process.past_inputs(parameters)
    ends = process.edges[[-min(series.per_year + 1, len(process.edges)), -1]]
    years = np.ptp(process.past_times[ends])
    to_a_year = max(series.per_year / (len(process.edges) - 1), 1)
    episodes = episodes_in(process, values, days, ends, inputs)
    people = float(series.people_in(days[ends])[0])

    def mean_of(total: str) -> Array:
        return process.totals_in(values, days, ends, inputs, (total,))[0, :, 0] / people / years

    net_use = process.effects(parameters, np.linspace(days[ends[0]], days[-1], 13)).get(NET_USE, np.zeros(1))
    prevalence = mean_of(PREVALENCE)
    record = LastYear(
        population=people,
        reported=np.nansum(series.counts[-series.per_year :]),
        reported_in_full=series.last_year_in_full,
        treated=np.median(process.treated_now(parameters)),
        prevalence=Interval.of(prevalence),
        eir=np.nanmedian(mean_of(EIR)) if EIR in process.model.named_rates else np.nan,
        net_use=net_use.mean(),
        share_malaria=np.nanmedian(episodes.all_ages / episodes.with_other_fevers),
    )
    scaled = (each[:, 0] * scale * to_a_year for each in (episodes.all_ages, episodes.under_five))
    return record, LastYearDraws(*(np.where(np.isfinite(own), own, np.nanmedian(own)) for own in (*scaled, prevalence)))


def surveys_of(problem: Problem, parameters: Values) -> tuple[list[SurveyRow], Array]:
    """Each beside the fit; and the fit's draws, as (survey, draw)."""
    if not problem.programme or not problem.programme.surveys:
        return [], np.zeros(0)
    fitted = problem.predicted(parameters)[0][Surveys.name].T
    rows = []
    for survey, draws in zip(problem.programme.surveys, fitted, strict=True):
        stated = survey.model_dump(exclude={"weight", "offset"})
        row = SurveyRow(**stated, fitted=Interval.of(draws), error=error(survey, problem.series.edges[0]))
        rows.append(row if survey.area else _judged(row, draws))
    return rows, fitted


def _judged(row: SurveyRow, draws: Array) -> SurveyRow:
    assert row.error
    fitted, survey = Interval.of(draws), Survey(**row.model_dump(include={"start", "end", "prevalence", "sample"}))
    residual = (log_odds(survey) - logit(np.clip(fitted.median, 1e-12, 1 - 1e-12))) / row.error
    return row.model_copy(update={"fitted": fitted, "residual": float(residual)})


def area_survey_rows(simulations: Sequence[Simulation]) -> Iterator[SurveyRow]:
    """Each survey of a larger area, beside the mean of its places, weighted by population."""
    parts: dict[tuple[object, ...], list[tuple[SurveyRow, Array, float]]] = defaultdict(list)
    for simulation in simulations:
        if last_year := simulation.projections.last_year:
            for row, draws in zip(simulation.projections.tables.surveys, simulation.draws.surveyed, strict=True):
                key = row.area, row.start, row.prevalence, row.sample, row.ages, row.test
                parts[key] += [(row, draws, last_year.population)] * bool(row.area)
    for own in filter(None, parts.values()):
        rows, fitted, people = zip(*own, strict=True)
        yield _judged(rows[0], np.average(fitted, axis=0, weights=people))


def level_row(location: str, simulations: Sequence[Simulation], assumptions: CostAssumptions) -> LevelRow | None:
    """Of those places together. None for the projections of a release that kept no levels."""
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
