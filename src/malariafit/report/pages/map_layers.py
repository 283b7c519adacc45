"""What the maps of a country show, each as a class for every place."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from malariafit.report.judgement import LITTLE_CHANGE
from malariafit.report.language import translator
from malariafit.report.numbers import percent
from malariafit.report.pages.request import FundingRequest
from malariafit.results.study import IncidenceRow, OverviewRow

PLAN_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442", "#332288", "#882255")
NO_DATA, NO_CAMPAIGN, ANOTHER_PLAN = "#e3e6e9", "#ffffff", "#777777"

Class = tuple[str, str]  # a label and its colour


@dataclass(frozen=True)
class Layer:
    title: str
    classes: dict[str, Class]  # by place
    legend: list[Class]
    no_data: Class

    def class_of(self, place: str | None) -> Class:
        return self.classes.get(place or "", self.no_data)


def _layer(title: str, classes: dict[str, Class], legend: list[Class], language: str) -> Layer:
    _ = translator(language)
    return Layer(title, classes, legend, (_("No data"), NO_DATA))


def banded(title: str, incidences: dict[str, float], language: str) -> Layer:
    """A map layer of incidence, in WHO's bands of cases per 1,000 a year."""
    _ = translator(language)
    by_upper_end = {
        100: (_("Very low: under 100"), "#fef0d9"),
        250: (_("Low: 100 to 250"), "#fdcc8a"),
        450: (_("Moderate: 250 to 450"), "#fc8d59"),
        math.inf: (_("High: 450 or more"), "#b30000"),
    }
    classes = {
        place: next(band for end, band in by_upper_end.items() if incidence < end)
        for place, incidence in incidences.items()
    }
    return _layer(title, classes, list(by_upper_end.values()), language)


def count_layers(rows: Sequence[OverviewRow], language: str) -> list[Layer]:
    _ = translator(language)
    share = percent(LITTLE_CHANGE, language)
    fell = _("Fell by over %(share)s", share=share), "#2c7bb6"
    level = _("Within %(share)s", share=share), "#ffffbf"
    rose = _("Rose by over %(share)s", share=share), "#d7191c"
    incidences = {row.location: row.incidence.median for row in rows if row.incidence_rank}
    trends = {
        row.location: rose if row.trend.median > LITTLE_CHANGE else fell if row.trend.median < -LITTLE_CHANGE else level
        for row in rows
        if row.trend_rank
    }
    return [
        banded(_("Reported cases per 1,000 a year"), incidences, language),
        _layer(_("Change on the year before"), trends, [fell, level, rose], language),
    ]


def plan_layer(request: FundingRequest) -> Layer:
    _ = translator(request.language)
    names = {row.location: request.plan(row.label) for row in request.fitted}
    stopped = set(names.values()) - {names[row.location] for row in request.fitted if row.cost}
    commonest = [name for name, _count in request.plan_counts if name not in stopped]
    colours = dict(zip(commonest, PLAN_COLOURS, strict=False)) | dict.fromkeys(sorted(stopped), NO_CAMPAIGN)
    another = _("Another plan: see the table"), ANOTHER_PLAN
    classes = {place: (name, colours[name]) if name in colours else another for place, name in names.items()}
    legend = [*colours.items(), *[another] * (another in classes.values())]
    return _layer(_("The chosen plan"), classes, legend, request.language)


def level_names(language: str) -> dict[str, str]:
    _ = translator(language)
    return {
        "n0": _("N0: confirmed cases"),
        "n1": _("N1: adjusted for testing"),
        "n2": _("N2: adjusted for reporting"),
        "n3": _("N3: adjusted for care seeking"),
    }


def adjustment_layers(by_place: dict[str, IncidenceRow], language: str) -> list[Layer]:
    """A map layer for each level of adjusted incidence that the inputs allow."""
    known = {
        title: {place: value for place, row in by_place.items() if (value := getattr(row, level)) is not None}
        for level, title in level_names(language).items()
    }
    return [banded(title, incidences, language) for title, incidences in known.items() if incidences]
