"""The stages of one place's analysis, listed once. The workflow and `malariafit.fit` both run this list.

A stage is the module of its name in this package. Its `run` takes the stage's inputs, and then the results of the
stages that it reads. Modules are imported only when they run, so this list is light.
"""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_type_hints

from pydantic import BaseModel

from malariafit.errors import MalariafitError
from malariafit.results import files
from malariafit.results.backtest import Backtests
from malariafit.results.control import Strategies
from malariafit.results.diagnostics import Diagnostics
from malariafit.results.fit import Calibration, FitRecord, Optima
from malariafit.results.forecast import ForecastRecord
from malariafit.results.hindcast import Hindcast
from malariafit.results.plans import Plans
from malariafit.results.pooling import Pilot
from malariafit.results.prcc import Sensitivity
from malariafit.results.projections import Projections, Simulation
from malariafit.results.r0 import ReproductionNumbers
from malariafit.results.records import Failure, Result
from malariafit.results.recovery import Recovery
from malariafit.results.scenarios import Scenarios
from malariafit.results.sobol import GlobalSensitivity
from malariafit.results.statement import Statement
from malariafit.results.summary import Summary

if TYPE_CHECKING:
    from malariafit.pipeline.setup import Setup

Output = Result | Calibration | Simulation
log = logging.getLogger("malariafit")
HINDCAST_FOLDER = "hindcast"  # for its pilot fits and their pool


@dataclass(frozen=True)
class Stage:
    name: str
    record: type[Result]  # its JSON file and its tables
    inputs: Callable[["Setup"], BaseModel | None]  # all that it depends on; None where a place has no such stage
    reads: tuple[str, ...] = ()
    with_draws: type[Calibration] | type[Simulation] | None = None  # what it returns, if that is more than the record
    is_optional: bool = False  # a place has results to show even if it fails
    can_do_without: tuple[str, ...] = ()  # of those that it reads: it is then given their failures
    has_checkpoint: bool = False
    pool: str | None = None  # the country's rule whose result it is also given, if its place is pooled
    starts_from: str | None = None  # the pilot fit whose draws it is also given, if its place is pooled
    repeats: str | None = None  # the stage whose module it runs, on other inputs
    subfolder: str = ""  # of the place's, for its files

    @property
    def module(self) -> str:
        return f"malariafit.pipeline.{self.repeats or self.name}"

    @property
    def tables(self) -> list[str]:
        """Those that it writes. A record also lists the tables that it gathers from the stages that it reads."""
        gathered = {table for name in self.reads for table in files.tables_of(STAGES[name].record).model_fields}
        return [table for table in files.tables_of(self.record).model_fields if table not in gathered]

    @property
    def outputs(self) -> list[str]:
        """Its files, within a place's folder."""
        draws = [self.with_draws.DRAWS_FILE] if self.with_draws else []
        names = [
            self.record.FILE,
            *draws,
            *self.record.TEXTS.values(),
            *(str(files.table_path(Path(), name)) for name in self.tables),
        ]
        return [Path(self.subfolder, name).as_posix() for name in names]

    def parsed(self, inputs: str) -> BaseModel:
        """Its inputs, from JSON."""
        kind: type[BaseModel] = next(iter(get_type_hints(import_module(self.module).run).values()))
        return kind.model_validate_json(inputs)

    def run(self, inputs: Any, earlier: list[Output | Failure], **keywords: Any) -> Output | Failure:
        """It fails with the reason of any failed stage that it needs. It is set up as any fit that it reads was."""
        for name, each in zip(self.reads, earlier, strict=True):
            if isinstance(each, Failure):
                if name not in self.can_do_without:
                    return each
            elif isinstance(record := record_of(each), Optima | FitRecord):
                inputs = inputs.as_fitted(record)
        try:
            return import_module(self.module).run(inputs, *earlier, **keywords)
        except MalariafitError as error:
            return Failure(failure=error.reason)
        except (ArithmeticError, LookupError, RecursionError, ValueError) as error:
            log.debug("%s broke down", self.name, exc_info=True)
            return Failure(failure=f"the numerics broke down ({error!r:.200}). Check the counts and the model.")

    def load(self, folder: Path) -> Output | Failure:
        folder = folder / self.subfolder
        if not self.with_draws:
            return files.load_or_failure(self.record, folder)
        record = files.load_or_failure(self.record, folder, tables=())
        return record if isinstance(record, Failure) else self.with_draws.load(folder)


_LISTED = [
    Stage("pilot", Pilot, lambda setup: setup.for_pilot(), is_optional=True),
    Stage("least_squares", Optima, lambda setup: setup.for_sampling(), pool="pool"),
    Stage(
        "mcmc",
        FitRecord,
        lambda setup: setup.for_sampling(),
        reads=("least_squares",),
        with_draws=Calibration,
        has_checkpoint=True,
        starts_from="pilot",
    ),
    Stage("r0", ReproductionNumbers, lambda setup: setup.for_posterior(), reads=("mcmc",), is_optional=True),
    Stage("prcc", Sensitivity, lambda setup: setup.for_prcc(), reads=("mcmc",), is_optional=True),
    Stage("forecast", ForecastRecord, lambda setup: setup.for_forecast(), reads=("mcmc",), is_optional=True),
    Stage("diagnostics", Diagnostics, lambda setup: setup.for_diagnostics(), reads=("mcmc",)),
    Stage(
        "summary",
        Summary,
        lambda setup: setup.for_posterior(),
        reads=("mcmc", "r0", "prcc", "forecast", "diagnostics"),
        can_do_without=("r0", "prcc", "forecast"),
    ),
    Stage("statement", Statement, lambda setup: setup.for_statement(), is_optional=True),
    Stage("optimal_control", Strategies, lambda setup: setup.for_control(), reads=("mcmc",), is_optional=True),
    Stage("scenarios", Scenarios, lambda setup: setup.for_scenarios(), reads=("mcmc",), is_optional=True),
    Stage("sobol", GlobalSensitivity, lambda setup: setup.for_sobol(), reads=("mcmc",), is_optional=True),
    Stage("recovery", Recovery, lambda setup: setup.for_recovery(), is_optional=True),
    Stage("backtest", Backtests, lambda setup: setup.for_backtests(), is_optional=True),
    Stage(
        "projections",
        Projections,
        lambda setup: setup.for_projections(),
        reads=("mcmc",),
        with_draws=Simulation,
        is_optional=True,
        pool="pool",
    ),
    Stage("costs", Plans, lambda setup: setup.assumptions, reads=("projections",), is_optional=True),
    Stage(
        "hindcast_pilot",
        Pilot,
        lambda setup: setup.for_hindcast_pilot(),
        is_optional=True,
        repeats="pilot",
        subfolder=HINDCAST_FOLDER,
    ),
    Stage(
        "hindcast",
        Hindcast,
        lambda setup: setup.for_hindcast(),
        is_optional=True,
        pool="hindcast_pool",
        starts_from="hindcast_pilot",
    ),
]
STAGES = {stage.name: stage for stage in _LISTED}  # each after those that it reads
POOLS = {"pool": STAGES["pilot"], "hindcast_pool": STAGES["hindcast_pilot"]}  # a country's rules, and what each gathers


def record_of(output: Output) -> Result:
    return output if isinstance(output, Result) else output.record


def run_in_memory(setup: "Setup", until: str | None = None) -> dict[str, Output | Failure]:
    """Every stage that this place has, or the list as far as one of them. Only an optional stage may fail."""
    outputs: dict[str, Output | Failure] = {}
    for stage in STAGES.values():
        if (inputs := stage.inputs(setup)) is not None:
            outputs[stage.name] = output = stage.run(inputs, [outputs[name] for name in stage.reads])
            if isinstance(output, Failure) and not stage.is_optional:
                raise MalariafitError(output.failure)
        if stage.name == until:
            break
    return outputs
