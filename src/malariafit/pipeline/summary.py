"""R0, PRCC, the forecast and the diagnostics, gathered into summary.json with their provenance."""

import platform
from datetime import timedelta
from importlib.metadata import version

from malariafit.hashing import digest
from malariafit.pipeline.setup import Setup
from malariafit.results.diagnostics import Diagnostics
from malariafit.results.fit import Calibration
from malariafit.results.forecast import ForecastRecord
from malariafit.results.prcc import PrccDesign, PrccTables, Sensitivity
from malariafit.results.r0 import ReproductionNumbers
from malariafit.results.records import Failure
from malariafit.results.summary import AllSolves, Summary, SummaryTables
from malariafit.surveillance.series import Series

LATER_FIELDS = ("populations", "completeness", "tested", "presumed", "is_total", "has_ended")  # of a series
LIBRARIES = ("malariafit", "numpy", "scipy", "sympy", "llvmlite", "lmfit", "emcee", "arviz", "snakemake")


def run(
    setup: Setup,
    calibration: Calibration,
    numbers: ReproductionNumbers | Failure,
    sensitivity: Sensitivity | Failure,
    ahead: ForecastRecord | Failure,
    diagnostics: Diagnostics,
) -> Summary:
    fit, parts = calibration.record, {"R0": numbers, "the PRCCs": sensitivity, "the forecast": ahead}
    if isinstance(numbers, Failure):
        numbers = ReproductionNumbers.without_an_r0(numbers.failure)
    if isinstance(sensitivity, Failure):
        sensitivity = Sensitivity(design=PrccDesign(months=0, samples=0), tables=PrccTables())
    if isinstance(ahead, Failure):
        ahead = ForecastRecord.without_a_forecast(setup.series.ends[-1] + timedelta(1))
    tables = [*numbers.tables, *sensitivity.tables, *ahead.tables, *diagnostics.tables]
    return Summary(
        made_from=setup.fingerprint,
        analysis=setup.name,
        converged=fit.converged,
        preview=setup.preview,
        r0=numbers.r0,
        r0_squared=numbers.r0_squared,
        r_effective=numbers.r_effective,
        parameters=diagnostics.parameters,
        least_squares=fit.least_squares,
        sampler=fit.sampler,
        solver=AllSolves(**dict(fit.solver), failed_forecasts=ahead.failed_draws),
        checks=diagnostics.checks,
        loo=diagnostics.loo,
        forecast=ahead.outlook,
        recent=ahead.recent,
        quality=diagnostics.quality,
        alert=ahead.alert,
        plausibility=diagnostics.plausibility,
        combinations=diagnostics.combinations,
        failed_parts={part: each.failure for part, each in parts.items() if isinstance(each, Failure)},
        data=diagnostics.data,
        observation=diagnostics.observation,
        seed=setup.seed,
        data_hash=_data_hash(setup.series),
        versions={"python": platform.python_version()} | {name: version(name) for name in LIBRARIES},
        prcc=sensitivity.design,
        tables=SummaryTables(**dict(tables)),
    )


def _data_hash(series: Series) -> str:
    """Fields that were added after the first release count only where they are used, so its hashes still hold."""
    unused = {name for name in LATER_FIELDS if not getattr(series, name)}
    return digest([series.model_dump_json(exclude=unused)])
