"""What is known of each place: from the places file, or from `place` in the config."""

from datetime import date
from pathlib import Path
from typing import get_args

from malariafit.campaigns.campaign import NetLoss
from malariafit.campaigns.entomology import vectors
from malariafit.errors import nearest, quoted
from malariafit.ingest import cells
from malariafit.ingest.form import EVERYWHERE, Form, KnownPlaces, read_form
from malariafit.programme.programme import Facts, Survey
from malariafit.surveillance.options import ReadingOptions
from malariafit.surveillance.text import folded

FACTS = ("population", "resistance", "treated", "vector", "net_life", "net_loss")
SURVEY = ("prevalence", "prevalence_date", "prevalence_sample")
USUAL_SAMPLE = 200  # children, where a survey does not say
PLAUSIBLE = {"population": (100, 2e9), "net_life": (0.1, 10), "prevalence_sample": (10, 1e7)}


class PlaceFacts(Facts):
    population: float | None = None
    surveys: list[Survey] = []


class PlacesFile:
    def __init__(self, path: Path, places: KnownPlaces, options: ReadingOptions) -> None:
        self.form = form = read_form(path, (*FACTS, *SURVEY), (), options, places)
        self._rows = form.rows_by_place(places)
        self._facts: dict[str, list[float | None] | list[str | None]] = {
            "population": _plausible(form, "population", whole=True),
            "resistance": cells.shares(form, "resistance"),
            "treated": cells.shares(form, "treated"),
            "vector": [_vector(form, row) for row in form.rows],
            "net_life": _plausible(form, "net_life", whole=False),
            "net_loss": [_net_loss(form, row) for row in form.rows],
        }
        self._surveys = _surveys(form)

    def place(self, name: str, last_count: date) -> PlaceFacts:
        """A place may have several rows, for several surveys. Its own rows stand over those for every place."""
        shared, own = self._rows.get(EVERYWHERE, []), self._rows.get(name, [])
        surveys = {row: survey for row in shared + own if (survey := self._surveys[row])}
        for row, survey in surveys.items():
            if survey.start > last_count:
                raise self.form.error(
                    row, "prevalence_date", "is after the counts end. Add the later counts, or remove it."
                )
        within = [survey.model_copy(update={"end": min(survey.end, last_count)}) for survey in surveys.values()]
        return PlaceFacts.model_validate(
            self._stated(shared) | self._stated(own) | {"surveys": list(dict.fromkeys(within))}
        )

    def _stated(self, rows: list[int]) -> dict[str, object]:
        stated: dict[str, object] = {}
        for name, values in self._facts.items():
            for row in rows:
                if values[row] is not None and stated.setdefault(name, values[row]) != values[row]:
                    raise self.form.error(row, name, "differs from an earlier row for the same place. Keep one.")
        return stated


def _plausible(form: Form, name: str, whole: bool) -> list[float | None]:
    values, (least, most) = cells.numbers(form, name, whole), PLAUSIBLE[name]
    for row, value in enumerate(values):
        if value is not None and not least <= value <= most:
            unit = "years" if name == "net_life" else "people"
            raise form.error(row, name, f"is not between {least:,g} and {most:,.0f} {unit}. Correct it.")
    return values


def _vector(form: Form, row: int) -> str | None:
    """gambiae for "An. gambiae s.l."."""
    text = form.text(row, "vector")
    named = [name for name in vectors() if name in folded(text).split()]
    if text and len(named) != 1:
        raise form.error(row, "vector", f"is not one known mosquito. {nearest(text, vectors())}")
    return named[0] if named else None


def _net_loss(form: Form, row: int) -> str | None:
    text = folded(form.text(row, "net_loss"))
    if text and text not in get_args(NetLoss):
        raise form.error(row, "net_loss", f"is not known. Use one of {quoted(get_args(NetLoss))}.")
    return text or None


def _surveys(form: Form) -> list[Survey | None]:
    prevalences = cells.shares(form, "prevalence", may_be_small=True)
    spans, samples = cells.spans(form, "prevalence_date"), _plausible(form, "prevalence_sample", whole=True)
    surveys: list[Survey | None] = []
    for row, (prevalence, span, sample) in enumerate(zip(prevalences, spans, samples, strict=True)):
        if prevalence is None:
            surveys.append(None)
            continue
        if span is None:
            raise form.error(row, "prevalence_date", "is empty. Give the survey's day, month or year.")
        if sample is None:
            form.notes.append(f"A survey with no prevalence_sample was taken to have {USUAL_SAMPLE} children.")
        surveys.append(Survey(start=span[0], end=span[1], prevalence=prevalence, sample=sample or USUAL_SAMPLE))
    return surveys
