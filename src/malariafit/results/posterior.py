"""The posterior's draws, and posterior.nc."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from malariafit.arrays import Array, Values
from malariafit.errors import MalariafitError
from malariafit.results.records import FORMAT_VERSION, damaged, require_known_version
from malariafit.writing import replacing

POSTERIOR_FILE = "posterior.nc"
CASES = "cases"  # the first of the observed series
DRAW_AXES = ("chain", "draw")
EPOCH = date(1970, 1, 1)


class Variable(NamedTuple):
    """A NetCDF variable, as the tuple that xarray accepts."""

    axes: tuple[str, ...]
    values: Array
    attributes: dict[str, str] = {}


@dataclass(frozen=True)
class Observed:
    """One observed series, with its log likelihood and predictive draws. Version 0.1 stored only the first two."""

    values: Array
    log_likelihood: Array  # (chain, draw, observation)
    days: Array | None = None  # the first day of each observation, as an ordinal
    posterior_predictive: Array | None = None  # (chain, draw, observation)
    prior_predictive: Array | None = None  # (1, prior draw, observation)


@dataclass(frozen=True)
class Posterior:
    """Draws as (chain, draw). A chain is one ensemble, stored walker after walker."""

    draws: Values
    points: Array  # (chain, draw, dimension): the sampler's own coordinates
    converged: bool
    observed: dict[str, Observed]
    lp: Array | None = None  # the log posterior of the points, up to a constant
    prior: Values = field(default_factory=dict)  # (1, prior draw)

    @property
    def log_likelihood(self) -> Array:
        """The pointwise log likelihood of the cases, as (chain, draw, period fitted)."""
        return self.observed[CASES].log_likelihood

    @property
    def counts(self) -> Array:
        return self.observed[CASES].values

    @property
    def groups(self) -> dict[str, dict[str, Variable]]:
        """The variables by group, as in ArviZ's InferenceData."""
        statistics = {"point": Variable((*DRAW_AXES, "dimension"), self.points)}
        groups = {
            "posterior": {name: Variable(DRAW_AXES, values) for name, values in self.draws.items()},
            "prior": {name: Variable(DRAW_AXES, values) for name, values in self.prior.items()},
            "sample_stats": statistics | ({} if self.lp is None else {"lp": Variable(DRAW_AXES, self.lp)}),
            "observed_data": dict(self._by_series("values")),
        }
        for name in ("log_likelihood", "posterior_predictive", "prior_predictive"):
            groups[name] = dict(self._by_series(name))
        return {name: variables | _draw_indexes(variables) for name, variables in groups.items() if variables}

    def _by_series(self, part: str) -> Iterator[tuple[str, Variable]]:
        """Yield one field of each series as a variable. Dates are an extra coordinate; the axis stays positional."""
        for name, series in self.observed.items():
            if (values := getattr(series, part)) is None:
                continue
            axis, dates = _axis_and_dates(name)
            axes = (*DRAW_AXES, axis)[-values.ndim :]
            yield name, Variable(axes, values, {} if series.days is None else {"coordinates": dates})
            if series.days is not None:
                days = series.days.astype(int) - EPOCH.toordinal()
                yield dates, Variable((axis,), days, {"units": f"days since {EPOCH}"})

    @property
    def attributes(self) -> dict[str, int]:
        return {"format_version": FORMAT_VERSION, "converged": int(self.converged)}

    def shuffled_rows(self, count: int, seed: int) -> Array:
        """The flat indices of up to `count` draws, in a seeded random order."""
        return np.random.default_rng(seed).permutation(self.points[..., 0].size)[:count]

    def at(self, rows: Array) -> tuple[Values, Array]:
        """The draws at those flat indices: by parameter name, and in the sampler's coordinates."""
        parameters = {name: values.ravel()[rows] for name, values in self.draws.items()}
        return parameters, self.points.reshape(-1, self.points.shape[2])[rows]

    def thinned(self, count: int, seed: int = 0) -> tuple[Values, Array]:
        return self.at(self.shuffled_rows(count, seed))


def _axis_and_dates(series: str) -> tuple[str, str]:
    return ("period", "date") if series == CASES else (f"{series}_period", f"{series}_date")


def _sizes(variables: dict[str, Variable]) -> dict[str, int]:
    return {axis: size for each in variables.values() for axis, size in zip(each.axes, each.values.shape, strict=True)}


def _draw_indexes(variables: dict[str, Variable]) -> dict[str, Variable]:
    return {axis: Variable((axis,), np.arange(size)) for axis, size in _sizes(variables).items() if axis in DRAW_AXES}


def write_posterior(path: Path, posterior: Posterior) -> None:
    import h5netcdf

    with replacing(path) as scratch, h5netcdf.File(scratch, "w") as file:
        for name, variables in posterior.groups.items():
            group = file.create_group(name)
            group.dimensions = _sizes(variables)
            for variable, (axes, values, attributes) in variables.items():
                group.create_variable(variable, axes, data=values).attrs.update(attributes)
        file["posterior"].attrs.update(posterior.attributes)


def read_posterior(path: str | Path) -> Posterior:
    return _read(path, with_predictions=True)


def read_without_predictions(path: Path) -> Posterior:
    """Read a posterior without its predictive draws, which are most of the file."""
    return _read(path, with_predictions=False)


def _read(path: str | Path, with_predictions: bool) -> Posterior:
    import h5py  # h5netcdf would take ten times as long over the names of the axes

    def stored(group: str, name: str) -> Any:
        return file[group][name][...] if group in file and name in file[group] else None

    def draws(group: str) -> Values:
        return {name: values[...] for name, values in file.get(group, {}).items() if name not in DRAW_AXES}

    def series(name: str) -> Observed:
        days = stored("observed_data", _axis_and_dates(name)[1])
        predictions = [stored(f"{kind}_predictive", name) for kind in ("posterior", "prior") if with_predictions]
        values, likelihood = file["observed_data"][name][...], file["log_likelihood"][name][...]
        return Observed(values, likelihood, None if days is None else days + EPOCH.toordinal(), *predictions)

    try:
        with h5py.File(path, "r") as file:
            if "failure" in file.attrs:
                raise MalariafitError(f"{path}: this series could not be fitted: {file.attrs['failure']}")
            attributes = file["posterior"].attrs
            require_known_version(path, np.ravel(attributes["format_version"])[0])
            names = [CASES, *(name for name, values in file["log_likelihood"].items() if values.ndim == 3)]
            return Posterior(
                draws=draws("posterior"),
                points=file["sample_stats"]["point"][...],
                converged=bool(np.all(attributes["converged"])),
                observed={name: series(name) for name in dict.fromkeys(names)},
                lp=stored("sample_stats", "lp"),
                prior=draws("prior"),
            )
    except (OSError, KeyError, RuntimeError) as error:
        raise damaged(path, "posterior", error) from None
