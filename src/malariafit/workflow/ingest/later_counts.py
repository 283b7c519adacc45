"""An analysis's `later_counts`, which are set beside its forecast and never fitted."""

from datetime import date
from pathlib import Path

from malariafit.analysis.forecasting.forecast import usual_horizon
from malariafit.documents import Document
from malariafit.reading.options import ReadingOptions
from malariafit.reading.place_names import PlaceNames
from malariafit.reading.reader import read_files
from malariafit.reading.series import Series, spans
from malariafit.workflow.ingest.config import Analysis

NOT_INHERITED = {"updates", "since", "until", "covariates"}  # of the options by which the counts were read


def later_counts(analysis: Analysis, found: list[Series], context: Document) -> dict[str, dict[date, float]]:
    """The later counts, by place and by the last day of each period."""
    if not analysis.later_counts:
        return {}
    options = analysis.model_dump(include=ReadingOptions.model_fields.keys() - NOT_INHERITED, exclude_unset=True)
    read = {each.location: each for each in read_files([Path(analysis.later_counts)], ReadingOptions(**options))}
    names, by_place = PlaceNames(list(read)), {}
    for series in found:
        is_the_only_one = len(read) == len(found) == 1 and "" in (series.location, *read)
        ahead = spans(series.edges_ahead(usual_horizon(series)))
        for later in read.values() if is_the_only_one else map(read.__getitem__, names.called(series.location)):
            periods = zip(later.ends, later.cases, later.reporting_rates, strict=True)
            by_place[series.location] = {
                end: cases / share
                for end, cases, share in periods
                if cases is not None and share and later.cadence == series.cadence and end in dict(ahead).values()
            }
    if not any(by_place.values()):
        raise context.error(
            ["later_counts"],
            f"it has no count for any {found[0].cadence} of the forecast, which follows {found[0].label(-1)}. Give the "
            "same places' later counts, in the same form.",
        )
    return by_place
