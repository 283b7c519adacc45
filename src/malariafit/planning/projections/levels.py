"""What a fit says of the last twelve months of the counts, and how it stands beside the surveys."""

import numpy as np

from malariafit.arrays import Array, Values
from malariafit.fitting.problem import Problem
from malariafit.fitting.process import Process
from malariafit.model.schema import PREVALENCE
from malariafit.planning.interventions.kinds.itns import NET_USE
from malariafit.planning.interventions.programme import programme_of
from malariafit.planning.interventions.surveys import Surveys, error, log_odds
from malariafit.planning.projections.episodes import episodes_in
from malariafit.results.levels import LastYear, SurveyRow
from malariafit.results.projections import LastYearDraws
from malariafit.results.records import Interval

EIR = "eir"  # the programme model's output


def last_year_of(process: Process, parameters: Values, scale: Array) -> tuple[LastYear, LastYearDraws]:
    """The last year's levels, scaled up if the counts are shorter. `scale` is the real episodes for each modelled."""
    series, days = process.series, process.days
    values, inputs = process.model_values(parameters), process.past_inputs(parameters)
    ends = process.edges[[-min(series.per_year + 1, len(process.edges)), -1]]
    years = np.ptp(process.past_times[ends])
    to_a_year = max(series.per_year / (len(process.edges) - 1), 1)
    episodes = episodes_in(process, values, days, ends, inputs)
    people = float(series.people_in(days[ends])[0])

    def mean_of(total: str) -> Array:
        return process.totals_in(values, days, ends, inputs, (total,))[0, :, 0] / people / years

    monthly_effects = programme_of(process).effects(np.linspace(days[ends[0]], days[-1], 13))
    net_use = monthly_effects(parameters).get(NET_USE, np.zeros(1))
    prevalence = mean_of(PREVALENCE)
    record = LastYear(
        population=people,
        reported=np.nansum(series.counts[-series.per_year :]),
        reported_in_full=series.last_year_at_full_reporting,
        treated=np.median(process.treated_now(parameters)),
        prevalence=Interval.of(prevalence),
        eir=np.nanmedian(mean_of(EIR)) if EIR in process.model.named_rates else np.nan,
        net_use=net_use.mean(),
        share_malaria=np.nanmedian(episodes.all_ages / episodes.with_other_fevers),
    )
    scaled = (each[:, 0] * scale * to_a_year for each in (episodes.all_ages, episodes.under_five))
    filled = (np.where(np.isfinite(draws), draws, np.nanmedian(draws)) for draws in (*scaled, prevalence))
    return record, LastYearDraws(*filled)


def surveys_of(problem: Problem, parameters: Values) -> tuple[list[SurveyRow], Array]:
    """Each survey beside the fitted prevalence; and that prevalence's draws, as (survey, draw)."""
    if not programme_of(problem.process).surveys:
        return [], np.zeros(0)
    fitted = problem.predicted(parameters)[0][Surveys.name].T
    rows = []
    for survey, draws in zip(programme_of(problem.process).surveys, fitted, strict=True):
        stated = survey.model_dump(exclude={"weight", "offset"})
        observed = {"log_odds": log_odds(survey), "error": error(survey, problem.series.edges[0])}
        row = SurveyRow(**stated, **observed, fitted=Interval.of(draws))
        rows.append(row if survey.area else row.beside(draws))
    return rows, fitted
