"""Li, Osman and Teng (2023): the vector-bias model, whose R0 is the square of the spectral radius."""

from typing import Any

import numpy as np
from scipy.optimize import brentq

from malariafit.analysis.sensitivity.responses import sensitivity_indices
from malariafit.model.dynamics.bifurcation import bifurcation
from malariafit.model.dynamics.equilibria import equilibria
from malariafit.model.dynamics.reproduction import mean_r0
from malariafit.model.dynamics.trajectories import trajectory
from malariafit.papers.exhibits import Audit, bifurcation_panel
from malariafit.papers.paper import OptimalControls, Paper, Ranking, endemic_in_words
from malariafit.results.papers import AuditTable, Chart, ChartLine, Panel
from malariafit.results.records import Row

OURS = "Ours: d1 is repaired, and the horizon of 5 years inferred."


def audit(paper: Paper) -> Audit:
    found = Audit()
    for part in (_data, _thresholds, _bifurcations, _strategies):
        part(paper, found)
    computed = found.computed
    found.headline = (
        f"The paper's R0, the square of the spectral radius, is {computed['r0']:.6f}. Strategy "
        f"{computed['best_ours']} is the most cost-effective. The vaccine alone averts "
        f"{computed['vaccine_ratio']:.0f} times as much as Table 4 says."
    )
    return found


def _data(paper: Paper, found: Audit) -> None:
    model, data = paper.model, paper.printed.data
    years = np.array(list(data["table_1"]))
    cases, deaths, people = np.array(list(data["table_1"].values()), float).T
    found.computed |= {"fatality": np.mean(deaths / cases), "recruitment": data["birth_rate"] * people[-1]}
    past = trajectory(model, model.values({"Ih": cases[0]}), np.linspace(0, years[-1] - years[0], 101))
    ahead = trajectory(model, model.values(), np.linspace(0, 5, 51))
    reported = [
        Panel("", "Year", "Reported cases for each 100 people", [ChartLine("", years, 100 * cases / people, "points")]),
        Panel("", "Year", "Deaths for each 100 cases", [ChartLine("", years, 100 * deaths / cases, "points")]),
    ]
    lines = [
        ChartLine("Reported cases", years, cases, "points"),
        ChartLine("Infectious people, at the printed values", years[0] + past["t"], past["Ih"]),
        ChartLine("Projection from the paper's 2020 state", years[-1] + ahead["t"], ahead["Ih"]),
    ]
    found.charts += [
        Chart(
            "reported",
            "Reported cases and the death rate in DR Congo",
            "Cases rise as the death rate falls, which is also what wider testing would produce.",
            reported,
        ),
        Chart(
            "fit",
            "The fit and the five-year projection",
            "The paper compares people infectious at one time with a year's new cases. Ours: it gives no start for "
            "2010, so we use its 2020 state with the 2010 count.",
            [Panel("", "Year", "Number", lines)],
        ),
    ]


def _thresholds(paper: Paper, found: Audit) -> None:
    model, values = paper.model, paper.model.values()
    limits = {name: control.max for name, control in model.file.controls.items()}
    plain, at_max = (
        {n: 2 * index for n, index in sensitivity_indices(model, v).items()} for v in (values, model.values(limits))
    )
    rest, random = equilibria(model, values), paper.scattered()
    # Remark 2's quartic leaves out the eigenvalue of the mosquito total.
    eigenvalues = sorted(rest.endemic[0].eigenvalues, key=lambda value: abs(value + values["d2"][0]))[1:]
    r2 = paper.formula("R2", values)[0]
    found.computed |= {
        "radius": mean_r0(model, values)[0],
        "r0": mean_r0(model, values)[0] ** 2,
        "r0_table_2": mean_r0(model, model.values({"d1": paper.printed.data["table_2_d1"]}))[0] ** 2,
        "formula": paper.same_formula("r0", random, mean_r0(model, random) ** 2),
        "index": plain,
        "index_at_max": at_max,
        "hurwitz": {f"c{n}": value for n, value in enumerate(np.poly(eigenvalues).real)},
        "endemic": endemic_in_words(rest),
        "state": rest.endemic[0].state,
        "R1": paper.formula("R1", values)[0],
        "R2": r2,
        "by_threshold": "backward" if r2 < 1 else "forward",
        "direction": bifurcation(model, values, "beta1").direction,
    }
    levels = {name: np.linspace(0, limit, 50) for name, limit in limits.items()}
    lines = [
        ChartLine(model.label(name), u, mean_r0(model, model.values({name: u})) ** 2) for name, u in levels.items()
    ]
    lines.append(ChartLine("", [0, 1], [1, 1], "level"))
    panel = Panel("", "Level of the control, up to its limit", "R0 squared (the paper's R0)", lines)
    caption = "Only a control that crosses the dotted line can end transmission by itself."
    found.charts.append(Chart("controls", "R0 against each control alone", caption, [panel]))
    rows: list[Row] = [
        {"parameter": model.label(name), "without_control": plain[name], "controls_at_maximum": at_max[name]}
        for name in plain
        if name != "net_effect"
    ]
    found.tables.append(AuditTable("sensitivity", "Sensitivity indices of the paper's R0", OURS, rows))


def _bifurcations(paper: Paper, found: Audit) -> None:
    model, inputs, alphas = paper.model, paper.printed.data["figure_2"], paper.printed.data["figure_2_alpha"]
    panels, constants = [], {}
    for name, alpha in alphas.items():
        values = model.values(inputs | {"alpha": alpha})
        diagram = bifurcation(model, values, "beta1")
        panels.append(bifurcation_panel(model, diagram, f"Figure {name}", squared=True))
        constants[name] = paper.formula("A", values | {"beta1": np.array([diagram.threshold])})[0]
        found.computed |= {f"direction_{name}": diagram.direction, f"R2_{name}": paper.formula("R2", values)[0]}
        if diagram.folds:
            found.computed["fold"] = diagram.folds[0].r0 ** 2
    turning = brentq(
        lambda alpha: paper.formula("R2", model.values(inputs | {"alpha": alpha}))[0] - 1, *alphas.values()
    )
    found.computed |= {"constant": constants, "turning_alpha": turning}
    caption = (
        f"In the backward case malaria can persist down to the fold at {found.computed['fold']:.4f}, so bringing R0 "
        "below 1 is not enough. Ours: delta = 0.4."
    )
    found.charts.append(Chart("bifurcation", "Forward and backward bifurcation", caption, panels))


def _strategies(paper: Paper, found: Audit) -> None:
    optima, table = OptimalControls(paper), paper.printed.data["table_4"]

    def burden(outcome: Any) -> float:
        return sum(np.trapezoid(*optima.course(outcome, state)[::-1]) for state in ("Ih", "Im"))

    averted = {name: (burden(optima.nothing) - burden(outcome)) / 2 for name, outcome in optima.outcomes.items()}
    costs = {name: 2 * cost for name, cost in optima.each("cost").items()}
    printed, ours = Ranking.of_table(table), Ranking(averted, costs)
    found.computed |= optima.computed() | paper.optimality_system()
    found.computed |= {
        "averted": averted,
        "cost": costs,
        "vaccine_ratio": averted["A"] / printed.effects["A"],
        "acer": {name: standing.acer for name, standing in printed.standings.items()},
        "icer": printed.icers(),
        "best_printed": printed.frontier[0],
        "best_ours": ours.frontier[0],
        "best_of_four": Ranking.of_table({name: table[name] for name in "HKNO"}).frontier[0],
        "k_adds": printed.effects["K"] - printed.effects["H"],
        "k_costs": printed.costs["K"] - printed.costs["H"],
        "frontier_printed": printed.in_words(),
        "frontier_ours": ours.in_words(),
        "frontier_cases": ", ".join(Ranking(optima.averted("cases"), costs).frontier),
    }
    found.charts += optima.charts(["Ih", "Im"], OURS)
    found.tables += [
        optima.table(OURS),
        printed.table(
            "table_4_published", "Table 4 as published, with its frontier", "Ours: row F's exponent is repaired."
        ),
        ours.table(
            "table_4_recomputed",
            "Table 4 from the optimal schedules",
            "Ours: averted is half the fall in the integral of Ih + Im, mosquitoes included, and the cost is "
            "doubled, as we infer that the paper has them.",
        ),
    ]
