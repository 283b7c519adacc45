"""What every audit uses: a paper's printed formulas, its optimal controls, and their cost-effectiveness."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np
import sympy as sp

from malariafit.analysis.control import economics
from malariafit.analysis.control.problem import ScheduleOutcome, control_problem
from malariafit.analysis.control.search import StrategyOptima
from malariafit.analysis.control.settings import strategies
from malariafit.analysis.control.sweep import optimise, uncontrolled
from malariafit.arrays import Array, Values
from malariafit.model.dynamics.equilibria import Equilibria
from malariafit.model.expressions import parse, symbol
from malariafit.model.loading import load_model
from malariafit.model.model import evaluator
from malariafit.papers.claims import load_printed
from malariafit.results.papers import AuditTable, Chart, ChartLine, Panel
from malariafit.results.records import Row

AS_DERIVED = "as derived"
NO_CONTROL = "No control"


def yes(condition: Any) -> str:
    return "yes" if condition else "no"


def endemic_in_words(found: Equilibria) -> str:
    states = found.endemic
    return f"one, {'stable' if states[0].stable else 'unstable'}" if len(states) == 1 else str(len(states) or "none")


class Paper:
    def __init__(self, name: str, seed: int) -> None:
        self.model = load_model(name)
        self.printed = load_printed(name)
        self.rng = np.random.default_rng(seed)
        self.names = self.model.names | {f"l_{state}": symbol(f"l_{state}") for state in self.model.compartments}
        for key, text in self.printed.definitions.items():
            self.names[key] = parse(text, self.names)

    def formula(self, name: str, values: Values) -> Array:
        return evaluator([parse(self.printed.formulas[name], self.names)])(values)[..., 0]

    def scattered(self, changes: Mapping[str, float] | None = None) -> Values:
        """Random values, at which different formulas will not agree by chance. Our `_effect` parameters stay fixed."""
        drawn = [name for name in self.model.parameters if not name.endswith("_effect")] + self.model.compartments
        values = self.model.values(
            {name: self.rng.uniform(0.2, 0.8, 20) for name in drawn + self.model.controls} | dict(changes or {})
        )
        return values | {
            name: self.rng.uniform(0.2, 0.8, 20) for name in self.names if name.startswith("l_") or name == "t"
        }

    def same_formula(self, name: str, values: Values, derived: Array) -> str:
        return AS_DERIVED if np.allclose(self.formula(name, values), derived, rtol=1e-9, atol=0) else "differs"

    def optimality_system(self) -> dict[str, str]:
        """Compare the printed adjoint equations and control formulas with those derived from the Hamiltonian."""
        model, values = self.model, self.scattered()
        hamiltonian = model.burden + sp.Add(*(symbol(f"l_{name}") * rate for name, rate in model.rates.items()))

        def verdict(printed: Mapping[str, str]) -> str:
            pairs = {
                name: evaluator([parse(text, self.names), -hamiltonian.diff(symbol(name))])(values)
                for name, text in printed.items()
            }
            wrong = [name for name, pair in pairs.items() if not np.allclose(pair[:, 0], pair[:, 1], rtol=1e-9)]
            return f"differs for {', '.join(wrong)}" if wrong else AS_DERIVED

        return {"adjoints": verdict(self.printed.adjoints), "control_formulas": verdict(self.printed.controls)}


class OptimalControls:
    """The optimal control of each of the paper's strategies."""

    def __init__(self, paper: Paper, changes: Mapping[str, float] | None = None) -> None:
        self.model = model = paper.model
        self.problem = control_problem(model, model.values(changes))
        self.members = {name: tuple(used) for name, used in model.file.strategies.items()} or strategies(model)
        self.nothing = uncontrolled(self.problem, 1000).outcome
        optima = StrategyOptima(self.problem)
        self.solutions = {
            name: optima.of(used, optimise(self.problem.using(used), 1000)) for name, used in self.members.items()
        }
        self.outcomes = {name: solution.outcome for name, solution in self.solutions.items()}

    def course(self, outcome: ScheduleOutcome, compartment: str) -> tuple[Array, Array]:
        path = outcome.path[0, :, self.model.compartments.index(compartment)]
        return np.linspace(0, self.problem.horizon, len(path)), path

    def schedule(self, strategy: str, control: str) -> tuple[Array, Array]:
        levels = self.outcomes[strategy].controls[0, :, self.model.controls.index(control)]
        return (np.arange(len(levels)) + 0.5) * self.problem.horizon / len(levels), levels

    def time_above(self, strategy: str, control: str, share: float = 0.995) -> float:
        _, levels = self.schedule(strategy, control)
        return float(np.mean(levels >= share * self.model.file.controls[control].max) * self.problem.horizon)

    def each(self, quantity: str) -> dict[str, float]:
        return {name: float(getattr(outcome, quantity)[0]) for name, outcome in self.outcomes.items()}

    def averted(self, quantity: str) -> dict[str, float]:
        return {name: float(getattr(self.nothing, quantity)[0]) - value for name, value in self.each(quantity).items()}

    def computed(self) -> dict[str, Any]:
        objective = self.each("J")
        at_max = {f"{name} {u}": self.time_above(name, u) for name, used in self.members.items() for u in used}
        return {"at_max": at_max, "best": min(objective, key=objective.__getitem__), "cost": self.each("cost")}

    def table(self, note: str) -> AuditTable:
        rows: list[Row] = [
            {
                "strategy": name,
                "controls": ", ".join(used),
                "J": self.each("J")[name],
                "cost": self.each("cost")[name],
                "cases_averted": self.averted("cases")[name],
                "infectious_time_averted": self.averted("infected_time")[name],
                "time_at_maximum": ", ".join(f"{self.time_above(name, control):.3g}" for control in used),
                "converged": bool(self.solutions[name].converged[0]),
            }
            for name, used in self.members.items()
        ]
        note = f"Without control, J is {self.nothing.J[0]:.7g}. {note}"
        return AuditTable("strategies", "The optimal control of each strategy", note, rows)

    def charts(self, compartments: list[str], note: str) -> list[Chart]:
        model, time = self.model, f"Time ({self.model.file.time_unit}s)"
        titles = {
            name: name if name == "+".join(used) else f"{name}: {', '.join(used)}"
            for name, used in self.members.items()
        }
        schedules = [
            Panel(titles[name], time, "Control", [ChartLine(model.label(u), *self.schedule(name, u)) for u in used])
            for name, used in self.members.items()
        ]
        # Fifteen curves would be a tangle: show the single controls and all together.
        are_few = len(self.members) < 8
        shown = [name for name, used in self.members.items() if are_few or len(used) in (1, len(model.controls))]
        outcomes = {NO_CONTROL: self.nothing} | {titles[name]: self.outcomes[name] for name in shown}
        courses = [
            Panel(
                model.label(state),
                time,
                "Number",
                [ChartLine(label, *self.course(outcome, state)) for label, outcome in outcomes.items()],
            )
            for state in compartments
        ]
        return [
            Chart(
                "schedules",
                "The optimal schedule of each strategy",
                "A flat stretch is a control at its limit. Controls drop near the horizon, because nothing after it "
                f"counts. {note}",
                schedules,
                2 if len(schedules) == 4 else 3 if len(schedules) < 8 else 4,
            ),
            Chart(
                "courses",
                "Infection without control and under the strategies",
                f"Lower is better; curves that overlap do equally well. {note}",
                courses,
            ),
        ]


class Ranking:
    """The cost-effectiveness frontier of a set of strategies, from their effects and costs."""

    def __init__(self, effects: Mapping[str, float], costs: Mapping[str, float]) -> None:
        self.effects, self.costs = dict(effects, nothing=0.0), dict(costs, nothing=0.0)
        found = economics.frontier(np.array(list(effects.values())), np.array([costs[name] for name in effects]))
        self.standings = dict(zip(effects, found, strict=True))
        self.frontier = sorted(
            (name for name in effects if self.standings[name].icer is not None), key=effects.__getitem__
        )

    @classmethod
    def of_table(cls, rows: Mapping[str, list[float]]) -> "Ranking":
        return cls(*({name: float(row[column]) for name, row in rows.items()} for column in (0, 1)))

    def icers(self) -> dict[str, float]:
        effects, costs = np.array([(self.effects[name], self.costs[name]) for name in self.effects]).T
        pairs = [(i, j, f"{a} against {b}") for i, a in enumerate(self.effects) for j, b in enumerate(self.effects)]
        return {label: economics.icer(effects, costs, i, j) for i, j, label in pairs if effects[i] != effects[j]}

    def in_words(self) -> str:
        return ", then ".join(f"{name} (ICER {self.standings[name].icer:.4g})" for name in self.frontier)

    def table(self, name: str, title: str, note: str) -> AuditTable:
        rows: list[Row] = [
            {"strategy": key, "averted": self.effects[key], "cost": self.costs[key], **asdict(self.standings[key])}
            for key in sorted(self.standings, key=self.effects.__getitem__)
        ]
        return AuditTable(name, title, note, rows)
