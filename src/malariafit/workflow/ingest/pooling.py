"""Whether an analysis's places are pooled; and an earlier pooled.csv, as priors."""

from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path
from typing import Self

import numpy as np
from pydantic import PositiveFloat, TypeAdapter, ValidationError

from malariafit.documents import Document
from malariafit.errors import MalariafitError
from malariafit.fitting.pooling.country import FEWEST_PLACES
from malariafit.fitting.pooling.quantities import SLOPE, WITH_INCIDENCE, covariate, log_incidence, moved
from malariafit.fitting.priors import Prior, parse_prior
from malariafit.reading.files.opening import read_sheets
from malariafit.reading.series import Series
from malariafit.reading.text import folded, shown
from malariafit.workflow.ingest.config import Analysis

BY_DEFAULT_FROM = 5  # places
COLUMNS = ("quantity", "unpooled_prior", "pooled_prior")
AS_WRITTEN = "Give tables/pooled.csv as a pooled plan wrote it."


def is_pooled(analysis: Analysis, found: list[Series], context: Document) -> bool:
    places = sum(not series.is_total for series in found)
    if analysis.pool and analysis.priors_from:
        raise context.error(["pool"], "priors from an earlier pool, pooled again, count the same data twice. Give one.")
    if analysis.pool and places < FEWEST_PLACES:
        message = "pooling needs two places or more. For one, give an earlier pooled.csv with --priors-from."
        raise context.error(["pool"], message)
    return places >= BY_DEFAULT_FROM and not analysis.priors_from if analysis.pool is None else analysis.pool


@dataclass(frozen=True)
class EarlierPool:
    unpooled: dict[str, Prior]
    pooled: dict[str, Prior]
    is_preview: bool
    # By quantity and place: the mean and the standard deviation of its z-score, given the other places' counts alone.
    without_own_counts: dict[str, dict[str, tuple[float, float]]]

    @classmethod
    def read(cls, path: Path) -> Self:
        rows = _rows(path)
        unpooled, pooled, by_place = {}, {}, {}
        for number, row in enumerate(rows, 2):
            try:
                if (name := row["quantity"]) in pooled:
                    raise MalariafitError(f"{name} is there twice. Of several analyses, give _NAME/tables/pooled.csv.")
                unpooled[name], pooled[name] = (parse_prior(row[column] or "", {}) for column in COLUMNS[1:])
                if text := row.get("without_own_counts"):
                    by_place[name] = _by_place(text)
            except MalariafitError as error:
                raise MalariafitError(f"{path}, row {number}: {error}") from None
        return cls(unpooled, pooled, any(row.get("warning") for row in rows), by_place)

    def priors(self, series: Series, reporting: str | None) -> dict[str, str]:
        """One place's priors. Its prior of `reporting` follows its share treated, and is moved as the country's was.

        A place that was in the pool gets what the other places said, so that its own counts are used once.
        """
        priors = {name: str(prior) for name, prior in self.pooled.items() if name not in (SLOPE, WITH_INCIDENCE)}
        if reporting and WITH_INCIDENCE in self.pooled:
            local = parse_prior(reporting, {})
            before, after = self.unpooled[WITH_INCIDENCE], self.pooled[WITH_INCIDENCE]
            mean, sd = float(before.z_score(np.array(after.a))), after.b / before.b
            if slope := self.pooled.get(SLOPE):
                along = covariate(WITH_INCIDENCE, local, log_incidence(series))
                mean, sd = mean + slope.a * along, np.hypot(sd, slope.b * along)
            priors[WITH_INCIDENCE] = str(moved(local, mean, sd))
        for name, by_place in self.without_own_counts.items():
            if (moments := by_place.get(folded(series.location))) and name in priors:
                before = parse_prior(reporting, {}) if reporting and name == WITH_INCIDENCE else self.unpooled[name]
                priors[name] = str(moved(before, *moments))
        return priors


def _by_place(text: str) -> dict[str, tuple[float, float]]:
    try:
        moments = TypeAdapter(dict[str, tuple[float, PositiveFloat]]).validate_json(text)
        return {folded(place): pair for place, pair in moments.items()}
    except ValidationError:
        raise MalariafitError(f"without_own_counts is damaged. {AS_WRITTEN}") from None


def _rows(path: Path) -> list[dict[str, str]]:
    heading, *cells = [list(map(shown, row)) for row in read_sheets(path)[0].rows if any(row)] or [[]]
    rows = [dict(zip_longest(heading, row, fillvalue="")) for row in cells]
    if not rows:
        raise MalariafitError(f"{path}: has no pooled quantity. {AS_WRITTEN}")
    if missing := [column for column in COLUMNS if column not in rows[0]]:
        raise MalariafitError(f'{path}: has no column "{missing[0]}". {AS_WRITTEN}')
    return rows
