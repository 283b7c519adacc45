"""Everything that touches ArviZ, which differs between versions 0.23 and 1.x, and the posterior's file."""

import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from malariafit.arrays import Array, Values
from malariafit.atomic import replacing
from malariafit.errors import MalariafitError
from malariafit.formats import FORMAT_VERSION, require_known_version


@dataclass(frozen=True)
class Posterior:
    """Draws as (chain, draw). A chain is one ensemble, stored walker after walker."""

    draws: Values
    points: Array  # (chain, draw, dimension): the sampler's own coordinates
    converged: bool

    def thinned(self, count: int, seed: int = 0) -> tuple[Values, Array]:
        """Up to `count` draws in a seeded random order, by name and as points."""
        rows = np.random.default_rng(seed).permutation(self.points[..., 0].size)[:count]
        return {name: v.ravel()[rows] for name, v in self.draws.items()}, self.points.reshape(-1, self.points.shape[2])[
            rows
        ]


@dataclass(frozen=True)
class Loo:
    elpd: float
    standard_error: float
    effective_parameters: float
    pointwise: list[float]
    pareto_k: list[float]


def _arviz() -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # 0.23 announces 1.0 on import
        import arviz
    return arviz


def _dataset(variables: Values, extra: str = "") -> Any:
    import xarray

    chains, draws = next(iter(variables.values())).shape[:2]
    data = {name: (("chain", "draw", extra)[: values.ndim], values) for name, values in variables.items()}
    return xarray.Dataset(data, {"chain": np.arange(chains), "draw": np.arange(draws)})


def rhat_and_ess(draws: Array) -> tuple[Array, Array]:
    """Rank-normalised split R-hat and bulk effective size for each dimension of (chain, draw, dimension)."""
    arviz, data = _arviz(), _dataset({"x": draws}, "dimension")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return arviz.rhat(data, method="rank")["x"].values, arviz.ess(data, method="bulk")["x"].values


def write_posterior(path: Path, posterior: Posterior, log_likelihood: Array, counts: Array) -> None:
    import xarray

    draws = _dataset(posterior.draws).assign_attrs(format_version=FORMAT_VERSION, converged=int(posterior.converged))
    groups = {
        "posterior": draws,
        "log_likelihood": _dataset({"cases": log_likelihood}, "period"),
        "observed_data": xarray.Dataset({"cases": ("period", counts)}),
        "sample_stats": _dataset({"point": posterior.points}, "dimension"),
    }
    with replacing(path) as scratch:
        xarray.DataTree.from_dict(groups).to_netcdf(scratch, engine="h5netcdf")


def read_posterior(path: str | Path) -> Posterior:
    import h5netcdf

    try:
        with h5netcdf.File(path, "r") as file:
            group = file["posterior"]
            require_known_version(path, group.attrs["format_version"])
            draws = {name: v[...] for name, v in group.variables.items() if name not in ("chain", "draw")}
            return Posterior(draws, file["sample_stats"]["point"][...], bool(group.attrs["converged"]))
    except (OSError, KeyError) as error:
        raise MalariafitError(f"{path} is not a whole posterior file ({error}). Delete it and run again.") from None


def loo(path: Path, efficiency: float) -> Loo:
    """PSIS-LOO of a posterior file (Vehtari, Gelman and Gabry, 2017). `efficiency` is effective draws over draws."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the Pareto k values are reported instead
        result = _arviz().loo(_arviz().from_netcdf(path), pointwise=True, reff=efficiency)
    modern = hasattr(result, "elpd_i")
    pointwise = np.asarray(result.elpd_i if modern else result.loo_i, float)
    shapes = np.nan_to_num(np.asarray(result.pareto_k, float), nan=0, posinf=99)
    effective = float(result.p if modern else result.p_loo)
    return Loo(float(pointwise.sum()), float(result.se), effective, pointwise.tolist(), shapes.tolist())
