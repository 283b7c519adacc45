"""The posterior's draws, and posterior.nc."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from malariafit.arrays import Array, Values
from malariafit.atomic import replacing
from malariafit.errors import MalariafitError
from malariafit.results.version import FORMAT_VERSION, damaged, require_known_version

POSTERIOR_FILE = "posterior.nc"
Variables = dict[str, tuple[tuple[str, ...], Array]]  # each with the names of its axes


@dataclass(frozen=True)
class Posterior:
    """Draws as (chain, draw). A chain is one ensemble, stored walker after walker."""

    draws: Values
    points: Array  # (chain, draw, dimension): the sampler's own coordinates
    converged: bool
    log_likelihood: Array  # (chain, draw, period fitted)
    counts: Array  # of those periods

    @property
    def groups(self) -> dict[str, Variables]:
        """As ArviZ arranges them."""
        chains, draws, _ = self.points.shape
        index: Variables = {"chain": (("chain",), np.arange(chains)), "draw": (("draw",), np.arange(draws))}
        return {
            "posterior": {**{name: (("chain", "draw"), values) for name, values in self.draws.items()}, **index},
            "log_likelihood": {"cases": (("chain", "draw", "period"), self.log_likelihood), **index},
            "observed_data": {"cases": (("period",), self.counts)},
            "sample_stats": {"point": (("chain", "draw", "dimension"), self.points), **index},
        }

    @property
    def attributes(self) -> dict[str, int]:
        return {"format_version": FORMAT_VERSION, "converged": int(self.converged)}

    def shuffled_rows(self, count: int, seed: int) -> Array:
        """The places of up to `count` draws, in a seeded random order."""
        return np.random.default_rng(seed).permutation(self.points[..., 0].size)[:count]

    def at(self, rows: Array) -> tuple[Values, Array]:
        """Those draws, by name and as points."""
        parameters = {name: values.ravel()[rows] for name, values in self.draws.items()}
        return parameters, self.points.reshape(-1, self.points.shape[2])[rows]

    def thinned(self, count: int, seed: int = 0) -> tuple[Values, Array]:
        return self.at(self.shuffled_rows(count, seed))


def write_posterior(path: Path, posterior: Posterior) -> None:
    import h5netcdf

    with replacing(path) as scratch, h5netcdf.File(scratch, "w") as file:
        for name, variables in posterior.groups.items():
            group = file.create_group(name)
            sizes = [zip(axes, values.shape, strict=True) for axes, values in variables.values()]
            group.dimensions = {axis: size for pairs in sizes for axis, size in pairs}
            for variable, (axes, values) in variables.items():
                group.create_variable(variable, axes, data=values)
        file["posterior"].attrs.update(posterior.attributes)


def read_posterior(path: str | Path) -> Posterior:
    import h5py  # h5netcdf would take ten times as long over the names of the axes

    try:
        with h5py.File(path, "r") as file:
            if "failure" in file.attrs:
                raise MalariafitError(f"{path}: this series could not be fitted: {file.attrs['failure']}")
            group = file["posterior"]
            require_known_version(path, np.ravel(group.attrs["format_version"])[0])
            return Posterior(
                draws={name: values[...] for name, values in group.items() if name not in ("chain", "draw")},
                points=file["sample_stats"]["point"][...],
                converged=bool(np.all(group.attrs["converged"])),
                log_likelihood=file["log_likelihood"]["cases"][...],
                counts=file["observed_data"]["cases"][...],
            )
    except (OSError, KeyError, RuntimeError) as error:
        raise damaged(path, "posterior", error) from None
