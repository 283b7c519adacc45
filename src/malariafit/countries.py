"""The subjects of one analysis, to what is asked of them together. Mistakes in rules and maps are found here."""

from pathlib import Path

from malariafit.analysis.allocation import Member
from malariafit.analysis.country import Brief
from malariafit.campaigns.rhythm import carrying_on
from malariafit.config import Config
from malariafit.documents import Document
from malariafit.planning.purchases import UNITS, purchases
from malariafit.planning.rules import Rules, rules_of
from malariafit.results.futures import CARRY_ON
from malariafit.results.maps import Map
from malariafit.subjects import Subject
from malariafit.surveillance.maps import read_map

OF_THE_COUNTRY = {"budget", "maximise", "fix", "forbid", "no_worse", "map"}  # no place's own results depend on these


def is_a_country(subjects: list[Subject]) -> bool:
    """Many places; or one, with a budget, a rule or a map."""
    analysis = subjects[0].analysis
    asked = analysis.budget is not None or analysis.fix or analysis.forbid or analysis.no_worse or analysis.map
    return bool(subjects[0].group or asked)


def _counted(subjects: list[Subject]) -> list[Subject]:
    return [subject for subject in subjects if not subject.is_twin and not subject.setup.series.is_total]


def brief_for(subjects: list[Subject], config: Config, where: Document) -> Brief:
    counted, terms, rules = _counted(subjects), subjects[0].terms, Rules()
    if terms:
        plans = {_location(each): each.setup.request.plans for each in counted if each.setup.request}
        rules = rules_of(subjects[0].analysis, plans, [*UNITS, *terms.prices], where)
    return Brief(seed=config.seed, members=[_member(subject) for subject in counted], terms=terms, rules=rules)


def _location(subject: Subject) -> str:
    return subject.setup.series.location or subject.name


def _member(subject: Subject) -> Member:
    series, programme, request = subject.setup.series, subject.setup.programme, subject.setup.request
    bought = None
    if programme and request:
        usual = (request.plans or {}).get(CARRY_ON, carrying_on(programme.history, request.start, request.end))
        bought = list(purchases(usual, series, request)) if series.population or not usual else None
    return Member(analysis=subject.name, location=_location(subject), carrying_on=bought)


def map_for(subjects: list[Subject]) -> Map | None:
    path = subjects[0].analysis.map
    return read_map(Path(path), [subject.label for subject in _counted(subjects)]) if path else None
