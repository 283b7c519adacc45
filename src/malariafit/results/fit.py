"""least_squares.json and fit.json: how least squares and sampling went."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar, Self

from malariafit.arrays import Array, Values
from malariafit.results import files
from malariafit.results.posterior import POSTERIOR_FILE, Posterior, read_without_predictions, write_posterior
from malariafit.results.records import AnalysisResult, Number, Record, Result, Tables

HIGH_PARETO_K = 0.7  # above it, PSIS-LOO is unreliable for that observation


class Sampling(Record):
    steps: int  # of each ensemble, after warm-up
    autocorrelation_time: Number  # in steps; the longest of any parameter in any ensemble
    rhat: Number
    ess: Number
    stuck_walkers: int
    failures: list[str]  # empty when converged
    ensembles: int
    walkers: int
    warm_up: int
    moved_walkers: int = 0  # the times that warm-up put a walker in another's place
    follows_a_ridge: bool = False  # whether it also moved along a thin ridge
    mode_shares: list[Number] = []  # the share of the draws in each separate mode that the search found


class Mixing(Record):
    rhat: Number
    ess: Number


class LeastSquares(Record):
    sse: Number
    estimates: dict[str, Number]
    at_bound: list[str]
    note: str
    starts: int
    aic: Number = math.nan  # from the likelihood at that optimum
    bic: Number = math.nan


class Minimized(Record):
    """What lmfit found, in the parameters' own terms and not the sampler's."""

    starting_values: dict[str, Number]
    varied: list[str]  # the parameters that lmfit varied; the scales are set separately
    covariance: list[list[Number]]  # of `varied`; empty where standard errors would mislead
    residuals: list[Number]  # of the observations; their squares sum to the deviance
    evaluations: int
    success: bool


class Solves(Record):
    solves: int
    stiff: int
    failed: int


class Loo(Record):
    """PSIS-LOO. The lists run over the periods fitted, and then over the observations of any extra series."""

    elpd: Number
    standard_error: Number
    effective_parameters: Number
    pointwise: list[Number]
    pareto_k: list[Number]  # NaN where it cannot be estimated
    exact: list[int] = []  # periods whose likelihood is the same for every draw, so that no k is needed

    @property
    def doubtful(self) -> list[int]:
        """The observations whose Pareto k is high, or could not be estimated."""
        return [index for index, k in enumerate(self.pareto_k) if not k <= HIGH_PARETO_K and index not in self.exact]


def standard_error_of_sum(pointwise: Array) -> float:
    """The standard error of PSIS-LOO, or of a difference between two models, from its pointwise values."""
    return math.sqrt(len(pointwise) * pointwise.var())


class EstimateRow(Record):
    parameter: str
    estimate: Number
    standard_error: float | None
    at_bound: bool


class Point(Record):
    coordinates: list[Number]  # in the sampler's coordinates
    deviance: Number


class Peak(Record):
    """A mode of the posterior, by Laplace's approximation."""

    coordinates: list[Number]
    root: list[list[Number]]  # a square root of its precision matrix
    share: Number


class OptimaTables(Tables):
    least_squares: list[EstimateRow] = []


class Optima(AnalysisResult):
    """The optima that the least-squares search found, from which sampling starts."""

    FILE = "least_squares.json"
    TEXTS = {"report": "least_squares.txt"}

    warning: str
    least_squares: LeastSquares
    best: Point
    by_ensemble: list[list[Point]]
    modes: list[Peak]
    solver: Solves
    pooled_priors: dict[str, str] = {}  # the pooled priors that replaced the place's own
    accuracy: int = 0  # how many times the solver had to be made stricter
    minimized: Minimized
    report: str  # lmfit's fit report
    tables: OptimaTables


class FitTables(OptimaTables):
    trace: Values = {}  # `ensemble`, `step` and the parameters, for one walker of each ensemble


class FitRecord(AnalysisResult):
    FILE = "fit.json"

    converged: bool
    preview: bool = False
    sampler: Sampling
    diagnostics: dict[str, Mixing]
    least_squares: LeastSquares
    best_point: list[float]  # in the sampler's coordinates
    solver: Solves
    loo: Loo
    why_no_r0: str = ""  # empty if the model has one
    pooled_priors: dict[str, str] = {}  # the pooled priors that replaced the place's own
    accuracy: int = 0  # how many times the solver had to be made stricter
    minimized: Minimized | None = None
    least_squares_report: str = ""
    tables: FitTables


@dataclass(frozen=True)
class Calibration:
    """The output of sampling: the fit's record and its posterior draws."""

    RECORD: ClassVar[type[Result]] = FitRecord
    DRAWS_FILE: ClassVar[str] = POSTERIOR_FILE

    record: FitRecord
    posterior: Posterior
    revised_optima: Optima | None = None  # where sampling found that least squares had to be repeated

    @property
    def warning(self) -> str:
        return files.warning_for(self.record.converged, self.record.preview)

    def save_draws(self, folder: Path) -> None:
        write_posterior(folder / POSTERIOR_FILE, self.posterior)

    @classmethod
    def load(cls, folder: Path) -> Self:
        return cls(files.load(FitRecord, folder), read_without_predictions(folder / POSTERIOR_FILE))
