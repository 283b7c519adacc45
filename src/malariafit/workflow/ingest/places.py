"""An analysis of the config, and its series, to the things that are fitted. Every mistake is found here."""

from collections import Counter
from dataclasses import dataclass, replace
from datetime import date
from functools import cache
from pathlib import Path

from malariafit.analysis.control.effects import require_possible_effects
from malariafit.analysis.scenarios import ScenarioRunner, ScenarioSettings
from malariafit.documents import Document
from malariafit.errors import MalariafitError, nearest
from malariafit.fitting.checks.data_quality import quality_row
from malariafit.fitting.checks.plausibility import require_a_sound_problem
from malariafit.fitting.forcing import is_usable
from malariafit.fitting.problem import Problem
from malariafit.fitting.process import first_day_of
from malariafit.fitting.settings import FitSettings
from malariafit.fitting.setup import FitSetup
from malariafit.hashing import digest
from malariafit.model.expressions import names_in
from malariafit.model.loading import load_model
from malariafit.model.model import Model
from malariafit.planning.settings import PlanningOptions
from malariafit.reading.account import Account
from malariafit.reading.incidence import incidence_rows
from malariafit.reading.place_names import KnownPlaces
from malariafit.reading.quality.oddities import ACTED_ON
from malariafit.reading.quality.partial import Partial, partial_periods
from malariafit.reading.quality.population import PLACEHOLDER
from malariafit.reading.series import Series
from malariafit.remarks import kind_of, without_kinds
from malariafit.results.diagnostics import QualityRow
from malariafit.results.study import IncidenceRow
from malariafit.workflow.ingest.config import Analysis, Config, Inherited, inherited, recipes
from malariafit.workflow.ingest.further_series import SeriesFiles, Sheets
from malariafit.workflow.ingest.later_counts import later_counts
from malariafit.workflow.ingest.names import DEVICES, RESERVED, slug
from malariafit.workflow.ingest.programmes import Programmes
from malariafit.workflow.ingest.scenarios import scenarios_apart
from malariafit.workflow.ingest.setup import PlaceSetup
from malariafit.workflow.steps import STEPS, StepKeys

PREVIEW_SAMPLER = {"max_steps": 240, "starts": 4}
PREVIEW_CONTROL = {"draws": 40}
BACKTESTS = 2  # by default, for a single series
BACKTESTS_AMONG_MANY = 1  # a brief one; none in a plan, whose fits are slower


@dataclass(frozen=True)
class PlaceToFit:
    """One series to fit."""

    label: str
    analysis: Analysis
    setup: PlaceSetup
    group: str | None = None  # the data set, for one of many places
    without_climate: str | None = None  # its comparator
    is_comparator: bool = False
    failure: str | None = None
    accounts: tuple[Account, ...] = ()  # of its analysis's history, plans and places files
    incidence: tuple[IncidenceRow, ...] = ()  # for a plan, or one of many places

    @property
    def name(self) -> str:
        return self.setup.name


@dataclass(frozen=True)
class _Shared:
    """What all the series of one analysis have in common."""

    name: str
    analysis: Analysis
    config: Config
    context: Document
    model: Model
    fit: FitSettings
    programmes: Programmes | None
    partial: dict[str, list[Partial]]  # by place
    further: SeriesFiles
    scenarios: ScenarioSettings | None
    inherited: Inherited
    later: dict[str, dict[date, float]]  # by place

    @property
    def title(self) -> str:
        return self.analysis.label or self.name.replace("_", " ").capitalize()

    def setup(self, name: str, series: Series, fit: FitSettings, backtests: int, briefly: bool = False) -> PlaceSetup:
        """One place's setup. `backtests` and `briefly` are defaults, for a user who asks for no number of backtests."""
        analysis, preview = self.analysis, self.config.preview
        if analysis.backtests is not None:
            backtests, briefly = analysis.backtests, False
        series, inherited_fit = _suited(series, fit, analysis)
        programmes = self.programmes
        joined = programmes and programmes.join(series, inherited_fit)
        series, fit = (joined.series, joined.fit) if joined else (series, inherited_fit)
        series, fit, unfinished = _finished(series, fit, self.partial[series.location])
        programme = joined.programme if joined else None
        series, further = self.further.joined(series, first_day_of(series, fit, programme))
        return PlaceSetup(
            further=further,
            sources=self.inherited.sources | (joined.sources if joined else {}) | analysis.sources,
            scenarios=self.scenarios,
            **{key: getattr(analysis, key) for key in StepKeys.model_fields},
            recoveries=0 if preview else analysis.recover,
            is_pooled=bool(programmes and programmes.is_pooled),
            hindcast=programmes.origin(series, inherited_fit, joined) if programmes and joined else None,
            programme=programme,
            request=joined.request if joined else None,
            name=name,
            seed=self.config.seed,
            preview=preview,
            series=series,
            model=self.model.file,
            fit=fit,
            sampler=analysis.sampler.model_copy(update=PREVIEW_SAMPLER if preview else {}),
            control=analysis.control.model_copy(update=PREVIEW_CONTROL if preview else {}),
            ranges=analysis.ranges,
            published_ranges=self.inherited.published_ranges,
            later_counts=self.later.get(series.location, {}),
            unfinished=unfinished,
            backtests=0 if preview else backtests,
            brief_backtests=briefly,
            assumptions=programmes.assumptions if programmes and joined and joined.request else None,
        )

    def check(self, setup: PlaceSetup) -> Problem:
        problem = Problem(self.model, setup.series, setup.fit, self.context, setup.programme, setup.further)
        for index, change in enumerate(setup.fit.changes):
            if not problem.process.first_day < change.date.toordinal() < setup.series.edges[-1]:
                start = date.fromordinal(round(problem.process.first_day))
                raise self.context.error(
                    ["changes", index, "date"],
                    f"give a day after {start}, when the model starts, and up to {setup.series.ends[-1]}, when the "
                    "counts end. A later change belongs under `scenarios`.",
                )
        known = [*problem.model.parameters, *problem.model.initial, *problem.priors, *problem.fixed]
        if unknown := self.analysis.sources.keys() - {*known, *setup.fit.set, *setup.fit.priors}:
            name = min(unknown)
            raise self.context.error(["sources", name], f'the fit has no quantity "{name}". {nearest(name, known)}')
        for step in STEPS.values():
            if step.key and isinstance(step_setup := step.setup_for(setup), FitSetup):
                step_setup.check(self.context)
        if not setup.programme:  # whose model is ours, and whose places are many
            require_a_sound_problem(problem, self.context)
        if setup.scenarios:
            ScenarioRunner(problem, setup.scenarios, self.context).require_some_draws_within_bounds(self.context)
        return problem


def places_in(
    name: str,
    analysis: Analysis,
    found: list[Series],
    config: Config,
    context: Document,
    sheets: Sheets | None = None,
    known: KnownPlaces | None = None,
) -> list[PlaceToFit]:
    """An analysis's places. A single series with climate also gets a comparator without it.

    Other files' names are matched to the `known` places, which by default are just those of the series.
    """
    totals = [each.location for each in found if each.is_total]
    known = known or KnownPlaces.of([each.location for each in found], totals)
    defaults = inherited(analysis, found[0], context)
    fit = defaults.fit
    found = [series.trimmed(keep_start=_has_a_fixed_start(analysis, fit)) for series in found]
    model = _checked_model(defaults.model, analysis, context)
    if "season" not in model.drivers.values() and not fit.harmonics and "knots" not in analysis.model_fields_set:
        fit = fit.replaced(knots=0)  # a recipe for yearly counts also serves models that take no trend
    programmes = Programmes(analysis, found, known, config, context) if model.takes_campaigns else None
    if not programmes and (misplaced := analysis.model_fields_set & PlanningOptions.model_fields.keys()):
        raise context.error([min(misplaced)], "this is for plans. Add `recipe: programme`, or use `malariafit plan`.")
    found = programmes.series if programmes else found
    partial = dict(zip((series.location for series in found), partial_periods(found), strict=True))
    further = SeriesFiles(analysis, model, fit.noise, known, context, sheets or {})
    fit, scenarios = scenarios_apart(analysis, fit, model, context)
    later = later_counts(analysis, found, context)
    shared = _Shared(
        name, analysis, config, context, model, fit, programmes, partial, further, scenarios, defaults, later
    )
    places = _single(shared, found[0]) if len(found) == 1 else _places(shared, found)
    if not programmes and len(found) == 1:
        return places
    places = _with_known_deaths(places, analysis.deaths) if analysis.deaths else places
    as_read = {series.location: series for series in found}
    accounts = tuple(programmes.accounts if programmes else ())
    return [
        replace(place, accounts=accounts, incidence=_incidence(place, as_read[place.setup.series.location], programmes))
        for place in places
    ]


def _with_known_deaths(places: list[PlaceToFit], deaths: float) -> list[PlaceToFit]:
    """Share the known yearly deaths among the places, in proportion to their reported cases."""
    counted = [place.setup.series for place in places if not place.is_comparator]
    reported = sum(series.last_year_at_full_reporting for series in counted if series.is_current or len(counted) == 1)
    if deaths > reported:
        raise MalariafitError(
            f"deaths: {deaths:,.0f} a year are more than the {reported:,.0f} cases reported in the last year. "
            "Give the deaths of just these places."
        )

    def with_deaths(setup: PlaceSetup) -> PlaceSetup:
        assumptions = setup.assumptions and setup.assumptions.replaced(deaths_per_reported_case=deaths / reported)
        return setup.replaced(assumptions=assumptions)

    return [replace(place, setup=with_deaths(place.setup)) for place in places]


def _has_a_fixed_start(analysis: Analysis, fit: FitSettings) -> bool:
    """Whether the initial values are for the first period, even if it is blank. A recipe's go with the first count."""
    has_a_recipe = analysis.recipe or not analysis.model or analysis.model in recipes()
    return not has_a_recipe and not any("first_count" in names_in(text) for text in (fit.set | fit.priors).values())


def _incidence(place: PlaceToFit, series: Series, programmes: Programmes | None) -> tuple[IncidenceRow, ...]:
    if place.is_comparator or place.setup.fit.observe != "new_cases":
        return ()
    care = programmes.care_seeking(series) if programmes else None
    return tuple(incidence_rows(series, series.location or place.name, care))


_from_catalogue = cache(load_model)


def _checked_model(name: str, analysis: Analysis, context: Document) -> Model:
    if Path(name).is_file():
        model = load_model(name)  # its mistakes are placed in its own file
    else:
        with context.blaming(["model"]):
            model = _from_catalogue(name)
    analysis.control.check(model, context)
    require_possible_effects(analysis.control.effects, model, context)
    for parameter, (low, high) in analysis.ranges.items():
        if parameter not in model.active_parameters:
            hint = nearest(parameter, model.active_parameters)
            raise context.error(["ranges", parameter], f"no such parameter. {hint}")
        least, most = model.bounds(parameter)
        if not least <= low < high <= most:
            raise context.error(["ranges", parameter], f"give [low, high], rising, within {least, most}.")
    return model


def _single(shared: _Shared, series: Series) -> list[PlaceToFit]:
    setup = shared.setup(shared.name, series, shared.fit, BACKTESTS)
    try:
        problem = shared.check(setup)
    except MalariafitError as error:
        placeholders = [warning for warning in series.warnings if kind_of(warning) == PLACEHOLDER]
        raise MalariafitError(" ".join([str(error), *placeholders])) from None
    place = PlaceToFit(shared.analysis.label or series.location or shared.title, shared.analysis, setup)
    if not problem.forcing.climate_names:
        return [place]
    without = setup.fit.replaced(climate={})
    comparator = setup.replaced(name=f"{shared.name}_no_climate", fit=without).fit_alone()
    return [
        replace(place, without_climate=comparator.name),
        replace(place, label=f"{place.label}, without climate", setup=comparator, is_comparator=True),
    ]


def _places(shared: _Shared, found: list[Series]) -> list[PlaceToFit]:
    """The places of an analysis with many. One that cannot be fitted carries its reason; if none can, it is raised."""
    _require_excluded_periods(shared, found)
    checked, errors = [], []
    backtests = 0 if shared.programmes else BACKTESTS_AMONG_MANY
    for series, folder in zip(found, _folders(shared, found), strict=True):
        setup = shared.setup(folder, series, shared.fit.within(series), backtests, briefly=True)
        setup = setup.replaced(is_one_of_many=True)
        place = PlaceToFit(series.location or "unnamed", shared.analysis, setup, shared.title)
        try:
            shared.check(setup)
        except MalariafitError as error:
            errors.append(error)
            place = replace(place, failure=error.reason)
        checked.append(place)
    if len(errors) == len(found):
        raise errors[0]
    return checked


def _require_excluded_periods(shared: _Shared, found: list[Series]) -> None:
    if not shared.fit.exclude:
        return
    periods = {series.label(index) for series in found for index in range(len(series.cases))}
    for period in shared.fit.exclude:
        if period not in periods:
            hint = nearest(period, sorted(periods))
            raise shared.context.error(["exclude"], f'no place has a period "{period}". {hint}')


def _folders(shared: _Shared, found: list[Series]) -> list[str]:
    """Each place's folder. Places whose slugs clash also get a hash of their name."""
    prefix = f"{shared.name}-" if shared.analysis.prefix is None else shared.analysis.prefix
    slugs = [slug(series.location) for series in found]
    uses = Counter([*RESERVED, *(() if prefix else DEVICES), *slugs])
    return [
        prefix + name + (f"_{digest([series.location])[:6]}" if uses[name] > 1 else "")
        for name, series in zip(slugs, found, strict=True)
    ]


def _finished(series: Series, fit: FitSettings, partial: list[Partial]) -> tuple[Series, FitSettings, list[QualityRow]]:
    """Cut the partial newest periods, and the reader's warnings that the fit will restate. The cut rows come third."""
    if not fit.doubts_counts:
        return series, fit, []
    series = series.replaced(warnings=without_kinds(series.warnings, ACTED_ON))
    if not partial:
        return series, fit, []
    cut = {series.label(index) for index in range(partial[0].index, len(series.cases))}
    fit = fit.replaced(exclude=[period for period in fit.exclude if period not in cut])
    rows = []
    for each in partial:
        reason = "partial" if each.reason == "low" else each.reason
        rows.append(quality_row(series, each.index, action="left out", reason=reason, usual=each.usual))
    return series.part(slice(partial[0].index)).trimmed(keep_start=True), fit, rows


def _suited(series: Series, fit: FitSettings, analysis: Analysis) -> tuple[Series, FitSettings]:
    """Relax inherited settings that the series cannot support, with a note. The user's own settings stay."""
    notes = []
    changes: dict[str, object] = {}
    stated = analysis.model_fields_set
    if fit.noise == "lognormal" and 0 in series.cases and "noise" not in stated:
        changes["noise"] = "negative_binomial"
        notes.append("The series has a zero, so its noise is negative binomial, not log-normal.")
    thin = [name for name in fit.climate if name in series.climate and not is_usable(series, name)]
    if thin and "climate" not in stated:
        changes["climate"] = {name: lag for name, lag in fit.climate.items() if name not in thin}
        notes += [f"The {name} is constant or covers under a year, so it is not used." for name in thin]
    return series.with_remarks(notes), fit.model_copy(update=changes)
