"""The command `update`: new counts are added to a finished run, and each place gets its row of the bulletin."""

from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from malariafit.analysis.updating import Updated, refitted, reweighted
from malariafit.cores import parallel_map
from malariafit.documents import Document
from malariafit.errors import MalariafitError, quoted
from malariafit.fitting.setup import SamplingSetup
from malariafit.planning.settings import PlanningOptions
from malariafit.reading.series import Series
from malariafit.remarks import kind_of
from malariafit.report.pages.bulletin import write_bulletin
from malariafit.results.bulletin import (
    Bulletin,
    BulletinForecastRow,
    BulletinParameterRow,
    BulletinRow,
    BulletinTables,
)
from malariafit.results.records import UNKNOWN, Failure, Interval
from malariafit.results.study import Language, ReportWarning
from malariafit.workflow.ingest.countries import OF_THE_COUNTRY
from malariafit.workflow.ingest.places import PlaceToFit
from malariafit.workflow.ingest.study import ingest
from malariafit.workflow.progress import Display
from malariafit.workflow.update_store import PlaceHistory, Store

# A bulletin needs none of these, and those with dates may have been overtaken by the new counts.
FOR_THE_PLAN = {*OF_THE_COUNTRY, "plan_start", "plans", "hindcast", "later_counts"} - {"title", "language"}
PLACES_A_CORE = 20  # fewer are reweighted sooner than another process can start


def update(store: Store, new: list[Path], language: Language | None, cores: int, shown: Display) -> dict[str, Any]:
    """Update the forecasts and write the bulletin. Return the config that would plan again on all the counts."""
    for file in new:
        if not file.is_file():
            raise MalariafitError(f"{file}: there is no such file.")
    exports = store.exports(new)
    stated = {key: value for key, value in store.analysis.items() if key != "until"}
    analysis = {key: value for key, value in stated.items() if key not in FOR_THE_PLAN} | exports
    config = store.config | {"results": str(store.results), "analyses": {store.name: analysis}}
    document = Document(str(new[0]), config, implied=("analyses", store.name), options=set(analysis))
    checked, (data_set,) = ingest(document)
    places = [place for place in data_set.places if not place.is_comparator and not place.setup.series.is_total]
    _require_the_earlier_counts(places, store, new)

    places = [place for place in places if place.setup.series.is_current or place.name in store.state.places]
    found = _updated(places, store, cores, shown)
    bulletin = _bulletin(places, found, store, checked.preview, [file.name for file in new])
    write_bulletin(bulletin, store.results, language or places[0].analysis.language or "en")

    memories = {}
    for place in places:
        if isinstance(updated := found[place.name], Updated):
            series, earlier = place.setup.series, store.state.places.get(place.name, PlaceHistory())
            counts = dict(zip(series.starts, series.cases, strict=True))
            memories[place.name] = earlier.after(counts, updated.ahead.tables.forecast)
    stated |= store.save(exports, memories) | ({"language": language} if language else {})
    plan_start = PlanningOptions.model_validate({"plan_start": stated.get("plan_start")}).plan_start
    if plan_start and plan_start <= bulletin.end:
        del stated["plan_start"]
    return store.config | {"results": store.results.as_posix(), "analyses": {store.name: stated}}


def _require_the_earlier_counts(places: list[PlaceToFit], store: Store, new: list[Path]) -> None:
    series = {place.name: place.setup.series for place in places}
    if not series.keys() & set(store.places):
        raise MalariafitError(
            f"{new[0]}: its places are not named as those of the run in {store.results} are. Export it in the same "
            "way. If the run's file has no column of places, this one must have none."
        )
    firsts = {name: min(memory.counts) for name, memory in store.state.places.items() if name in series}
    if cut := [series[name].location or name for name, first in firsts.items() if series[name].starts[0] > first]:
        raise MalariafitError(
            f"the earlier counts of {quoted(cut, 4)} are no longer in {quoted(store.analysis['data'], 2)}, which the "
            "run read. Put that file back, or give an export of all the years."
        )


def _updated(places: list[PlaceToFit], store: Store, cores: int, shown: Display) -> dict[str, Updated | Failure]:
    found: dict[str, Updated | Failure] = {each.name: Failure(failure=each.failure) for each in places if each.failure}
    for is_refit, a_core in ((False, PLACES_A_CORE), (True, 1)):
        left = [place for place in places if place.name not in found]
        tasks = [(SamplingSetup.of(place.setup), store, is_refit) for place in left]
        shown.show(len(found) / len(places), f"{'refitting' if is_refit else 'updating'} {len(left)} place(s)")
        workers = min(cores, len(left) // a_core)
        for place, updated in zip(left, parallel_map(_update_place, tasks, workers), strict=True):
            if isinstance(updated, Updated) and updated.refit:
                store.keep_refit(place.name, updated.refit)
            found |= {place.name: updated} if updated else {}
            shown.show(len(found) / len(places), f"{len(found)} of {len(places)} places")
    return found


def _update_place(task: tuple[SamplingSetup, Store, bool]) -> Updated | Failure | None:
    setup, store, is_refit = task
    stored = store.fit_of(setup.name)
    try:
        if is_refit:
            return refitted(setup, stored)
        return reweighted(setup, stored) if stored else None
    except MalariafitError as error:
        return Failure(failure=error.reason) if is_refit else None


def _bulletin(
    places: list[PlaceToFit], found: dict[str, Updated | Failure], store: Store, preview: bool, input_files: list[str]
) -> Bulletin:
    newest = max((place.setup.series for place in places), key=lambda series: (series.ends[-1], len(series.ends)))
    first = places[0]
    fitted = [(place.label, updated) for place in places if isinstance(updated := found[place.name], Updated)]
    return Bulletin(
        title=first.analysis.title or first.group or first.label,
        start=newest.starts[-1],
        end=newest.ends[-1],
        input_files=input_files,
        preview=preview,
        has_campaigns=first.setup.programme is not None,
        warnings={
            place.label: [ReportWarning(kind=kind_of(text), text=text) for text in place.setup.series.warnings]
            for place in places
        },
        tables=BulletinTables(
            bulletin=[_row(each, found[each.name], store.state.places.get(each.name), newest) for each in places],
            bulletin_forecast=[
                BulletinForecastRow(location=label, start=row.start, end=row.end, cases=row.cases)
                for label, updated in fitted
                for row in updated.ahead.tables.forecast
            ],
            bulletin_parameters=[
                BulletinParameterRow(location=label, parameter=name, value=value)
                for label, updated in fitted
                for name, value in updated.parameters.items()
            ],
        ),
    )


def _row(place: PlaceToFit, updated: Updated | Failure, memory: PlaceHistory | None, newest: Series) -> BulletinRow:
    series, start, memory = place.setup.series, newest.starts[-1], memory or PlaceHistory()
    counts = dict(zip(series.starts, series.cases, strict=True))
    partial = {row.start: row.cases for row in place.setup.unfinished}
    alert = updated.ahead.alert if isinstance(updated, Updated) else None
    alert = alert if alert and alert.start == start else None
    share_in = dict(zip(series.starts, series.reporting_rates, strict=True)).get(start, 1)
    forecast = {end: value * share_in for end, value in memory.forecasts.get(start, UNKNOWN)}
    before = [counts.get(day) for day in _in_past_years(newest)]
    return BulletinRow(
        location=place.label,
        start=start,
        end=newest.ends[-1],
        cases=(counts | partial).get(start),
        year_before=before[0],
        two_years_before=before[1],
        three_years_before=before[2],
        is_partial=start in partial,
        threshold=alert.threshold if alert else np.nan,
        p_next=alert.p_next if alert else np.nan,
        last_forecast=Interval(**forecast),
        revised=sum(day in counts and counts[day] != cases for day, cases in memory.counts.items()),
        method="not fitted" if isinstance(updated, Failure) else "refitted" if updated.refit else "reweighted",
        converged=updated.converged,
        effective_draws=updated.effective_draws if isinstance(updated, Updated) else np.nan,
        failure=updated.failure if isinstance(updated, Failure) else "",
    )


def _in_past_years(series: Series) -> Iterator[date]:
    """The first day of the period one, two and three years before the series' last; `date.min` if there is none."""
    for years in (1, 2, 3):
        back = 1 + years * series.per_year
        yield series.starts[-back] if back <= len(series.starts) else date.min
