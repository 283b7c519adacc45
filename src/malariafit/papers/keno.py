"""Keno, Dano and Makinde (2022): the climate model."""

from typing import Any

import numpy as np

from malariafit.analysis.sensitivity.responses import sensitivity_indices
from malariafit.model.dynamics.bifurcation import bifurcation
from malariafit.model.dynamics.equilibria import equilibria
from malariafit.model.dynamics.reproduction import mean_r0
from malariafit.papers.exhibits import Audit, bifurcation_panel
from malariafit.papers.paper import OptimalControls, Paper, Ranking, endemic_in_words, yes
from malariafit.results.papers import AuditTable, Chart, ChartLine, Panel
from malariafit.results.records import Row

HOT = {"Temp": "Tmax"}
OURS = "Ours: the horizon of 180 days is inferred."


def audit(paper: Paper) -> Audit:
    model, values = paper.model, paper.model.values()
    low, high = values["T0"][0], values["Tmax"][0]
    r0 = [float(mean_r0(model, values, at)[0]) for at in (None, HOT)]
    indices = [sensitivity_indices(model, values, at) for at in (None, HOT)]
    ends = {"T0": None, "Tmax": HOT}
    states = {name: equilibria(model, values, at) for name, at in ends.items()}
    diagrams = {name: bifurcation(model, values, "Psi", at) for name, at in ends.items()}
    unlatent = [float(mean_r0(model, model.values({"alpha_h": 1e12, "alpha_m": 1e12}), at)[0]) for at in (None, HOT)]
    random = paper.scattered({"u1": 0, "u2": 0, "u3": 0, "T0": 0.1})
    hot, derived = random | {"Temp": random["Tmax"]}, mean_r0(model, random, HOT)

    optima, printed = OptimalControls(paper), Ranking.of_table(paper.printed.data["table_5"])
    days = optima.averted("infected_time")
    ours = Ranking(days, optima.each("cost"))
    ratios = [printed.effects[name] / days[name] for name in days]
    computed: dict[str, Any] = optima.computed() | paper.optimality_system()
    computed |= {
        "formula": paper.same_formula("eq_20", hot, derived),
        "eq_21": paper.same_formula("eq_21", hot, derived),
        "eq_21_value": paper.formula("eq_21", values | {"Temp": values["Tmax"]})[0],
        "r0_t0": r0[0],
        "r0_tmax": r0[1],
        "index_t0": indices[0],
        "index_tmax": indices[1],
        "unlatent_t0": unlatent[0],
        "unlatent_tmax": unlatent[1],
        "plain_k": sensitivity_indices(model, model.values({"m": 0}), HOT),
        "direction_t0": diagrams["T0"].direction,
        "direction_tmax": diagrams["Tmax"].direction,
        "endemic": {name: endemic_in_words(found) for name, found in states.items()},
        "endemic_ih": {name: found.endemic[0].state["Ih"] for name, found in states.items()},
        "mostly_at_max": yes(optima.time_above("D", "u1") > 0.8 * optima.problem.horizon),
        "averted": optima.averted("cases"),
        "all_cases": optima.nothing.cases[0],
        "ratio_low": min(ratios),
        "ratio_high": max(ratios),
        "icer": printed.icers(),
        "best_printed": printed.frontier[0],
        "best_ours": ours.frontier[0],
        "frontier_printed": printed.in_words(),
        "frontier_ours": ours.in_words(),
    }
    temperatures = np.linspace(low, high, 25)
    curve = [mean_r0(model, values, {"Temp": str(degrees)})[0] for degrees in temperatures]
    published = [float(claim.published or 0) for claim in paper.printed.claims if claim.key in ("r0_t0", "r0_tmax")]
    warming = [
        ChartLine("From the equations", temperatures, curve),
        ChartLine("Published", [low, high], published, "points"),
    ]
    index_rows: list[Row] = [
        {"parameter": model.label(name), "at_T0": indices[0][name], "at_Tmax": indices[1][name]}
        for name in indices[0]
        if indices[1][name]
    ]
    reached = optima.course(optima.nothing, "Temp")[1][-1]
    return Audit(
        f"R0 is {r0[0]:.2f} at {low:g} °C and {r0[1]:.2f} at {high:g} °C, where the paper has {published[0]:g} and "
        f"{published[1]:g}. The bifurcation at the higher temperature is {diagrams['Tmax'].direction}, and by the "
        f"optimal schedules strategy {ours.frontier[0]} is the most cost-effective.",
        computed,
        [
            Chart(
                "temperature",
                "R0 against temperature",
                "The paper's values lie above its own formula. In the control runs the temperature only reaches "
                f"{reached:.2f} °C, so climate hardly acts.",
                [Panel("", "Temperature (°C)", "R0", warming)],
            ),
            Chart(
                "bifurcation",
                "Bifurcation diagrams at both temperatures",
                "A backward bifurcation would bend the endemic branch to the left of R0 = 1. Ours: R0 is varied "
                "through human recruitment.",
                [bifurcation_panel(model, found, f"At {name}") for name, found in diagrams.items()],
            ),
            *optima.charts(["Ih", "Im"], OURS),
        ],
        [
            AuditTable("sensitivity", "Sensitivity indices of R0", "", index_rows),
            optima.table(OURS),
            printed.table("icer_published", "Cost-effectiveness from the paper's Table 5", ""),
            ours.table(
                "icer_recomputed",
                "Cost-effectiveness from the optimal schedules",
                f"Averted is in infectious person-days. {OURS}",
            ),
        ],
    )
