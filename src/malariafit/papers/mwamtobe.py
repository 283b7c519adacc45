"""Mwamtobe, Abelman, Tchuenche and Kasambara (2014): the immigration model."""

from itertools import combinations
from typing import Any

import numpy as np
from scipy.special import chdtrc

from malariafit.arrays import Array
from malariafit.model.dynamics.equilibria import equilibria
from malariafit.model.dynamics.reproduction import mean_r0
from malariafit.model.dynamics.trajectories import trajectory
from malariafit.papers.exhibits import Audit
from malariafit.papers.paper import NO_CONTROL, OptimalControls, Paper, endemic_in_words, yes
from malariafit.results.papers import AuditTable, Chart, ChartLine, Panel
from malariafit.results.records import Row

OURS = "Ours: the start, the weights and the horizon are assumed, so this tests the method more than the paper."
PEOPLE = ("Sh", "Eh", "Ih", "Rh")


def chi_square(counts: Array, correction: float) -> tuple[float, float]:
    """Pearson's statistic for a 2 by 2 table, and its p-value. A correction of a half is Yates's."""
    expected = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / counts.sum()
    statistic = float((np.maximum(np.abs(counts - expected) - correction, 0) ** 2 / expected).sum())
    return statistic, float(chdtrc(1, statistic))


def audit(paper: Paper) -> Audit:
    model, data, optima = paper.model, paper.printed.data, OptimalControls(paper)
    levels, times = data["interventions"], np.linspace(0, optima.problem.horizon, 101)

    def r0(changes: dict[str, float]) -> float:
        return float(mean_r0(model, model.values(changes))[0])

    runs = {
        NO_CONTROL: trajectory(model, model.values(), times),
        "With the interventions": trajectory(model, model.values(levels), times),
    }
    totals = {label: np.sum([run[name] for name in PEOPLE], axis=0) for label, run in runs.items()}
    late = trajectory(model, model.values(), np.array([0, 99, 100.0]))
    rest = equilibria(model, model.values())
    random = paper.scattered()
    bound = paper.formula("bound", model.values())[0]
    tests = {
        f"{survey}{kind}": chi_square(np.array(counts), correction)
        for survey, counts in data["surveys"].items()
        for kind, correction in (("", 0), (" Yates", 0.5))
    }
    alone = {name: days for name, days in optima.averted("infected_time").items() if name in model.controls}
    computed: dict[str, Any] = optima.computed() | paper.optimality_system()
    computed |= {
        "r0": r0({}),
        "re": r0(levels),
        "cut": 1 - r0(levels) / r0({}),
        "r0_other_bite": r0({"bite": model.values()["theta"][0]}),
        "re_surveyed": r0(levels | {"u1": data["surveyed_net_use"]}),
        "eq_12": paper.same_formula("eq_12", random, mean_r0(model, random)),
        "eq_12_value": paper.formula("eq_12", model.values(levels))[0],
        "disease_free": yes(any(state.kind == "disease-free" for state in rest.states)),
        "bound": bound,
        "bounded": yes(totals[NO_CONTROL][-1] <= max(bound, totals[NO_CONTROL][0])),
        "growth": np.diff(np.log(np.sum([late[name] for name in PEOPLE], axis=0)))[-1],
        "final_population": totals[NO_CONTROL][-1],
        "endemic": endemic_in_words(rest),
        "bounded_ih": equilibria(model, model.values({"theta": 0})).endemic[0].state["Ih"],
        "susceptible": "rise" if runs[NO_CONTROL]["Sh"][-1] > runs[NO_CONTROL]["Sh"][0] else "fall",
        "treatment_weak": yes(alone["u2"] < max(alone.values())),
        "tests": {
            f"{name} {part}": value
            for name, pair in tests.items()
            for part, value in zip(("statistic", "p"), pair, strict=True)
        },
        "association": {survey: yes(tests[survey][1] < 0.05) for survey in data["surveys"]},
    }
    time = "Time (years)"
    states = [
        Panel(model.label(state), time, "Number", [ChartLine(label, times, run[state]) for label, run in runs.items()])
        for state in (*PEOPLE, "Iv")
    ]
    prevalences = [ChartLine(label, times, 100 * run["Ih"] / totals[label]) for label, run in runs.items()]
    states.append(Panel("Prevalence", time, "Infectious (%)", prevalences))
    test_rows: list[Row] = [{"test": name, "statistic": statistic, "p": p} for name, (statistic, p) in tests.items()]
    mixes = [used for size in range(len(levels) + 1) for used in combinations(levels, size)]
    numbers: list[Row] = [
        {
            "interventions": " + ".join(map(model.label, used)) or "none",
            "reproduction_number": r0({name: levels[name] for name in used}),
        }
        for used in mixes
    ]
    return Audit(
        f"R0 is {computed['r0']:.2f}, and {computed['re']:.2f} with the interventions, which "
        f"{'do not ' * (computed['re'] > 1)}bring it below 1. "
        "Both are without immigration: with it, exposed people keep arriving and there is no disease-free state.",
        computed,
        [
            Chart(
                "runs",
                "Runs with and without the constant interventions, and prevalence",
                f"Prevalence falls in both, partly because immigration swells the population. {OURS}",
                states,
            ),
            *optima.charts(["Eh", "Ih"], OURS),
        ],
        [
            AuditTable(
                "reproduction",
                "The reproduction number under each intervention",
                "Ours: taken at theta = 0, with Table 11 repaired.",
                numbers,
            ),
            optima.table(OURS),
            AuditTable("chi_square", "Chi-square tests from the survey counts", "", test_rows),
        ],
    )
