"""Series and problems for the studies in this folder."""

from datetime import date, timedelta
from functools import cache

from malariafit import load_model
from malariafit.documents import Document
from malariafit.fitting.problem import Problem
from malariafit.reading.series import Series, months_after
from malariafit.workflow.ingest.config import Analysis, inherited

model_named = cache(load_model)


def monthly(counts, population=300_000):
    starts = [months_after(date(2020, 1, 1), index) for index in range(len(counts) + 1)]
    ends = [start - timedelta(1) for start in starts[1:]]
    return Series(cadence="month", starts=starts[:-1], ends=ends, cases=list(counts), population=population)


def district_problem(series):
    """The default analysis of a monthly series."""
    defaults = inherited(Analysis(data="none"), series, Document("benchmark", None))
    return Problem(model_named(defaults.model), series, defaults.fit)
