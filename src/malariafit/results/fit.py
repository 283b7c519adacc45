"""fit.json: how least squares and sampling went."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

from malariafit.arrays import Values
from malariafit.results import files
from malariafit.results.posterior import POSTERIOR_FILE, Posterior, read_posterior, write_posterior
from malariafit.results.records import Number, OfSeries, Record, Tables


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
    mode_shares: list[Number] = []  # of the draws, in each separate mode that the search found


class Mixing(Record):
    rhat: Number
    ess: Number


class LeastSquares(Record):
    sse: Number
    estimates: dict[str, Number]
    at_bound: list[str]
    note: str
    starts: int


class Solves(Record):
    solves: int
    stiff: int
    failed: int


class Loo(Record):
    """PSIS-LOO. The lists are over the periods fitted."""

    elpd: Number
    standard_error: Number
    effective_parameters: Number
    pointwise: list[Number]
    pareto_k: list[Number]  # NaN where it cannot be estimated
    exact: list[int] = []  # periods whose likelihood is the same for every draw, so that no k is needed


class EstimateRow(Record):
    parameter: str
    estimate: Number
    standard_error: float | None
    at_bound: bool


class FitTables(Tables):
    least_squares: list[EstimateRow] = []
    trace: Values = {}  # `ensemble`, `step` and the parameters, for one walker of each ensemble


class FitRecord(OfSeries):
    FILE = "fit.json"

    converged: bool
    sampler: Sampling
    diagnostics: dict[str, Mixing]
    least_squares: LeastSquares
    best_point: list[float]  # in the sampler's coordinates
    solver: Solves
    loo: Loo
    why_no_r0: str = ""  # empty if the model has one
    tables: FitTables


@dataclass(frozen=True)
class Calibration:
    """All that sampling leaves."""

    record: FitRecord
    posterior: Posterior

    def save(self, folder: Path, warning: str) -> list[Path]:
        write_posterior(folder / POSTERIOR_FILE, self.posterior)
        return [folder / POSTERIOR_FILE, *files.save(self.record, folder, warning)]

    @classmethod
    def load(cls, folder: Path) -> Self:
        return cls(files.load(FitRecord, folder), read_posterior(folder / POSTERIOR_FILE))
