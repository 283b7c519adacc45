"""The backtest stage: forecasts from past origins against a baseline, to backtest.json."""

from pathlib import Path
from typing import Any

import numpy as np

from malariafit.calibration.backtest import backtest, origins
from malariafit.errors import MalariafitError
from malariafit.stages.jobs import Job
from malariafit.stages.outputs import rows_of, write_result


def run(job_file: Path, folder: Path) -> None:
    job = Job.model_validate_json(job_file.read_bytes())
    model, problem, series = job.built_model(), job.problem(), job.series
    rows: list[dict[str, Any]] = []
    skipped = []
    for origin in origins(problem, job.backtests):
        try:
            result = backtest(model, problem, origin, job.sampler, job.seed)
        except MalariafitError as error:
            skipped.append(f"From {series.starts[origin]}: {error}")
            continue
        columns = {
            "origin": str(series.starts[origin]),
            "start": [str(series.starts[index]) for index in result.periods],
            "end": [str(series.ends[index]) for index in result.periods],
            "cases": series.counts[result.periods],
            **dict(zip(("lower_90", "median", "upper_90"), result.quantiles, strict=True)),
            "crps": result.crps,
            "baseline_crps": result.baseline_crps,
            "covered_90": result.covered,
            "baseline_covered_90": result.baseline_covered,
            "refit_rhat": result.convergence.rhat,
            "refit_ess": result.convergence.ess,
            "refit_settled": result.settled,
        }
        rows += rows_of(columns)
    content: dict[str, Any] = {
        "baseline": "drift" if series.per_year == 1 else "seasonal naive",
        "periods": len(rows),
        "skipped": skipped,
    }
    if rows:
        content |= {key: np.mean([row[key] for row in rows]) for key in ("crps", "baseline_crps", "covered_90")}
        content["origins"] = len({row["origin"] for row in rows})
        content["unsettled"] = len({row["origin"] for row in rows if not row["refit_settled"]})
    write_result(folder / "backtest.json", content, {"backtest": rows})
