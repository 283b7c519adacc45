"""All that an analysis of one series is told."""

from datetime import date, timedelta
from functools import lru_cache
from typing import Self

from malariafit.calibration.problem import Problem
from malariafit.calibration.settings import FitSettings
from malariafit.control.settings import ControlSettings
from malariafit.documents import Document, Schema
from malariafit.forecasting.scenarios import ScenarioSettings
from malariafit.hashing import digest
from malariafit.inference.settings import SamplerSettings
from malariafit.models.loading import build_model
from malariafit.models.model import Model
from malariafit.models.schema import Control, ModelFile
from malariafit.observation.settings import FurtherSeries
from malariafit.planning.settings import CostAssumptions, Request, last_day
from malariafit.programme.programme import Programme
from malariafit.results.fit import FitRecord, Optima
from malariafit.results.pooling import Pool
from malariafit.results.quality import QualityRow
from malariafit.sensitivity.settings import SensitivitySettings
from malariafit.surveillance.series import Series


class Origin(Schema):
    """Of a hindcast."""

    periods: int  # that are fitted
    fit: FitSettings  # from what was known by then


class Setup(Schema):
    """Each `for_` method keeps only what a stage depends on, so that no other change repeats it.

    It gives None where this place has no such stage.
    """

    name: str
    seed: int
    preview: bool
    series: Series
    model: ModelFile
    fit: FitSettings
    sampler: SamplerSettings = SamplerSettings()
    control: ControlSettings = ControlSettings()
    ranges: dict[str, tuple[float, float]] = {}  # for PRCC
    published_ranges: dict[str, tuple[float, float]] = {}  # for PRCC, of parameters that have no other
    later_counts: dict[date, float] = {}  # by each period's last day, to set beside the forecast
    backtests: int = 0
    brief_backtests: bool = False
    programme: Programme | None = None
    request: Request | None = None  # for plans
    assumptions: CostAssumptions | None = None  # for pricing them
    wants_controls: bool = True
    unfinished: list[QualityRow] = []  # the newest periods, which were cut from the series
    is_pooled: bool = False
    pooled_priors: dict[str, str] = {}  # they stand over those of `fit`, once the country's places have been pooled
    accuracy: int = 0  # of the solver, once a fit has found what it needs: an index of ACCURACIES
    hindcast: Origin | None = None
    further: list[FurtherSeries] = []
    scenarios: ScenarioSettings | None = None
    sensitivity: SensitivitySettings | None = None
    recoveries: int = 0  # data sets to simulate from the priors
    sources: dict[str, str] = {}  # of the values and priors under `fit`
    is_one_of_many: bool = False  # places, whose equations are stated once for them all

    def built_model(self) -> Model:
        return built(self.model)

    def problem(self) -> Problem:
        fit = self.fit.model_copy(update={"priors": self.fit.priors | self.pooled_priors})
        problem = Problem(self.built_model(), self.series, fit, Document(self.name, None), self.programme, self.further)
        problem.process.accuracy = self.accuracy
        return problem

    def with_priors(self, pooled_priors: dict[str, str]) -> Self:
        return self.model_copy(update={"pooled_priors": pooled_priors})

    def as_fitted(self, fit: Optima | FitRecord) -> Self:
        """With the priors and the accuracy of that fit, since its points mean nothing under others."""
        return self.model_copy(update={"pooled_priors": fit.pooled_priors, "accuracy": fit.accuracy})

    def in_pool(self, pool: Pool | None) -> Self:
        """With its pooled priors, if it has any."""
        return self.with_priors(pool.places[self.name].priors) if pool and self.name in pool.places else self

    def at_origin(self) -> Self:
        """With only the counts, the campaigns and the surveys that its hindcast may know."""
        assert self.hindcast and self.programme
        series = self.series.part(slice(self.hindcast.periods)).trimmed()
        known = {"series": series, "fit": self.hindcast.fit, "programme": self.programme.known_by(series.ends[-1])}
        return self.model_copy(update=known)

    @property
    def limits(self) -> dict[str, float]:
        """The most coverage of each control."""
        return {name: min(self.control.max.get(name, own.max), 1) for name, own in self.model.controls.items()}

    @property
    def fingerprint(self) -> str:
        """The same for every step of one analysis."""
        return digest([self._reduced().model_dump_json(exclude={"name"})])

    def fit_alone(self) -> Self:
        """Without any optional stage."""
        without = dict.fromkeys(["request", "assumptions", "hindcast", "scenarios", "sensitivity"])
        return self.model_copy(update={"backtests": 0, "recoveries": 0, "wants_controls": False, **without})

    def for_pilot(self) -> Self | None:
        return self.for_sampling() if self.is_pooled else None

    def for_hindcast_pilot(self) -> Self | None:
        return self.at_origin().for_pilot() if self.hindcast else None

    def for_hindcast(self) -> Self | None:
        """Its three years start at its origin, wherever the plan's do."""
        if not self.hindcast or not self.request:
            return None
        start = self.at_origin().series.ends[-1] + timedelta(1)
        request = self.request.model_copy(update={"start": start, "end": last_day(start), "going_ahead": []})
        return self._reduced(hindcast=self.hindcast, sampler=self.sampler, programme=self.programme, request=request)

    def for_posterior(self) -> Self:
        """For what needs nothing but the draws."""
        return self._reduced()

    def for_forecast(self) -> Self:
        """Its rates are for each period's population, even where the model has only their mean."""
        reduced = self._reduced(later_counts=self.later_counts)
        series = reduced.series.model_copy(update={"populations": self.series.populations})
        return reduced.model_copy(update={"series": series})

    def for_sampling(self) -> Self:
        return self._reduced(sampler=self.sampler)

    def for_backtests(self) -> Self | None:
        if not self.backtests:
            return None
        return self._reduced(sampler=self.sampler, backtests=self.backtests, brief_backtests=self.brief_backtests)

    def for_diagnostics(self) -> Self:
        return self._reduced(unfinished=self.unfinished)

    def for_statement(self) -> Self:
        """It states no price, nor any prior that pooling gives."""
        control = ControlSettings() if self.is_one_of_many else self.control.as_stated()
        kept = {"wants_controls": self.wants_controls, "sources": self.sources, "is_one_of_many": self.is_one_of_many}
        return self._reduced(model=self.model, control=control, **kept)

    def for_prcc(self) -> Self:
        """PRCC tries each control at half its limit, so it needs the horizon, limits and effects, but no cost."""
        horizon = self.control.horizon or (self.model.objective.horizon if self.model.objective else None)
        scenario = ControlSettings(horizon=horizon, max=self.limits, effects=self.control.effects)
        return self._reduced(control=scenario, ranges=self.ranges, published_ranges=self.published_ranges)

    def for_scenarios(self) -> Self | None:
        return self._reduced(model=self.model, scenarios=self.scenarios) if self.scenarios else None

    def for_sobol(self) -> Self | None:
        return self._reduced(sensitivity=self.sensitivity, ranges=self.ranges) if self.sensitivity else None

    def for_recovery(self) -> Self | None:
        return self._reduced(sampler=self.sampler, recoveries=self.recoveries) if self.recoveries else None

    def for_control(self) -> Self | None:
        has_controls = self.model.objective and any(self.limits.values())
        return self._reduced(model=self.model, control=self.control) if has_controls and self.wants_controls else None

    def for_projections(self) -> Self | None:
        return self._reduced(programme=self.programme, request=self.request) if self.request else None

    def _reduced(self, **kept: object) -> Self:
        controls = dict.fromkeys(self.model.controls, Control(weight=1))
        equations = self.model.model_copy(
            update={"objective": None, "strategies": {}, "notes": [], "controls": controls}
        )
        populations = self.series.populations if self.model.per_head or self.fit.follows_the_population else ()
        unused = {"notes": (), "warnings": (), "presumed": (), "is_total": False, "has_ended": False}
        counts = self.series.model_copy(update=unused | {"populations": populations})
        bare = type(self)(
            name=self.name, seed=self.seed, preview=self.preview, series=counts, model=equations, fit=self.fit
        )
        past = {"programme": self.programme and self.programme.of_the_past(), "further": self.further}
        return bare.model_copy(update=past | kept)


def built(file: ModelFile) -> Model:
    """The same object for the same file, so that its kernels are compiled once."""
    return _built(file.model_dump_json(by_alias=True))


@lru_cache(maxsize=8)
def _built(text: str) -> Model:
    file = ModelFile.model_validate_json(text)
    return build_model(Document(f"model {file.name}", file.model_dump(by_alias=True)))
