"""The command `check`: what was read from each file, and then what each place would be fitted and planned with."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import click
import numpy as np

from malariafit.documents import option_for, read_document
from malariafit.errors import Faults, MalariafitError, listed, quoted
from malariafit.planning.allocation.rules import names_for
from malariafit.planning.interventions.campaign import Campaign, of_kind, on_each_day
from malariafit.planning.interventions.entomology import vectors
from malariafit.planning.interventions.kinds import INTERVENTIONS
from malariafit.reading.account import Account
from malariafit.reading.quality.oddities import ACTED_ON
from malariafit.reading.reader import Reading, read_counts
from malariafit.reading.series import Series
from malariafit.remarks import kind_of
from malariafit.workflow.folders import config_of, stated_results
from malariafit.workflow.ingest.config import checked_config
from malariafit.workflow.ingest.feasibility import unmet_scenarios
from malariafit.workflow.ingest.places import PlaceToFit
from malariafit.workflow.ingest.study import DataSet, data_set_of
from malariafit.workflow.progress import harmless

FACTS = ("resistance", "treated", "net_life")  # that are given to the fit as fixed parameters
Entry = tuple[str, str]  # a topic, and one line on it


def check(files: Sequence[Path], options: Mapping[str, object]) -> None:
    """Print what can be understood, even where some files have faults. The faults are then raised together."""
    if options and not files:
        raise MalariafitError(f"{option_for(min(options))} needs a file of counts. For a study, put it in config.yaml.")
    if not files:
        stated_results()  # which says so if this folder holds no study
    document = config_of(files, {**options, "recipe": "programme"}, {}) if files else read_document(Path("config.yaml"))
    config, faults = checked_config(document), Faults()
    for name, analysis in config.selected().items():
        _print([] if files else [f"ANALYSIS {name}", ""])
        with faults.catching():
            reading, data_set = read_counts([Path(file) for file in analysis.data], analysis), None
            with faults.catching():
                data_set = data_set_of(name, analysis, reading, config, replace(document, under=("analyses", name)))
            _print(_description(reading, data_set))
            if data_set:
                _require_possible_budgets(data_set)
    faults.raise_any()
    _print(["No fault was found, and nothing was fitted. Read the warnings, if there are any, before you go on."])


def _require_possible_budgets(data_set: DataSet) -> None:
    """Raise if the requested budget cannot be met. Any other scenario gets a warning, as it does in the report."""
    unmet = list(unmet_scenarios(data_set))
    request = data_set.country and data_set.country.request
    warnings = [
        ("Warning", f'The scenario "{name}" cannot be met{"" if is_certain else ", it seems"}: {reason}')
        for name, reason, is_certain in unmet
        if name != request or not is_certain
    ]
    _print(["BUDGETS", "", *_block("Scenarios", warnings)] if warnings else [])
    if reasons := [each.reason for each in unmet if each.scenario == request and each.is_certain]:
        raise MalariafitError(reasons[0])


def _print(lines: Iterable[str]) -> None:
    for line in lines:
        click.echo(harmless(line))


def _description(reading: Reading, data_set: DataSet | None) -> Iterator[str]:
    every_place = data_set.places if data_set else []
    places = {place.setup.series.location: place for place in every_place if not place.is_comparator}
    yield from ["FILES", ""]
    for account in [*reading.accounts, *(data_set.places[0].accounts if data_set else ())]:
        yield from _block(account.name, _of_a_file(account))
    if data_set and (drawing := data_set.map):
        unmatched = [each.name for each in drawing.shapes_without_place]
        entries = [("Shapes", f'{len(drawing.shapes)}, named by "{drawing.field}"')]
        entries += [("Of no place", quoted(unmatched))] if unmatched else []
        yield from _block(drawing.file, [*entries, *(("Warning", text) for text in drawing.warnings)])

    as_fitted = [places[each.location].setup.series if places else each for each in reading.series]
    remarks = [_remarks(read, fitted) for read, fitted in zip(reading.series, as_fitted, strict=True)]
    shared = [entry for entry in remarks[0] if all(entry in place_remarks for place_remarks in remarks)]
    yield from ["PLACES", ""]
    yield from _block("All places", [*_totals(reading.series, as_fitted), *shared])
    for read, fitted, place_remarks in zip(reading.series, as_fitted, remarks, strict=True):
        entries = [*_of_the_counts(read), *_of_the_population(fitted)]
        if data_set:
            entries += [*_of_the_programme(places[read.location]), *_of_the_country(places[read.location], data_set)]
        entries += [entry for entry in place_remarks if entry not in shared]
        yield from _block(read.location or "The one place", entries)


def _block(title: str, entries: Iterable[Entry]) -> Iterator[str]:
    yield title
    previous = None
    for topic, line in entries:
        is_named = topic != previous or topic in ("Note", "Warning")
        yield f"  {f'{topic}:' if is_named else '':13}{line}"
        previous = topic
    yield ""


def _of_a_file(account: Account) -> Iterator[Entry]:
    yield "Rows", f"{account.used:,} of {account.rows:,} are used"
    for reason, rows in account.left_out.items():
        yield "Left out", f"{len(rows):,} {reason.text} (row {listed(rows)})"
    by_use = defaultdict(list)
    for column in account.columns:
        by_use[column.use or ("not used" if column.is_filled else "empty")].append(column.name)
    for use, names in by_use.items():
        yield "Columns", f"{use}: {quoted(names, 6)}"


def _remarks(read: Series, fitted: Series) -> dict[Entry, None]:
    """A place's notes and warnings, including the reader's warnings that a fit would restate in its own terms."""
    acted_on = [text for text in read.warnings if kind_of(text) in ACTED_ON]
    warnings = [("Warning", str(text)) for text in (*acted_on, *fitted.warnings)]
    return dict.fromkeys([*warnings, *(("Note", str(text)) for text in fitted.notes)])


def _last_year(series: Series) -> slice:
    return slice(-series.per_year, None)


def _people(series: Series) -> float:
    return float(series.people_in(series.edges)[_last_year(series)].mean())


def _totals(all_read: list[Series], all_fitted: list[Series]) -> Iterator[Entry]:
    current = [series.trimmed() for series in all_read if series.is_current]
    cases = sum(np.nansum(series.counts[_last_year(series)]) for series in current)
    yield "Counted", f"{len(current)} of {len(all_read)} place(s), with {cases:,.0f} cases in their last year"
    if all(series.population for series in all_fitted if series.is_current):
        yield "Population", f"{sum(_people(series) for series in all_fitted if series.is_current):,.0f} in that year"


def _of_the_counts(read: Series) -> Iterator[Entry]:
    series = read.trimmed()
    missing = f", {count} of them not reported" if (count := series.cases.count(None)) else ""
    yield "Counts", f"{len(series.cases)} {series.cadence}(s) from {series.label(0)} to {series.label(-1)}{missing}"
    total, recent = np.nansum(series.counts), np.nansum(series.counts[_last_year(series)])
    yield "Counts", f"{total:,.0f} cases, {recent:,.0f} in the last year"
    beside = [*series.climate, *(name for name in ("completeness", "tested", "presumed") if getattr(series, name))]
    if beside:
        yield "With them", ", ".join(beside)
    if not series.is_current:
        reason = "a total of others" if series.is_total else "has ended"
        yield "Not counted", f"{reason}: in no total, and given no budget"


def _of_the_population(series: Series) -> Iterator[Entry]:
    if not series.population:
        yield "Population", "not given"
    elif series.populations:
        first, last = series.people_in(series.edges)[[0, -1]]
        yield "Population", f"from {first:,.0f} in {series.label(0)} to {last:,.0f} in {series.label(-1)}"
    else:
        yield "Population", f"{series.population:,.0f}"


def _of_the_programme(place: PlaceToFit) -> Iterator[Entry]:
    setup = place.setup
    if place.failure:
        yield "Not fitted", place.failure
    for further in setup.further:
        yield "Series", f"{further.name}, {len(further.observed)} observations"
    if not (programme := setup.programme):
        return
    for line in _campaigns(programme.history) or ["none"]:
        yield "Campaigns", line
    for survey in programme.surveys:
        yield "Surveys", f"{survey.start} to {survey.end}: prevalence {survey.prevalence:g} among {survey.sample:,.0f}"
    vector = next((name for name, each in vectors().items() if each == programme.vector), "as in the config")
    facts = [f"{name} {setup.fit.set[name]}" for name in FACTS if name in setup.fit.set]
    yield "Facts", ", ".join([*facts, f"vector {vector}", f"net_loss {programme.net_loss}"])
    for each in setup.request.going_ahead if setup.request else []:
        yield "Goes ahead", f"{INTERVENTIONS[each.intervention].label} ({each.product}), which is due on {each.day}"
    if setup.request and setup.request.plans is None:
        yield "Plans", f"the default packages, from {setup.request.start}"
    for name, campaigns in (setup.request and setup.request.plans or {}).items():
        yield "Plans", f"{name}: {'; '.join(_campaigns(campaigns)) or 'no campaign'}"


def _campaigns(campaigns: list[Campaign]) -> list[str]:
    """One line for each campaign, even if it has several products."""
    lines = []
    for name, intervention in INTERVENTIONS.items():
        for together in on_each_day(of_kind(campaigns, name)):
            shares = " and ".join(f"{100 * each.coverage:.4g}% {each.product}".strip() for each in together)
            lines.append(f"{together[0].day} {intervention.label}, {shares}")
    return sorted(lines)


def _of_the_country(place: PlaceToFit, data_set: DataSet) -> Iterator[Entry]:
    if not data_set.country or not place.setup.series.is_current:
        return
    rules, location = data_set.country.rules, place.setup.series.location or place.name
    if location in rules.fixed:
        yield "Rules", f"gets {rules.fixed[location]}"
    by_wording = {"must have": rules.required, "keeps, if it runs today,": rules.kept, "may not have": rules.forbidden}
    for says, by_place in by_wording.items():
        if names := names_for(location, by_place):
            yield "Rules", f"{says} {', '.join(names)}"
    if data_set.map:
        shapes = [shape.name for shape in data_set.map.shapes if shape.place == place.label]
        yield "Map", quoted(shapes, 4) or "no shape"
