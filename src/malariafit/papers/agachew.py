"""Agachew's thesis: the two-latency model."""

from typing import Any

import numpy as np

from malariafit.analysis.sensitivity.responses import sensitivity_indices
from malariafit.model.dynamics.equilibria import equilibria
from malariafit.model.dynamics.reproduction import mean_r0
from malariafit.model.dynamics.trajectories import trajectory
from malariafit.papers.exhibits import Audit
from malariafit.papers.paper import OptimalControls, Paper, yes
from malariafit.results.papers import AuditTable, Chart, ChartLine, Panel
from malariafit.results.records import Row

OURS = "Ours: the horizon of 12 months is assumed."


def audit(paper: Paper) -> Audit:
    model, data, values = paper.model, paper.printed.data, paper.model.values()
    counts = np.array(data["table_6_1"], float)
    months = np.arange(len(counts), dtype=float)
    run = trajectory(model, values, months)
    r0 = float(mean_r0(model, values)[0])
    optima = OptimalControls(paper, data["control_start"])
    residuals, index = counts - run["Ih"], sensitivity_indices(model, values)
    start, end = ({state: optima.course(optima.nothing, state)[1][at] for state in ("Ih", "Iv")} for at in (0, -1))
    computed: dict[str, Any] = optima.computed() | paper.optimality_system()
    computed |= {
        "r0": r0,
        "r0_printed": paper.formula("r0", values)[0],
        "r0_control": mean_r0(model, model.values(data["control_start"]))[0],
        "persists": yes(equilibria(model, values).endemic),
        "mosquitoes_needed": values["Nv"][0] / r0**2,
        "index": index,
        "index_omega_printed": paper.formula("index_omega", values)[0],
        "recruitment": paper.formula("recruitment", values)[0],
        "start": start,
        "end": end,
        "infection": "rises" if end["Ih"] > start["Ih"] else "falls",
    }
    fit = {
        "sum of squares at the printed values": residuals @ residuals,
        "sum of squares of a flat line": len(counts) * counts.var(),
        "new infections a month in the model": run["cumulative_cases"][-1] / months[-1],
        "cases a month reported": counts.mean(),
        "short incubation in years": 1 / values["alpha_s"][0] / model.year,
        "long incubation in years": 1 / values["alpha_l"][0] / model.year,
    }
    since = "Months since the first count"
    curves = [
        ChartLine("Reported", months, counts, "points"),
        ChartLine("Infectious people, at the printed values", months, run["Ih"]),
    ]
    errors = [ChartLine("Reported", months, residuals, "points"), ChartLine("", months[[0, -1]], [0, 0], "level")]
    panels = [Panel("Fit", since, "Cases", curves), Panel("Residuals", since, "Reported less fitted", errors)]
    ours, flat, new, reported, short, long = fit.values()
    caption = (
        f"The curve explains {1 - ours / flat:.0%} of the variation. It implies {new:.0f} new infections a month "
        f"against {reported:.0f} reported, and incubation periods of {short:.0f} and {long:.0f} years."
    )
    fit_rows: list[Row] = [{"quantity": name, "value": value} for name, value in fit.items()]
    index_rows: list[Row] = [{"parameter": model.label(name), "index": value} for name, value in index.items() if value]
    return Audit(
        f"The thesis prints R0 = {computed['r0_printed']:.2f}; at its own values the equations give {r0:.6f}. Its "
        "formula leaves out the factors alpha_l and mu_h, both far below 1, from two terms of the numerator, and "
        "drops the number of mosquitoes for each person.",
        computed,
        [
            Chart("fit", "The fit and its residuals at the printed values", caption, panels),
            *optima.charts(["Ih", "Iv"], OURS),
        ],
        [
            AuditTable("fit", "The fit at the printed values", "", fit_rows),
            AuditTable("sensitivity", "Sensitivity indices of R0", "", index_rows),
            optima.table(OURS),
        ],
    )
