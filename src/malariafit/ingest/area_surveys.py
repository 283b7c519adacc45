"""A survey of a region or of the country, shared among its places."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit

from malariafit.observation.surveys import log_odds
from malariafit.programme.programme import Survey
from malariafit.surveillance.series import Series


def shared_out(
    surveys: Mapping[str, list[Survey]], found: Sequence[Series], treated: Mapping[str, float]
) -> dict[str, list[Survey]]:
    """By place. The odds of infection are expected to follow each place's reported incidence over its share treated."""
    members: dict[Survey, list[Series]] = defaultdict(list)
    for series in found:
        for survey in (survey for survey in surveys[series.location] if survey.area):
            members[_as_published(survey)].append(series)
    shares = {survey: _shares(survey, places, treated) for survey, places in members.items()}
    return {
        place: [each.model_copy(update=shares[_as_published(each)][place]) if each.area else each for each in own]
        for place, own in surveys.items()
    }


def _as_published(survey: Survey) -> Survey:
    """Without its end, which is cut to each place's counts."""
    return survey.model_copy(update={"end": survey.start})


def _shares(survey: Survey, places: list[Series], treated: Mapping[str, float]) -> dict[str, dict[str, object]]:
    """Each place's weight and offset. A total of other places gets its own, but is no part of the mean."""
    if len(places) == 1:
        return {places[0].location: {"area": ""}}
    people = np.array([series.population or 1 for series in places])
    logs = np.log([_cases_a_period(series, survey) / treated[series.location] for series in places] / people)
    counted = people * ([not series.is_total for series in places] if any(not s.is_total for s in places) else 1)
    overall = log_odds(survey)
    shift = brentq(lambda by: np.average(expit(logs + by), weights=counted) - expit(overall), -60, 60)
    infected = expit(logs + shift)
    weights = np.minimum(people * infected / (counted @ infected), 1)
    return {
        series.location: {"weight": float(f"{weight:.3g}"), "offset": round(float(offset), 3)}
        for series, weight, offset in zip(places, weights, logs + shift - overall, strict=True)
    }


def _cases_a_period(series: Series, survey: Survey) -> float:
    """Over the year of counts that is nearest to the survey. Half a case keeps its log finite."""
    known = np.flatnonzero(np.isfinite(series.counts))
    nearest = known[np.argsort(np.abs(series.edges[known] - survey.start.toordinal()), kind="stable")]
    year = nearest[: series.per_year]
    return float((series.counts[year].sum() + 0.5) / max(series.shares_in[year].sum(), 1))
