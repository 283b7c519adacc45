"""What is known of each place: from the places file, or from `place` in the config."""

from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import get_args

from malariafit.errors import nearest, quoted
from malariafit.planning.interventions.campaign import NetLoss
from malariafit.planning.interventions.entomology import vectors
from malariafit.planning.interventions.programme import Facts
from malariafit.planning.interventions.surveys import Survey
from malariafit.reading.account import ONLY_A_PLACE
from malariafit.reading.forms import cells
from malariafit.reading.forms.form import LOCATION, Form
from malariafit.reading.forms.headings import Field
from malariafit.reading.forms.places import LARGER_AREA, rows_by_place
from malariafit.reading.forms.reading import read_form
from malariafit.reading.options import ReadingOptions
from malariafit.reading.place_names import KnownPlaces
from malariafit.reading.text import folded
from malariafit.remarks import Remark, without_kinds
from malariafit.workflow.ingest.qualifying_columns import require_resistance_as_survival
from malariafit.workflow.ingest.survey_rows import USUAL_SAMPLE, surveys_in

_PREVALENCE = r"(pf ?pr|pr|(malaria |parasite )?prevalence)( ?2 (to )?10)?"
FIELDS = (
    Field("population", [r"(total |tot )?pop(ulation|n)?( total)?( ?\d{4})?|totalpopn|poblacion|populacao"]),
    Field("resistance", ["(pyrethroid|insecticide) resistance"]),
    Field("treated", ["share treated|treatment coverage"]),
    Field("vector", ["(main |dominant )?(vector|mosquito)( species)?"]),
    Field("net_life", ["net half life"]),
    Field("net_loss"),
    Field("routine_nets", ["routine (itn|net) use"]),
    Field("care_public", ["(care seeking |cs |sought )?public( care| sector)?( seeking)?"]),
    Field("care_private", ["(care seeking |cs |sought )?private( care| sector)?( seeking)?"]),
    Field("care_none", ["(care seeking |cs )?none|(sought )?no care( seeking)?"]),
    Field("prevalence", [f"{_PREVALENCE}( mean)?|mean {_PREVALENCE}", f"{_PREVALENCE} median"]),
    Field("prevalence_date", ["survey (date|year)"], dates="prevalence"),
    Field("prevalence_sample", ["sample( size)?|(number |n )?examined"]),
    Field("prevalence_ages", ["prevalence age( group)?|survey ages?"]),
    Field("prevalence_test", ["prevalence (method|diagnostic)|survey test"]),
)
CARE = ("care_public", "care_private", "care_none")
CARE_ROUNDING = 0.1  # by which they may miss 1, as a child may be taken to both kinds of care
MOST_SURVEYS = 5  # of one place, without their samples; more are a model's yearly estimates
IN_A_YEAR = {"months": 12, "mois": 12, "meses": 12, "weeks": 52.18, "days": 365.25, "jours": 365.25}
PLAUSIBLE = {"population": (100, 2e9), "net_life": (0.1, 10), "prevalence_sample": (10, 1e7)}


class PlaceFacts(Facts):
    population: float | None = None
    surveys: list[Survey] = []


class PlacesFile:
    def __init__(self, path: Path, places: KnownPlaces, ends: Mapping[str, date], options: ReadingOptions) -> None:
        """Read and check the file. `ends` has the last day of counts of each place that has not ended."""
        self.form = form = read_form(path, FIELDS, options, places.names)
        places = places.grouped_as_in(form.text(row, LOCATION) for row in form.rows)
        form.leave_out(
            {row: ONLY_A_PLACE for row in form.rows if not any(form.text(row, each.name) for each in FIELDS)}
        )
        self._rows = rows_by_place(form, places)
        self._facts: dict[str, list[float | None] | list[str | None]] = {
            "population": _plausible(form, "population", whole=True),
            "resistance": cells.shares(form, "resistance"),
            "treated": cells.shares(form, "treated"),
            "routine_nets": cells.shares(form, "routine_nets"),
            "vector": [_vector(form, row) for row in form.rows],
            "net_life": _plausible(form, "net_life", whole=False),
            "net_loss": [_net_loss(form, row) for row in form.rows],
            **{name: cells.shares(form, name) for name in CARE},
        }
        self._check_care_seeking()
        require_resistance_as_survival(form)
        self._surveys = surveys_in(form, self._rows, _plausible(form, "prevalence_sample", whole=True))
        self._remark_on_areas(places)
        for name, last_count in ends.items():
            self._check(name, last_count)
        form.raise_faults()

    def place(self, name: str, last_count: date) -> PlaceFacts:
        """A place's facts and surveys. Its own rows override its region's, which override those for all places."""
        surveys = [
            survey for row in self._rows.of(name) if (survey := self._surveys[row]) and survey.start <= last_count
        ]
        within = [survey.replaced(end=min(survey.end, last_count)) for survey in surveys]
        everywhere, of_its_area, of_the_place = map(self._stated, self._rows.layers(name))
        of_its_area.pop("population", None)  # that is of the whole area
        return PlaceFacts.model_validate(
            everywhere | of_its_area | of_the_place | {"surveys": list(dict.fromkeys(within))}
        )

    def _remark_on_areas(self, places: KnownPlaces) -> None:
        """Warn of rows for a larger area. Its facts hold in each of its places, but its survey is of them together."""
        form = self.form
        of_areas = {row for rows in self._rows.of_its_area.values() for row in rows}
        if all(values[row] is None for row in of_areas for values in self._facts.values()):
            form.warnings[:] = without_kinds(form.warnings, [LARGER_AREA])
        left_out = [place for place in places.names.places if place not in places.wanted]
        rows = {row for place in left_out for row in self._rows.of(place)}
        if areas := sorted({survey.area for row in rows if (survey := self._surveys[row]) and survey.area}):
            text = f"{form.file}: the survey of {quoted(areas)} is taken as the mean of the places that are fitted"
            text += ", though it covers others. Remove it if they differ."
            form.warnings.append(Remark("part of an area", text))

    def _check_care_seeking(self) -> None:
        for row, (public, *others) in enumerate(zip(*(cells.shares(self.form, name) for name in CARE), strict=True)):
            if not public and (public == 0 or any(others)):
                problem = "must be above 0, as N3 divides by it. Give it, or empty all three."
                self.form.fault(row, "care_public", problem)
            elif public and None not in others and abs((total := public + sum(others)) - 1) > CARE_ROUNDING:
                problem = f"with care_private and care_none adds up to {total:.0%}."
                self.form.fault(row, "care_public", f"{problem} Give each as a share of all fevers.")

    def _check(self, name: str, last_count: date) -> None:
        self.place(name, last_count)
        surveys = {row: survey for row in self._rows.of(name) if (survey := self._surveys[row])}
        for row in (row for row, survey in surveys.items() if survey.start > last_count):
            self.form.fault(row, "prevalence_date", "is after the counts end. Add the later counts, or remove it.")
        if sum(not self.form.text(row, "prevalence_sample") for row in surveys) > MOST_SURVEYS:
            text = (
                f"{self.form.file}: each prevalence counts as a separate survey of {USUAL_SAMPLE} children. "
                "If they are a model's estimates, so many make the fit too sure: keep one or two for each place."
            )
            self.form.warnings.append(Remark("many surveys", text))

    def _population_of_parts(self, rows: list[int]) -> float:
        """The summed population of a place that --renames joined. It is 0 unless several of its parts have one."""
        sizes = self._facts["population"]
        by_part = {
            self.form.text(row, LOCATION): size for row in rows if row in self._rows.of_parts and (size := sizes[row])
        }
        return sum(map(float, by_part.values())) if len(by_part) > 1 else 0

    def _stated(self, rows: list[int]) -> dict[str, object]:
        stated: dict[str, object] = {}
        for name, values in self._facts.items():
            by_year = " For a population by year, give the file with --covariates." if name == "population" else ""
            if name == "population" and (of_parts := self._population_of_parts(rows)):
                stated[name] = of_parts
                continue
            for row in rows:
                if values[row] is not None and stated.setdefault(name, values[row]) != values[row]:
                    self.form.fault(row, name, f"differs from an earlier row for the same place. Keep one.{by_year}")
        return stated


def _plausible(form: Form, name: str, whole: bool) -> list[float | None]:
    values, (least, most) = cells.numbers(form, name, whole), PLAUSIBLE[name]
    if name == "net_life":
        units = (set(folded(form.heading(row, name)).split()) for row in form.rows)
        in_a_year = [next((count for unit, count in IN_A_YEAR.items() if unit in words), 1) for words in units]
        values = [value and value / count for value, count in zip(values, in_a_year, strict=True)]
    for row, value in enumerate(values):
        if value is not None and not least <= value <= most:
            unit = "years" if name == "net_life" else "people"
            form.fault(row, name, f"is not between {least:,g} and {most:,.0f} {unit}. Correct it.")
    return values


def _vector(form: Form, row: int) -> str | None:
    """The mosquito species that a row names, such as gambiae for "An. gambiae s.l."."""
    text = form.text(row, "vector")
    named = [name for name in vectors() if name in folded(text).split()]
    if text and len(named) != 1:
        form.fault(row, "vector", f"is not one known mosquito. {nearest(text, vectors())}")
    return named[0] if named else None


def _net_loss(form: Form, row: int) -> str | None:
    text = folded(form.text(row, "net_loss"))
    if text and text not in get_args(NetLoss):
        form.fault(row, "net_loss", f"is not known. Use one of {quoted(get_args(NetLoss))}.")
        return None
    return text or None
