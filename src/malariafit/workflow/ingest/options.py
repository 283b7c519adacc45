"""The keys of an analysis that choose its model or shape its report. The commands import them, so they are light."""

from typing import Literal

from malariafit.documents import Schema, option
from malariafit.results.study import Language


class ModellingOptions(Schema):
    species: Literal["falciparum", "vivax"] = option(
        "falciparum",
        "Vivax gets the model with relapses, as do counts that are named as vivax; or in the district "
        "recipe, long incubation.",
    )
    imports: bool = option(False, "Fit a rate of imported infections, and let R0 start below 1.")


class ReportOptions(Schema):
    map: str | None = option(None, "The places' boundaries: GeoJSON, TopoJSON or a zipped shapefile.", "FILE")
    title: str | None = option(None, "The heading of the report and of its workbook.", "TEXT")
    language: Language | None = option(None, "The language of the pages for managers. Default: `en`.")
    style: str | None = option(None, "A Matplotlib style file for the figures. Default: the study's.", "FILE")
    backtests: int | None = option(
        None, "Forecast origins. Default: 2; for many places 1, or in a plan 0.", "N", ge=0, le=20
    )
