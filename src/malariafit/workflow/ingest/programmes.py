"""An analysis's history, places and plans files, joined to each of its series."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from malariafit.documents import Document
from malariafit.errors import Faults, nearest
from malariafit.fitting.settings import FitSettings
from malariafit.model.expressions import parse
from malariafit.planning.interventions.campaign import ROUTINE_NETS, Campaign, of_kind
from malariafit.planning.interventions.catalogue import products, quantities
from malariafit.planning.interventions.entomology import Vector, vectors
from malariafit.planning.interventions.kinds import INTERVENTIONS
from malariafit.planning.interventions.kinds.itns import ITNs
from malariafit.planning.interventions.products import FACTOR, factor_name
from malariafit.planning.interventions.programme import Programme
from malariafit.planning.projections.hindcast import Origin
from malariafit.planning.settings import Request, cost_assumptions
from malariafit.reading.incidence import CareSeeking
from malariafit.reading.place_names import KnownPlaces
from malariafit.reading.quality.population import with_population, with_population_doubts
from malariafit.reading.quality.steps import LASTING_STEP, lasting_step
from malariafit.reading.series import Series
from malariafit.remarks import Remark, without_kinds
from malariafit.results.projections import BUSINESS_AS_USUAL
from malariafit.workflow.ingest.campaign_files import read_history, read_plans
from malariafit.workflow.ingest.campaign_rows import Vocabulary
from malariafit.workflow.ingest.config import Analysis, Config
from malariafit.workflow.ingest.places_file import PlaceFacts, PlacesFile
from malariafit.workflow.ingest.plan_years import going_ahead, overdue_nets, remarks_on, window_of
from malariafit.workflow.ingest.pooling import EarlierPool, is_pooled
from malariafit.workflow.ingest.survey_rows import shared_out

DRAWS, PREVIEW_DRAWS = 400, 120
USUAL_VECTOR = "gambiae"
USUAL_TREATED = 0.35  # the median of its default prior
# The spread of the log of the share reported, about the share treated: where that is given, and where not.
REPORTING_SPREAD, UNKNOWN_REPORTING_SPREAD = 0.4, 0.7
LEAST_REPORTING = 0.02
TAKES_EFFECT = timedelta(270)  # a fall in cases within this long after a campaign is put down to it


@dataclass(frozen=True)
class Joined:
    series: Series
    fit: FitSettings
    programme: Programme
    request: Request | None  # a place that has ended gets no plan
    sources: dict[str, str]  # of the priors that it gave the fit


class Programmes:
    """An analysis's history, places and plans files. Reading them finds most mistakes, and `join` finds the rest."""

    def __init__(
        self, analysis: Analysis, found: list[Series], places: KnownPlaces, config: Config, context: Document
    ) -> None:
        self._analysis, self._config = analysis, config
        self._products = products(analysis.products, replace(context, under=(*context.under, "products")))
        assumptions = cost_assumptions(analysis, self._products, config.seed, context)
        self.assumptions = assumptions.replaced(is_allocated=len(found) > 1 or analysis.asks_for_a_country)
        factors = self._products.factors()
        for section in ("set", "priors"):
            for name in getattr(analysis, section):
                if name.startswith(FACTOR) and name not in factors:
                    raise context.error([section, name], f"no product has that factor. {nearest(name, factors)}")
        if isinstance(vector := analysis.place.vector, str) and vector not in vectors():
            hint = nearest(vector, vectors())
            raise context.error(["place", "vector"], f'"{vector}" is not a known mosquito. {hint}')
        self._window = window_of(found, analysis.plan_start, context)
        self.is_pooled = is_pooled(analysis, found, context)
        self._earlier_pool = EarlierPool.read(Path(analysis.priors_from)) if analysis.priors_from else None
        self._origin = origin_day(analysis.hindcast, found, context) if analysis.hindcast else None
        self._history, self._plans, self._places = None, None, None
        vocabulary, faults = Vocabulary.of(self._products, analysis.assume_coverage, context), Faults()
        with faults.catching():
            if analysis.places:
                ends = {series.location: series.ends[-1] for series in found if not series.has_ended}
                self._places = PlacesFile(Path(analysis.places), places, ends, analysis)
        facts = {series.location: self._facts(series) for series in found}
        # The series take their populations from the places file, and those are then checked against each other.
        self.series = found = with_population_doubts(
            [with_population(each, analysis.population, facts[each.location].population) for each in found]
        )
        with faults.catching():
            if analysis.history:
                self._history = read_history(Path(analysis.history), vocabulary, places, found, self._window, analysis)
        with faults.catching():
            if analysis.plans:
                self._plans = read_plans(Path(analysis.plans), vocabulary, places, found, self._window, analysis)
        faults.raise_any()
        treated = {place: max(each.treated or USUAL_TREATED, LEAST_REPORTING) for place, each in facts.items()}
        self._surveys = shared_out({place: each.surveys for place, each in facts.items()}, found, treated)
        forms = [file.form for file in (self._history, self._plans, self._places) if file]
        self.accounts = [account for form in forms for account in form.accounts]
        self._files_notes = [note for form in forms for note in form.remarks[0]]
        self._files_warnings = [warning for form in forms for warning in form.remarks[1]]

    def join(self, series: Series, fit: FitSettings) -> Joined:
        analysis, window = self._analysis, self._window
        history = self._history.history_of(series.location) if self._history else []
        plans = self._plans.plans_of(series.location) if self._plans else None
        facts = self._facts(series)
        vector = facts.vector if isinstance(facts.vector, Vector) else vectors()[facts.vector or USUAL_VECTOR]
        ahead = [] if series.has_ended else going_ahead(history, window, BUSINESS_AS_USUAL in (plans or ()))
        warnings = [
            *self._warnings(history, plans),
            *remarks_on(ahead, window),
            *overdue_nets(history, window) * (plans is None),
        ]
        notes = list(self._files_notes)
        if not facts.vector:
            notes.append(f"The mosquito was not given, and is taken to be An. {USUAL_VECTOR}.")
        series = _without_explained_step(series, history).with_remarks(notes, warnings)
        request = Request(
            start=window.start,
            end=window.end,
            going_ahead=ahead,
            plans=plans,
            coverage=analysis.coverage,
            draws=PREVIEW_DRAWS if self._config.preview else DRAWS,
            effects_are_fixed=analysis.field_effect is not None,
            model_error=analysis.model_error,
        )
        return Joined(
            series=series,
            fit=self._settings(fit, facts, history, series),
            programme=Programme(
                history=history,
                products=self._products,
                vector=vector,
                surveys=self._surveys[series.location],
                net_loss=facts.net_loss or "smooth",
                has_routine_nets=_has_routine_nets(facts, history, fit),
            ),
            request=None if series.has_ended else request,
            sources=self._sources(fit, series),
        )

    def _sources(self, fit: FitSettings, series: Series) -> dict[str, str]:
        found = {"reporting": "malariafit's default: about the share of episodes treated"}
        if self._earlier_pool:
            found |= dict.fromkeys(self._earlier_pool.priors(series, None), "An earlier pooled fit")
        stated = fit.set.keys() | self._analysis.priors.keys()
        return {name: source for name, source in found.items() if name not in stated}

    def origin(self, series: Series, fit: FitSettings, joined: Joined) -> Origin | None:
        """The hindcast's origin, if any. `series` is as it will be fitted, and `fit` as it was before `join`."""
        if not self._origin or not joined.request or not (periods := periods_to_fit(series, self._origin)):
            return None
        known = series.part(slice(periods))
        settings = self._settings(fit.within(known), self._facts(joined.series), joined.programme.history, known)
        return Origin(periods=periods, fit=settings)

    def care_seeking(self, series: Series) -> CareSeeking | None:
        facts = self._facts(series)
        return CareSeeking.of(facts.care_public, facts.care_private, facts.care_none)

    def _facts(self, series: Series) -> PlaceFacts:
        from_file = self._places.place(series.location, series.ends[-1]) if self._places else PlaceFacts()
        return from_file.over(self._analysis.place)

    def _settings(self, fit: FitSettings, facts: PlaceFacts, history: list[Campaign], series: Series) -> FitSettings:
        """Fix what is known of a place, and give the rest default priors. The config's `set` and `priors` win."""
        known = {"resistance": facts.resistance, "treated": facts.treated, "net_life": facts.net_life}
        known[ROUTINE_NETS] = facts.routine_nets
        if (effect := self._analysis.field_effect) is not None:
            known |= {
                f"field_{name}": each.fixed_field_effect(effect)
                for name, each in INTERVENTIONS.items()
                if each.field_effect
            }
        stated = fit.set.keys() | fit.priors.keys()
        fixed = {name: repr(value) for name, value in known.items() if value is not None and name not in stated}
        for intervention in INTERVENTIONS.values():  # a field effect that is fixed holds for all its products
            if intervention.product_spread and f"field_{intervention.name}" in fixed | fit.set:
                factors = {factor_name(name) for name in self._products.of(intervention.name)}
                fixed |= dict.fromkeys(sorted(factors - stated), "1")
        priors = {name: entry.prior for name, entry in quantities().items() if name not in stated | fixed.keys()}
        if "reporting" not in stated:
            changes = [each for each in of_kind(history, "treatment") if each.day <= series.ends[-1]]
            treated = changes[-1].coverage if changes else facts.treated
            spread = UNKNOWN_REPORTING_SPREAD if treated is None else REPORTING_SPREAD
            centre = USUAL_TREATED if treated is None else max(treated, LEAST_REPORTING)
            priors["reporting"] = f"lognormal({centre}, {spread})"
        if self._earlier_pool:
            settled = fit.set.keys() | fixed.keys() | self._analysis.priors.keys()
            earlier = self._earlier_pool.priors(series, priors.get("reporting"))
            priors |= {name: prior for name, prior in earlier.items() if name not in settled}
        return fit.replaced(set=fit.set | fixed, priors=fit.priors | priors)

    def _warnings(self, history: list[Campaign], plans: dict[str, list[Campaign]] | None) -> list[str]:
        warnings = list(self._files_warnings)
        if later := [campaign for campaign in history if campaign.day >= self._window.today]:
            text = (
                f"The history has {len(later)} campaign(s) after the counts end, from {later[0].day}. They are "
                "settled: they happen in every plan, and are in no plan's cost."
            )
            warnings.append(Remark("settled campaigns", text))
        if self._earlier_pool and self._earlier_pool.is_preview:
            text = "The priors come from a preview's pool. Do not decide on them: pool again in full."
            warnings.append(Remark("earlier pool", text))
        if self._earlier_pool and not self._earlier_pool.without_own_counts:
            text = "The priors' file does not list its places. If this is one, its counts are used twice: pool again."
            warnings.append(Remark("earlier pool", text))
        if self._earlier_pool and self._origin:
            text = "If the priors' file was pooled from counts after the origin, it flatters the hindcast."
            warnings.append(Remark("earlier pool", text))
        if plans == {}:
            text = "The plans file has no row for this place, so only business as usual and stopping are compared."
            warnings.append(Remark("no plans", text))
        courses = of_kind(history, "vaccine")
        if courses and courses[-1].coverage and plans and not of_kind(plans.get(BUSINESS_AS_USUAL, courses), "vaccine"):
            text = "A plan is all that happens, so vaccination ends in each plan that does not list it."
            warnings.append(Remark("vaccination ends", text))
        return warnings


def _has_routine_nets(facts: PlaceFacts, history: list[Campaign], fit: FitSettings) -> bool:
    """Whether routine nets are modelled: by default, wherever there have been ITN campaigns.

    With exponential loss of nets they are not, as its long tail stands in for them.
    """
    if ROUTINE_NETS in fit.set | fit.priors:
        return ROUTINE_NETS in fit.priors or float(parse(fit.set[ROUTINE_NETS], {})) > 0
    if facts.routine_nets is not None:
        return facts.routine_nets > 0
    return bool(of_kind(history, ITNs.name)) and facts.net_loss != "exponential"


def _without_explained_step(series: Series, history: list[Campaign]) -> Series:
    """Drop the warning that reporting may have changed, if the lasting fall in cases follows a campaign."""
    step = lasting_step(series)
    if not step or step.factor > 1:
        return series
    first, last = series.starts[step.index] - TAKES_EFFECT, series.ends[step.index]
    if not any(first <= campaign.day <= last for campaign in history):
        return series
    return series.replaced(warnings=without_kinds(series.warnings, [LASTING_STEP]))


def origin_day(period: str, found: list[Series], context: Document) -> date:
    """The last day of the hindcast's origin period. At least one place must be able to have a hindcast from it."""
    ends = {series.label(index): end for series in found for index, end in enumerate(series.ends)}
    if period not in ends:
        hint = nearest(period, sorted(ends))
        raise context.error(["hindcast"], f'no place has a period "{period}", as `malariafit read` labels them. {hint}')
    if not any(periods_to_fit(series, ends[period]) for series in found):
        message = f"a hindcast needs a year of counts up to {period}, and some after it. Choose another period."
        raise context.error(["hindcast"], message)
    return ends[period]


def periods_to_fit(series: Series, origin: date) -> int:
    """The periods up to the last count by `origin`; or 0, with under a year of counts before it or none after."""
    counted = np.flatnonzero(np.isfinite(series.counts))
    before = [index for index in counted.tolist() if series.ends[index] <= origin]
    return before[-1] + 1 if series.per_year <= len(before) < len(counted) else 0
