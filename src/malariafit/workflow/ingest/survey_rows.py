"""The prevalence surveys in a places file."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit

from malariafit.errors import quoted
from malariafit.planning.interventions.surveys import Survey, log_odds
from malariafit.reading.forms import cells
from malariafit.reading.forms.form import LOCATION, Form
from malariafit.reading.forms.places import RowsByPlace
from malariafit.reading.place_spellings import LEVEL_SEPARATOR
from malariafit.reading.series import Series
from malariafit.reading.text import folded
from malariafit.remarks import Remark

USUAL_SAMPLE = 200  # children, where a survey does not say
EVERY_PLACE = "all"
# Each value as it may be written, folded; the default is first. A spreadsheet turns 2-10 into a date.
_AGES = {
    "2-10": r"\b2\D+(9|10)\b|\b(10\Wfeb|feb\W10|0?2\Woct|oct\W0?2)\b",
    "under 5": r"\b(u|under|less than|below|moins de|menores de|lt) ?(5|five|cinq)s?\b|\b[06]\D+59\b|\b0\D+[45]\b",
}
_TESTS = {"microscopy": r"microscop|slide|smear|goutte", "rdt": r"\b(m?rdts?|tdr|pdr)\b|rapid"}
_OTHER_HEADINGS = {
    "prevalence_ages": r"ages?( group| range)?|tranche d age",
    "prevalence_test": r"diagnostic( method)?|method|test( type)?",
}


def surveys_in(form: Form, rows: RowsByPlace, samples: list[float | None]) -> list[Survey | None]:
    """Each row's survey, or None if it has none."""
    prevalences, spans = cells.shares(form, "prevalence", may_be_small=True), cells.spans(form, "prevalence_date")
    of_an_area = {row for area_rows in rows.of_its_area.values() for row in area_rows}
    surveys: list[Survey | None] = []
    for row, (prevalence, span, sample) in enumerate(zip(prevalences, spans, samples, strict=True)):
        if form.text(row, "prevalence") and not form.text(row, "prevalence_date"):
            form.fault(row, "prevalence_date", "is empty. Give the survey's day, month or year.")
        if prevalence is None or span is None:
            surveys.append(None)
            continue
        if sample is None:
            form.notes.append(f"A survey with no prevalence_sample was taken to have {USUAL_SAMPLE} children.")
        area = EVERY_PLACE if row in rows.everywhere else _area_of(form, row) if row in of_an_area else ""
        ages = _one_of(form, row, "prevalence_ages", _AGES)
        test = _one_of(form, row, "prevalence_test", _TESTS)
        size = sample or USUAL_SAMPLE
        surveys.append(
            Survey(start=span[0], end=span[1], prevalence=prevalence, sample=size, ages=ages, area=area, test=test)
        )
    return _with_repeats_joined(form, rows, surveys)


def _area_of(form: Form, row: int) -> str:
    """The area that a row names, such as North for "North / all"."""
    levels = form.text(row, LOCATION).split(LEVEL_SEPARATOR)
    return levels[-2] if len(levels) > 1 and folded(levels[-1]).startswith(EVERY_PLACE) else levels[-1]


def _one_of(form: Form, row: int, name: str, spellings: Mapping[str, str]) -> str:
    """A survey's ages or test: from their own column, else one with a like heading, else the prevalence's heading."""

    def meant(text: str) -> list[str]:
        plain = folded(text.replace("<", " under "))
        return [value for value, pattern in spellings.items() if re.search(pattern, plain)]

    usual, cell = next(iter(spellings)), form.cell(row, name)
    if isinstance(cell, date) and {cell.month, cell.day} == {2, 10}:
        return usual
    if text := form.text(row, name):
        if len(meant(text)) != 1:
            form.fault(row, name, f"is not known. Use one of {quoted(spellings)}, or leave the survey out.")
        return [*meant(text), usual][0]
    heading, text = form.beside(row, _OTHER_HEADINGS[name])
    if text and len(meant(text)) != 1:
        problem = f'{form.file}: "{text}", under "{heading}", is not known, so the survey is taken as "{usual}".'
        form.warnings.append(Remark("qualified rows", f"{problem} Give one of {quoted(spellings)} as {name}."))
    return [*meant(text or form.heading(row, "prevalence")), usual][0]


def _with_repeats_joined(form: Form, rows: RowsByPlace, surveys: list[Survey | None]) -> list[Survey | None]:
    """Treat identical surveys beside several places of one region as that region's one survey, pasted down."""
    repeats: dict[tuple[str, Survey], dict[int, str]] = defaultdict(dict)
    for place, place_rows in rows.own.items():
        for row in place_rows:
            if (survey := surveys[row]) and (region := form.text(row, LOCATION).rpartition(LEVEL_SEPARATOR)[0]):
                repeats[region, survey][row] = place
    joined = list(surveys)
    for (region, survey), places in repeats.items():
        if len(set(places.values())) > 1:
            text = f"{form.file}: the same survey beside several places of {region} is taken as one of them all."
            form.notes.append(text)
            for row in places:
                joined[row] = survey.replaced(area=region)
    return joined


def shared_out(
    surveys: Mapping[str, list[Survey]], found: Sequence[Series], treated: Mapping[str, float]
) -> dict[str, list[Survey]]:
    """Each place's surveys, with a weight and an offset on those of a larger area.

    The odds of infection are expected to follow each place's reported incidence over its share treated.
    """
    members: dict[Survey, list[Series]] = defaultdict(list)
    for series in found:
        for survey in (survey for survey in surveys[series.location] if survey.area):
            members[_as_published(survey)].append(series)
    shares = {survey: _shares(survey, places, treated) for survey, places in members.items()}
    return {
        place: [each.model_copy(update=shares[_as_published(each)][place]) if each.area else each for each in listed]
        for place, listed in surveys.items()
    }


def _as_published(survey: Survey) -> Survey:
    """An area's survey as a key that its places share: without its end, which is cut to each place's counts."""
    return survey.replaced(end=survey.start)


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
    """Mean cases a period in the year of counts nearest to the survey. Half a case is added to keep its log finite."""
    known = np.flatnonzero(np.isfinite(series.counts))
    nearest = known[np.argsort(np.abs(series.edges[known] - survey.start.toordinal()), kind="stable")]
    year = nearest[: series.per_year]
    return float((series.counts[year].sum() + 0.5) / max(series.reporting_rates[year].sum(), 1))
