"""R0, PRCC, the forecast and the diagnostics, gathered into summary.json with their provenance."""

import platform
from datetime import timedelta
from importlib.metadata import version

from malariafit.fitting.setup import FitSetup
from malariafit.hashing import digest
from malariafit.results.diagnostics import Diagnostics
from malariafit.results.fit import Calibration
from malariafit.results.forecast import ForecastRecord
from malariafit.results.prcc import PrccDesign, PrccTables, Sensitivity
from malariafit.results.r0 import R0Result
from malariafit.results.records import Failure
from malariafit.results.summary import AllSolves, Summary, SummaryTables
from malariafit.step import MAIN_FIGURES, Figure, FigureRule, Step

LIBRARIES = ("malariafit", "numpy", "scipy", "sympy", "llvmlite", "lmfit", "emcee", "arviz", "snakemake")


def run(
    setup: FitSetup,
    calibration: Calibration,
    numbers: R0Result | Failure,
    sensitivity: Sensitivity | Failure,
    ahead: ForecastRecord | Failure,
    diagnostics: Diagnostics,
) -> Summary:
    fit, parts = calibration.record, {"R0": numbers, "the PRCCs": sensitivity, "the forecast": ahead}
    if isinstance(numbers, Failure):
        numbers = R0Result.without_an_r0(numbers.failure)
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
        data_hash=digest([setup.series.model_dump_json()]),
        versions={"python": platform.python_version()} | {name: version(name) for name in LIBRARIES},
        prcc=sensitivity.design,
        tables=SummaryTables(**dict(tables)),
    )


_FIGURES = [
    Figure("fit", "Fit and forecast", in_manuscript=True),
    Figure("residuals", "Residuals"),
    Figure("r0", "R0", in_manuscript=True, section="Transmission"),
    Figure("reproduction", "R0 over time", section="Transmission"),
    Figure("prcc", "PRCC", in_manuscript=True, section="Transmission"),
    Figure("learning", "Prior and posterior", in_manuscript=True, section="Diagnostics"),
    Figure("traces", "Traces", section="Diagnostics"),
    Figure("profiles", "Profile likelihoods", section="Diagnostics"),
    Figure("pairs", "Pairs", section="Diagnostics"),
]
STEP = Step(
    "summary",
    run,
    FitSetup,
    Summary,
    reads=(Calibration, R0Result, Sensitivity, ForecastRecord, Diagnostics),
    figures=[
        FigureRule(MAIN_FIGURES, "Fit", _FIGURES, seconds=3),
        FigureRule("testing_figure", "Fit", [Figure("testing", "Testing")], lambda setup: any(setup.series.tested)),
        FigureRule(
            "series_figure",
            "Fit",
            [Figure("series", "Further series", in_manuscript=True)],
            lambda setup: setup.further,
        ),
    ],
    is_essential=True,
    can_do_without=(R0Result, Sensitivity, ForecastRecord),
)
