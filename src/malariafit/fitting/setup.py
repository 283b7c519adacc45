"""The inputs of a fit. Each later step has a subclass, with the extra settings that it needs."""

from functools import lru_cache
from typing import Annotated, Any, Self

from pydantic import GetPydanticSchema

from malariafit.arrays import Array
from malariafit.documents import Document, Schema
from malariafit.fitting.inference.settings import SamplerSettings
from malariafit.fitting.interventions import Interventions
from malariafit.fitting.likelihood.settings import FurtherSeries
from malariafit.fitting.problem import Problem
from malariafit.fitting.settings import FitSettings
from malariafit.hashing import digest
from malariafit.model.loading import build_model
from malariafit.model.model import Model
from malariafit.model.schema import Control, ModelFile
from malariafit.reading.series import Series
from malariafit.results.fit import FitRecord, Optima
from malariafit.results.pooling import Pool
from malariafit.results.posterior import Posterior

DRAWS, PREVIEW_DRAWS = 2000, 400  # of the posterior, that the later steps share
FEWER = slice(1000)  # of those, for what is costly and for the tables of draws
_UNCHECKED = GetPydanticSchema(lambda _, schema_of: schema_of(Any))  # the workflow knows the type, and parses it


class FitSetup(Schema):
    """A step's inputs. A job is repeated when they change, so they hold nothing that the step does not depend on."""

    name: str
    seed: int
    preview: bool
    series: Series
    model: ModelFile
    fit: FitSettings
    programme: Annotated[Interventions | None, _UNCHECKED] = None
    further: list[FurtherSeries] = []
    pooled_priors: dict[str, str] = {}  # they override those of `fit`, once the country's places have been pooled
    accuracy: int = 0  # of the solver, once a fit has found what it needs: an index of ACCURACIES

    @classmethod
    def of(cls, full: "FitSetup") -> Self:
        """Picks this type's fields, by name, from a setup that has them all."""
        picked: Any = cls.model_construct(**{name: getattr(full, name) for name in cls.model_fields})
        return picked.reduced()

    def reduced(self) -> Self:
        """A copy without the model's control problem, the remarks on the counts, and products never used."""
        controls = dict.fromkeys(self.model.controls, Control(weight=1))
        model = self.model.replaced(objective=None, strategies={}, notes=[], controls=controls)
        populations = self.series.populations if self.model.per_head or self.fit.follows_the_population else ()
        unused = {"notes": (), "warnings": (), "presumed": (), "is_total": False, "has_ended": False}
        series = self.series.replaced(populations=populations, **unused)
        return self.replaced(
            model=model, series=series, programme=self.programme and self.programme.with_past_products()
        )

    def check(self, context: Document) -> None:
        """Refuse a mistake in the step's config key before any sampling. A step with such a key overrides this."""

    @property
    def fingerprint(self) -> str:
        """A hash of the counts, the model and the priors. It is the same for every step of one analysis."""
        return digest([FitSetup.of(self).model_dump_json(exclude={"name", "pooled_priors", "accuracy"})])

    def built_model(self) -> Model:
        return built(self.model)

    def problem(self) -> Problem:
        fit = self.fit.replaced(priors=self.fit.priors | self.pooled_priors)
        problem = Problem(self.built_model(), self.series, fit, Document(self.name, None), self.programme, self.further)
        problem.process.accuracy = self.accuracy
        return problem

    def as_fitted(self, fit: Optima | FitRecord) -> Self:
        """A copy with the priors and the accuracy of that fit, since its points mean nothing under others."""
        return self.replaced(pooled_priors=fit.pooled_priors, accuracy=fit.accuracy)

    def in_pool(self, pool: Pool | None) -> Self:
        """A copy with the priors that the pool gives this place, if any."""
        return self.replaced(pooled_priors=pool.places[self.name].priors) if pool and self.name in pool.places else self


class SamplingSetup(FitSetup):
    sampler: SamplerSettings = SamplerSettings()


def chosen_rows(setup: FitSetup, posterior: Posterior) -> Array:
    return posterior.shuffled_rows(PREVIEW_DRAWS if setup.preview else DRAWS, setup.seed)


def built(file: ModelFile) -> Model:
    """Build the model, cached by the file's content, so that its kernels are compiled once."""
    return _built(file.model_dump_json(by_alias=True))


@lru_cache(maxsize=8)
def _built(text: str) -> Model:
    file = ModelFile.model_validate_json(text)
    return build_model(Document(f"model {file.name}", file.model_dump(by_alias=True)))
