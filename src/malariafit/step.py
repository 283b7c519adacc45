"""One step of a place's analysis, described once: its setup, its result, its figures and what it costs to run.

The workflow and `malariafit.fit` find every `Step` that a module of `fitting`, `analysis` or `planning` defines.
"""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import BaseModel

from malariafit.errors import MalariafitError
from malariafit.results import files
from malariafit.results.fit import Calibration, FitRecord, Optima
from malariafit.results.projections import Simulation
from malariafit.results.records import Failure, Result

Output = Result | Calibration | Simulation  # the last two are a record with its draws
MAIN_FIGURES = "figures"  # the rule that also writes figures.json
log = logging.getLogger("malariafit")


class Effort(NamedTuple):
    doing: str = ""  # for the progress display; by default the rule's name
    seconds: float = 0.6  # roughly, for the time left
    mem_mb: int = 1000  # this and the next are asked of a cluster
    minutes: int = 10


class Figure(NamedTuple):
    name: str  # of its files, and of its caption in workflow/report, if it has one
    title: str
    in_manuscript: bool = False
    section: str = ""  # if it is not its rule's
    draw: Callable[[Any], Any] | None = None  # from the step's result; by default a painter in `report.figures`


class FigureRule(NamedTuple):
    """Figures that one job draws. A rule writes the same files for every place that it applies to."""

    name: str
    section: str  # of `snakemake --report`
    figures: Sequence[Figure]
    applies: Callable[[Any], object] = lambda setup: True
    leads_the_page: bool = False  # if so, it shows the allocated plan, in the report's language
    seconds: float = Effort().seconds


class PoolRules(NamedTuple):
    """The rule of each place's pilot fit, the rule that pools them, and the subfolder for the files of both."""

    pilot: str
    pool: str
    subfolder: str = ""


POOL, HINDCAST_POOL = PoolRules("pilot", "pool"), PoolRules("hindcast_pilot", "hindcast_pool", "hindcast")


@dataclass(frozen=True)
class Step:
    name: str  # of its rule
    run: Callable[..., Output]  # takes its setup, and then the results that it reads
    setup: type[Any]  # a subclass of `FitSetup`, unless `select` gives another
    result: type[Output]
    reads: tuple[type[Output], ...] = ()
    applies: Callable[[Any], object] = lambda setup: True  # this and `select` are given the place's `PlaceSetup`
    select: Callable[[Any], BaseModel] | None = None  # by default, `setup.of`
    key: str | None = None  # the field of its setup that is also a key of config.yaml
    figures: Sequence[FigureRule] = ()
    effort: Effort = Effort()
    is_essential: bool = False  # if it fails, a place has nothing to show
    can_do_without: tuple[type[Output], ...] = ()  # those of `reads` that may fail; `run` then gets the failure
    has_checkpoint: bool = False  # `run` takes `checkpoint`
    pooled_by: PoolRules | None = None  # in a pooled place, `run` takes that `pool`
    starts_from: PoolRules | None = None  # in a pooled place, `run` takes that pilot's draws as `start`
    subfolder: str = ""  # of the place's, for its files

    def setup_for(self, place_setup: Any) -> BaseModel | None:
        """This step's part of a place's setup, or None if the place has no such step."""
        return (self.select or self.setup.of)(place_setup) if self.applies(place_setup) else None

    @property
    def record(self) -> type[Result]:
        return record_type(self.result)

    @property
    def tables(self) -> list[str]:
        """The tables of its record that it does not take over from a result that it reads."""
        gathered = {table for kind in self.reads for table in files.tables_of(record_type(kind)).model_fields}
        return [table for table in files.tables_of(self.record).model_fields if table not in gathered]

    @property
    def outputs(self) -> list[str]:
        """Its files, within a place's folder."""
        draws = [] if issubclass(self.result, Result) else [self.result.DRAWS_FILE]
        tables = (files.table_path(Path(), name) for name in self.tables)
        names: list[str | Path] = [self.record.FILE, *draws, *self.record.TEXTS.values(), *tables]
        return [Path(self.subfolder, name).as_posix() for name in names]

    def attempt(self, setup: Any, earlier: list[Output | Failure], **keywords: Any) -> Output | Failure:
        """Run the step with the priors and accuracy of any fit that it reads. A needed input's failure is passed on."""
        for kind, result in zip(self.reads, earlier, strict=True):
            if isinstance(result, Failure):
                if kind not in self.can_do_without:
                    return result
            elif isinstance(record := record_of(result), Optima | FitRecord):
                setup = setup.as_fitted(record)
        try:
            return self.run(setup, *earlier, **keywords)
        except MalariafitError as error:
            return Failure(failure=error.reason)
        except (ArithmeticError, LookupError, RecursionError, ValueError) as error:
            log.debug("%s broke down", self.name, exc_info=True)
            return Failure(failure=f"the numerics broke down ({error!r:.200}). Check the counts and the model.")


def steps_in(module: str) -> dict[str, Step]:
    return {step.name: step for step in vars(import_module(module)).values() if isinstance(step, Step)}


def record_type(kind: type[Output]) -> type[Result]:
    return kind if issubclass(kind, Result) else kind.RECORD


def record_of(output: Output) -> Result:
    return output if isinstance(output, Result) else output.record


def load(kind: type[Output], folder: Path) -> Output | Failure:
    if issubclass(kind, Result):
        return files.load_or_failure(kind, folder)
    record = files.load_or_failure(kind.RECORD, folder, tables=())
    return record if isinstance(record, Failure) else kind.load(folder)
