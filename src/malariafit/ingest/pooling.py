"""Whether an analysis's places are pooled; and an earlier pooled.csv, as priors."""

import csv
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from malariafit.calibration.priors import Prior, parse_prior
from malariafit.documents import Document
from malariafit.errors import MalariafitError
from malariafit.ingest.config import Analysis
from malariafit.pooling.country import FEWEST_PLACES
from malariafit.pooling.quantities import SLOPE, WITH_INCIDENCE, covariate, log_incidence, moved
from malariafit.surveillance.series import Series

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

    @classmethod
    def read(cls, path: Path) -> Self:
        unpooled, pooled, rows = {}, {}, _rows(path)
        for number, row in enumerate(rows, 2):
            try:
                if (name := row["quantity"]) in pooled:
                    raise MalariafitError(f"{name} is there twice. Of several analyses, give _NAME/tables/pooled.csv.")
                unpooled[name], pooled[name] = (parse_prior(row[column] or "", {}) for column in COLUMNS[1:])
            except MalariafitError as error:
                raise MalariafitError(f"{path}, row {number}: {error}") from None
        return cls(unpooled, pooled, is_preview=any(row.get("warning") for row in rows))

    def priors(self, series: Series, reporting: str | None) -> dict[str, str]:
        """For that place. Its own prior of `reporting` follows its share treated, and is moved as the country's was."""
        priors = {name: str(prior) for name, prior in self.pooled.items() if name not in (SLOPE, WITH_INCIDENCE)}
        if reporting and WITH_INCIDENCE in self.pooled:
            own, before, after = parse_prior(reporting, {}), self.unpooled[WITH_INCIDENCE], self.pooled[WITH_INCIDENCE]
            mean, sd = float(before.z_score(np.array(after.a))), after.b / before.b
            if slope := self.pooled.get(SLOPE):
                along = covariate(WITH_INCIDENCE, own, log_incidence(series))
                mean, sd = mean + slope.a * along, np.hypot(sd, slope.b * along)
            priors[WITH_INCIDENCE] = str(moved(own, mean, sd))
        return priors


def _rows(path: Path) -> list[dict[str, str]]:
    try:
        lines = path.read_text(encoding="utf-8-sig", errors="replace").splitlines()
        rows = list(csv.DictReader(lines, delimiter=";" if lines and ";" in lines[0] else ","))
    except OSError as error:
        raise MalariafitError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    except csv.Error:
        rows = []
    if not rows:
        raise MalariafitError(f"{path}: has no pooled quantity. {AS_WRITTEN}")
    for column in (column for column in COLUMNS if column not in rows[0]):
        raise MalariafitError(f'{path}: has no column "{column}". {AS_WRITTEN}')
    return rows
