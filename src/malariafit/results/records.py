"""The base types of all results, and summaries of draws as intervals."""

import math
from datetime import date
from pathlib import Path
from typing import Annotated, Any, ClassVar, Protocol, Self

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict

from malariafit.arrays import Array
from malariafit.errors import MalariafitError

FORMAT_VERSION = 1
Number = Annotated[float, BeforeValidator(lambda value: math.nan if value is None else value)]


class DamagedResult(MalariafitError):
    """A result file that cannot be read. This is a fault of the file or disk, so it is never stored as a `Failure`."""


def require_known_version(path: str | Path, version: int) -> None:
    if version > FORMAT_VERSION:
        raise MalariafitError(f"{path} was written by a later malariafit. Upgrade to read it.")


def damaged(path: str | Path, kind: str, cause: object) -> DamagedResult:
    return DamagedResult(f"{path} is not a whole {kind} file ({cause}). Repeat the run or the fit that made it.")


"""A float that is NaN where it could not be computed. Files hold that as null, or as an empty cell."""

Cell = bool | int | float | str | None
Row = dict[str, Cell]
"""A row of a table whose columns are not known in advance."""


class Record(BaseModel):
    """A frozen set of stored fields. A field added after a release needs a default, so that earlier files open."""

    model_config = ConfigDict(frozen=True, extra="forbid", arbitrary_types_allowed=True, defer_build=True)

    @classmethod
    def model_rebuild(cls, **options: Any) -> bool | None:
        """Rebuild without reading the caller's locals, which can crash Python 3.13.0 to 3.13.2 (gh-128396)."""
        options["_parent_namespace_depth"] = 0
        return super().model_rebuild(**options)


class Estimate(Protocol):
    """An `Interval`, or a row that has its three columns."""

    @property
    def median(self) -> float: ...
    @property
    def lower(self) -> float: ...
    @property
    def upper(self) -> float: ...


class DateSpan(Protocol):
    """A row that has a first and a last day."""

    @property
    def start(self) -> date: ...
    @property
    def end(self) -> date: ...


class Interval(Record):
    """A median and an equal-tailed 95% interval."""

    median: Number
    lower: Number
    upper: Number

    @staticmethod
    def like(other: Estimate) -> "Interval":
        """A plain `Interval` with the median and ends of any estimate."""
        return Interval(median=other.median, lower=other.lower, upper=other.upper)

    @staticmethod
    def exactly(value: float) -> "Interval":
        """An interval of zero width, to store a counted figure."""
        return Interval(median=value, lower=value, upper=value)

    def summarises(self, draws: Array) -> bool:
        stored = [self.median, self.lower, self.upper]
        return bool(np.allclose(_quantiles(draws), stored, rtol=1e-9, atol=0, equal_nan=True))

    @classmethod
    def of(cls, draws: Array, **others: object) -> Self:
        """Summarise the finite draws. `others` are the extra fields of a subclass."""
        median, lower, upper = _quantiles(draws)
        return cls.model_validate({"median": median, "lower": lower, "upper": upper, **others})


class Mean(Record):
    """A mean and an equal-tailed 95% interval. Unlike medians, means add up over places and years."""

    mean: Number
    lower: Number
    upper: Number

    @classmethod
    def of(cls, draws: Array) -> Self:
        _, lower, upper = _quantiles(draws)
        return cls(mean=draws.mean(), lower=lower, upper=upper)

    @classmethod
    def about(cls, mean: float | None, interval: Estimate) -> Self:
        """Pair a mean with the ends of an interval."""
        return cls.model_validate({"mean": mean, "lower": interval.lower, "upper": interval.upper})

    @property
    def negated(self) -> "Mean":
        return Mean(mean=-self.mean, lower=-self.upper, upper=-self.lower)


UNKNOWN = Interval(median=math.nan, lower=math.nan, upper=math.nan)


def intervals(draws: Array) -> list[Interval]:
    """An interval for each column of (draw, column), from the draws that are finite throughout."""
    return [Interval(median=median, lower=lower, upper=upper) for median, lower, upper in _quantiles(draws).T]


def _quantiles(draws: Array) -> Array:
    finite = draws[np.isfinite(draws).all(axis=tuple(range(1, draws.ndim)))]
    if not len(finite):
        return np.full((3, *draws.shape[1:]), np.nan)
    return np.quantile(finite, [0.5, 0.025, 0.975], axis=0)


class Tables(Record):
    """A result's tables. Each field is one file of `tables/`: a list of records, or draws by name."""


class Result(Record):
    """A result stored as one JSON file. Its `tables` are stored as CSV, and the JSON names those that have rows."""

    FILE: ClassVar[str]
    TEXTS: ClassVar[dict[str, str]] = {}  # fields that are also written as plain text, with their files


class AnalysisResult(Result):
    made_from: str = ""  # a hash of the counts, the model and its settings; empty in files of the first release


class Failure(Record):
    """What stands in a result's file when it could not be computed."""

    converged: bool = False
    failure: str
