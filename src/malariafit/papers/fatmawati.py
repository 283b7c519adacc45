"""Fatmawati, Herdicho, Windarto, Chukwu and Tasman (2021): the seasonal model."""

from dataclasses import asdict
from typing import Any

import numpy as np

from malariafit.analysis.sensitivity.ranges import SPREAD, default_ranges, latin_hypercube
from malariafit.analysis.sensitivity.rank_correlation import prcc
from malariafit.analysis.sensitivity.responses import sensitivity_indices
from malariafit.model.dynamics.equilibria import equilibria
from malariafit.model.dynamics.reproduction import mean_r0, r0
from malariafit.model.dynamics.trajectories import trajectory
from malariafit.papers.exhibits import Audit
from malariafit.papers.paper import OptimalControls, Paper, endemic_in_words
from malariafit.results.papers import AuditTable, Chart, ChartLine, Panel

OURS = "Ours: Table 2 is repaired."


def audit(paper: Paper) -> Audit:
    model, data = paper.model, paper.printed.data
    climates = {name: model.values(changes) for name, changes in data["climates"].items()}
    days = np.linspace(0, data["days"], 401)
    runs = {
        name: {amp: trajectory(model, model.values(changes | {"amp": amp}), days) for amp in data["amplitudes"]}
        for name, changes in data["climates"].items()
    }
    shift = {name: np.abs(each[max(each)]["Iv"] - each[0]["Iv"]).max() for name, each in runs.items()}
    states = {name: equilibria(model, values) for name, values in climates.items()}
    printed_r0 = {name: float(paper.formula("r0", values)[0]) for name, values in climates.items()}
    optima, index = OptimalControls(paper), sensitivity_indices(model, climates["mild"])
    computed: dict[str, Any] = optima.computed() | paper.optimality_system()
    computed |= {
        "r0": {name: float(mean_r0(model, values)[0]) for name, values in climates.items()},
        "r0_printed": printed_r0,
        "endemic": {name: endemic_in_words(found) for name, found in states.items()},
        "endemic_ih": {name: found.endemic[0].state["Ih"] for name, found in states.items()},
        "endemic_printed": {name: float(paper.formula("endemic", values)[0]) for name, values in climates.items()},
        "shift": shift,
        "most_seasonal": max(shift, key=shift.__getitem__),
        "influential": index,
        "index": index,
        "nearly_max": optima.time_above("1", "u1", 0.95),
        "level": {
            f"{case} {control} on day {day}": float(np.interp(day, *optima.schedule(case, control)))
            for case, used in optima.members.items()
            for control in used
            for day in (20, 23)
        },
    }
    ranges = default_ranges(model, climates["mild"])
    ranges = {name: span for name, span in ranges.items() if name not in ("amp", "a", "b")}
    cube = latin_hypercube(ranges, 1000, paper.rng)
    ranks = prcc(cube, mean_r0(model, model.values(cube)))
    bars = ChartLine("", [model.label(each.parameter) for each in ranks], [each.value for each in ranks], "bars")
    seasons = [
        Panel(
            f"{name.capitalize()}: {model.file.compartments[state].label.lower()}",
            "Time (days)",
            "Number",
            [ChartLine(f"Amplitude {amp:g}", days, run[state]) for amp, run in runs[name].items()],
        )
        for name in runs
        for state in ("Iv", "Ih")
    ]
    rows = [
        {
            "climate": name,
            "amplitude": amp,
            "periodic_r0": r0(model, values | {"amp": np.array([amp])})[0],
            "r0_mean_forcing": computed["r0"][name],
            "Iv_at_end": run["Iv"][-1],
            "Ih_at_end": run["Ih"][-1],
        }
        for name, values in climates.items()
        for amp, run in runs[name].items()
    ]
    return Audit(
        f"At mean forcing R0 is {', '.join(f'{value:.2f} ({name})' for name, value in computed['r0'].items())}. "
        f"Seasonality matters most in the {computed['most_seasonal']} climate, and case {computed['best']} does best, "
        "as the paper says.",
        computed,
        [
            Chart(
                "seasons",
                "Three climates by four seasonal amplitudes",
                "The season moves the mosquitoes far more than the people, whose infections last for years at the "
                f"stated recovery rate. {OURS}",
                seasons,
            ),
            Chart(
                "prcc",
                "PRCC of R0 in the mild climate",
                "Longer bars matter more. Ours: the paper gives no ranges, so each parameter runs from "
                f"{1 / SPREAD:g} to {SPREAD:g} times its value.",
                [Panel("", "PRCC", "", [bars])],
            ),
            Chart(
                "contours",
                "Contours of R0 in the mild climate",
                f"Malaria persists beyond the thick line, where R0 is 1. {OURS}",
                [_contour(paper, "beta_vh", "beta_hv"), _contour(paper, "mu_v", "beta_vh")],
            ),
            *optima.charts(["Ih", "Iv"], OURS),
        ],
        [
            AuditTable("seasons", "R0 and the state after the uncontrolled runs", OURS, rows),
            AuditTable("prcc", "PRCC of R0, with 95% intervals", OURS, [asdict(each) for each in ranks]),
            optima.table(OURS),
        ],
    )


def _contour(paper: Paper, across: str, up: str) -> Panel:
    model, mild = paper.model, paper.printed.data["climates"]["mild"]
    x, y = (grid.ravel() for grid in np.meshgrid(*(mild[name] * np.linspace(0.1, 2.5, 40) for name in (across, up))))
    surface = ChartLine("", x, y, "contour", mean_r0(model, model.values(mild | {across: x, up: y})))
    return Panel("", model.label(across), model.label(up), [surface])
