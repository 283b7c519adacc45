"""The disease-free state: where the uninfected compartments come to rest, from the start with everyone cured.

It is found numerically, at the values in use, so it keeps whatever totals the equations conserve at those values. A
state is given only if it is at rest, not negative, and stable without infection.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
import sympy as sp

from malariafit.arrays import Array, Values, batch_size, selected
from malariafit.model.dynamics.forcing import mean_forcing
from malariafit.model.dynamics.matrices import ALMOST_EMPTY, grows, matrix_evaluator, slopes_of
from malariafit.model.dynamics.populations import people, populations, susceptible_of, tallies, together, uninfected
from malariafit.model.dynamics.simulation import arguments, system_of
from malariafit.model.engine.solver import Solver
from malariafit.model.expressions import symbol
from malariafit.model.model import Flow, Model, evaluator

YEARS = np.array([0, 0.01, 1, 1000])  # that nonlinear equations are run for, before the last digits are solved for
SEED = 1e-6  # of the largest compartment
AT_REST, NEARLY_AT_REST = 1e-13, 1e-9  # the net flow over the gross; a population at its threshold fades only as 1 / t
NOBODY = 1e-14  # of its population: what is left in a compartment that is emptying
DIED_OUT = 1e-8  # of a population's starting size
FIRST_STEP, LONGEST_STEP = 1e3 * np.e, 1e10  # in units of the slowest rate, and of the fastest
MOST_STEPS = 60


@dataclass(frozen=True)
class DiseaseFreeState:
    values: Values  # with the compartments at that state, which is NaN where there is none
    fault: str  # why the first such set of values has none
    kept_at_size: dict[int, Array]  # by number, a population of people that never rests; and for which sets of values


def without_infection(model: Model, expression: sp.Expr) -> sp.Expr:
    """The expression with nobody infected. A step, such as the slope of max(0, I), is taken just above zero."""
    infected = [symbol(name) for name in model.file.infected]
    steps = {
        step: step.xreplace(dict.fromkeys(infected, sp.Float(ALMOST_EMPTY)))
        for step in expression.atoms(sp.Heaviside, sp.sign)
    }
    return expression.xreplace(steps | dict.fromkeys(infected, sp.S.Zero))


def cured_start(model: Model) -> dict[str, sp.Expr]:
    """The initial values, with the infected returned to the compartment that they were infected from."""
    start = {name: symbol(name) for name in uninfected(model)}
    for name, origin in susceptible_of(model).items():
        start[origin] += symbol(name)
    return start


def uninfected_flows(model: Model, kept_at_size: tuple[int, ...] = ()) -> list[tuple[sp.Expr, Mapping[str, int]]]:
    """Each flow's rate when nobody is infected, and its effect on the uninfected compartments.

    A population that is `kept_at_size` gets flows that take away its net growth in proportion, where the value
    `_kept_N` is 1. It then comes to rest at its starting size, with its stable composition.
    """
    names, flows = uninfected(model), list[tuple[sp.Expr, Mapping[str, int]]]()
    for flow in model.flows:
        effects = {name: sign for name, sign in ((flow.origin, -1), (flow.to, 1)) if name and name in names}
        if effects and (rate := without_infection(model, flow.rate)) != 0:
            flows.append((rate, effects))
    for number in kept_at_size:
        members = [name for name in populations(model)[number] if name in names]
        growth = sp.Add(*(rate * effects.get(name, 0) for rate, effects in flows for name in members))
        per_head = symbol(f"_kept_{number}") * growth / sp.Add(*map(symbol, members))
        flows += [(per_head * symbol(name), {name: -1}) for name in members]
    return flows


def uninfected_rates(model: Model, kept_at_size: tuple[int, ...] = ()) -> dict[str, sp.Expr]:
    flows = uninfected_flows(model, kept_at_size)
    return {name: sp.Add(*(rate * effects.get(name, 0) for rate, effects in flows)) for name in uninfected(model)}


@dataclass(frozen=True)
class _Settled:
    """Where the uninfected compartments ended. Arrays are (batch, compartment), but `is_unstable` is (batch,)."""

    states: Array
    is_moving: Array
    is_negative: Array
    is_unstable: Array

    @property
    def is_sound(self) -> Array:
        return ~((self.is_moving | self.is_negative).any(axis=1) | self.is_unstable)


class _UninfectedSystem:
    """The equations of the uninfected compartments, of a model without t."""

    def __init__(self, model: Model, kept_at_size: tuple[int, ...]) -> None:
        self._model, self.names = model, uninfected(model)
        flows = uninfected_flows(model, kept_at_size)
        self._rates, self._flows = uninfected_rates(model, kept_at_size), evaluator(rate for rate, _ in flows)
        signs = [[effects.get(name, 0) for name in self.names] for _, effects in flows]
        self._effects = np.reshape(signs, (-1, len(self.names)))
        slopes, states = slopes_of(self._rates), set(map(symbol, self.names))
        self._jacobian = matrix_evaluator(slopes, len(self.names))
        self._is_linear = not any(slope.free_symbols & states for slope in slopes.values())
        self._is_tally = np.isin(self.names, tallies(model))
        self.together = together(model, self.names)

    @cached_property
    def _solver(self) -> Solver:
        return Solver(system_of(self._model, self._rates, tabulated=()))

    def _slopes(self, values: Values, states: Array) -> tuple[Array, Array, Array]:
        """The net and the gross flow of each compartment, and the Jacobian."""
        here = values | dict(zip(self.names, (states + ALMOST_EMPTY).T, strict=True))
        flows, jacobian = self._flows(here), np.nan_to_num(self._jacobian(here), posinf=0, neginf=0)
        within_flows = np.einsum("bij,bj->bi", np.abs(jacobian), np.abs(states))  # as in logistic growth
        return flows @ self._effects, np.abs(flows) @ np.abs(self._effects) + within_flows, jacobian

    def _after_a_long_run(self, values: Values, start: Array) -> Array:
        parameters = arguments(self._solver.system, values, None, 2)[1]
        end = self._solver.solve_implicitly(start, parameters, YEARS * self._model.year, 1e-5)[:, -1]
        return np.where(np.isfinite(end), end, start)

    def settled(self, values: Values, start: Array) -> _Settled:
        """The state of rest from `start`. A population that starts all but empty, but could grow, is seeded."""
        found = self._settled(values, start)
        if self._is_linear or found.is_sound.all():
            return found
        rows = np.flatnonzero(~found.is_sound)
        is_stuck = (found.states[rows] @ self.together <= 0) & ~self._is_tally
        seed = SEED * np.abs(start[rows]).max(axis=1, keepdims=True).clip(1.0)
        again = self._settled(selected(values, rows), np.maximum(start[rows], seed * is_stuck))
        for ours, theirs in zip(vars(found).values(), vars(again).values(), strict=True):
            ours[rows[again.is_sound]] = theirs[again.is_sound]
        return found

    def _settled(self, values: Values, start: Array) -> _Settled:
        """Find rest by ever longer implicit Euler steps, which conserve linear totals, and end as Newton's method."""
        states = start.copy() if self._is_linear else self._after_a_long_run(values, start)
        sizes = np.maximum(np.abs(start), np.abs(states)) @ self.together + 1e-100
        first, rows, identity = np.abs(states).sum(axis=1), np.arange(len(start)), np.eye(len(self.names))
        step, last_change = np.zeros(len(rows)), np.full(len(rows), np.inf)
        for _ in range(MOST_STEPS):
            net, gross, jacobian = self._slopes(selected(values, rows), states[rows])
            speeds = np.abs(np.einsum("bii->bi", jacobian))
            is_moving = (np.abs(net) > AT_REST * gross + NOBODY * sizes[rows] * speeds + 1e-100) & ~self._is_tally
            going = is_moving.any(axis=1) & np.isfinite(net).all(axis=1)
            # A long step would magnify the rounding errors of a population that is already at rest.
            net = np.where((is_moving @ self.together > 0) | self._is_tally, net, 0)
            rows, net, jacobian, speeds = rows[going], net[going], jacobian[going], speeds[going]
            if not rows.size:
                break
            fastest = np.abs(jacobian).max(axis=(1, 2)).clip(1e-30)
            slowest = np.where(speeds > 1e-9 * fastest[:, None], speeds, fastest[:, None]).min(axis=1)
            step[rows] = np.minimum(np.maximum(step[rows], FIRST_STEP / slowest), LONGEST_STEP / fastest)
            change = np.linalg.solve(identity / step[rows, None, None] - jacobian, net[..., None])[..., 0]
            states[rows] += change
            moved = (np.abs(change) / sizes[rows] * ~self._is_tally).max(axis=1)
            step[rows] *= np.where(moved > 0.01 * last_change[rows], 10, 1)
            last_change[rows] = moved
        return self._judged(values, start, states, sizes, has_grown=np.abs(states).sum(axis=1) > 2 * first)

    def _judged(self, values: Values, start: Array, states: Array, sizes: Array, has_grown: Array) -> _Settled:
        sizes = np.maximum(sizes, np.abs(states) @ self.together)
        has_died_out = np.abs(states) @ self.together < DIED_OUT * sizes
        emptied = np.where(has_died_out | (np.abs(states) < DIED_OUT / 100 * sizes), states, 0)
        states = states - emptied
        net, gross, jacobian = self._slopes(values, states)
        allowed = np.where(has_grown, 10 * AT_REST, NEARLY_AT_REST)[:, None] * gross + 1e-100
        is_moving = ~(np.abs(net) <= allowed + 10 * np.einsum("bij,bj->bi", np.abs(jacobian), np.abs(emptied)))
        is_moving |= self._is_tally & (np.abs(net) > 1e-100)
        states = np.where(is_moving & self._is_tally, start, states)
        return _Settled(states, is_moving & ~self._is_tally, (states < 0) & ~self._is_tally, grows(jacobian))


_system = cache(_UninfectedSystem)


def disease_free_state(model: Model, values: Values) -> DiseaseFreeState:
    """The disease-free state, with any forcing at its mean. The compartments in `values` are the initial ones."""
    averaged, batch = mean_forcing(model), batch_size(values)
    model, values, names = averaged.model, averaged.values(values), uninfected(model)
    state, fault, kept = values | {name: np.zeros(batch) for name in model.file.infected}, "", dict[int, Array]()
    is_sound = np.ones(batch, bool)
    if names:
        with np.errstate(all="ignore"):
            start = _cured(model)(values)
            found = _system(model, ()).settled(values, start)
            states, is_sound, kept = found.states, found.is_sound, _restless_people(model, start, found)
            if kept:
                rows, flags = np.any(list(kept.values()), axis=0), size_flags(kept)
                again = _system(model, tuple(kept)).settled(selected(values | flags, rows), start[rows])
                states[rows], is_sound[rows] = again.states, again.is_sound
        fault = "" if is_sound.all() else _why_not_at_rest(names, found, int(is_sound.argmin()))
        state |= dict(zip(names, states.T, strict=True))

    # No compartment is left empty, or relapses from one that should be listed as infected would go unseen.
    flows, rates = _arrivals(model)
    origins = {flow.origin for flow in flows if flow.origin}
    filled = {name: np.nan_to_num(state[name]) + 1e-9 for name in {*names, *origins}}
    arriving = np.abs(rates(state | filled)) > 0
    if arriving.any():
        fault, is_sound = _why_not_free(model, flows[np.argwhere(arriving)[0, 1]]), is_sound & ~arriving.any(axis=1)
    state |= {name: np.where(is_sound, state[name], np.nan) for name in (*names, *model.file.infected)}
    return DiseaseFreeState(state, fault, kept)


def size_flags(kept_at_size: Mapping[int, Array]) -> Values:
    """The `_kept_N` values that the equations of `uninfected_flows` need."""
    return {f"_kept_{number}": rows.astype(float) for number, rows in kept_at_size.items()}


@cache
def _cured(model: Model) -> Callable[[Values], Array]:
    return evaluator(cured_start(model).values())


def _restless_people(model: Model, start: Array, found: _Settled) -> dict[int, Array]:
    """The populations of people that grow or shrink for ever. Such mosquitoes die out, or have no state of rest."""
    restless, susceptible = {}, set(susceptible_of(model).values()) & set(people(model))
    for number, members in enumerate(populations(model)):
        inside = np.isin(uninfected(model), members)
        has_failed = (found.is_moving | found.is_negative)[:, inside].any(axis=1) | ~found.states[:, inside].any(axis=1)
        if susceptible.intersection(members) and (rows := has_failed & (start[:, inside].sum(axis=1) > 0)).any():
            restless[number] = rows
    return restless


def _why_not_at_rest(names: list[str], found: _Settled, row: int) -> str:
    hold = "If it is not a population, hold it fixed with `reproduction: {at: {NAME: VALUE}}`."
    if found.is_unstable[row]:
        return (
            f"with nobody infected, {', '.join(names[:12])} come to no stable rest: a population cycles, or grows "
            "without bound. Check that births balance deaths, or limit them by a carrying capacity."
        )
    if found.is_moving[row].any():
        name = names[found.is_moving[row].argmax()]
        return f"with nobody infected, {name} never comes to rest. Check that it has a way out. {hold}"
    name = names[found.is_negative[row].argmax()]
    return f"with nobody infected, {name} goes negative. Make each flow out of it fall to zero as it empties. {hold}"


@cache
def _arrivals(model: Model) -> tuple[list[Flow], Callable[[Values], Array]]:
    """The flows that can change an infected compartment when nobody is infected, and their rates then."""
    touching = [flow for flow in model.flows if {flow.origin, flow.to} & set(model.file.infected)]
    flows = [flow for flow in touching if without_infection(model, flow.rate) != 0]
    return flows, evaluator(without_infection(model, flow.rate) for flow in flows)


def _why_not_free(model: Model, flow: Flow) -> str:
    cause = f"with nobody infected, {flow} goes on, so the infection cannot be eliminated."
    is_filled_by_infection = any(each.to == flow.origin and each.origin in model.file.infected for each in model.flows)
    if flow.origin and is_filled_by_infection and flow.origin not in susceptible_of(model).values():
        held = ", and take it out of `reproduction.at`" if flow.origin in model.file.reproduction.at else ""
        return f"{cause} Those in {flow.origin} still carry the infection, so add {flow.origin} to `infected`{held}."
    names = sorted(free.name for free in flow.rate.free_symbols if free.name in model.parameters)
    switches = [name for name in names if flow.rate.xreplace({symbol(name): sp.S.Zero}) == 0]
    return f"{cause} To take R0 without that flow, add `reproduction: {{at: {{{(switches or ['NAME'])[0]}: 0}}}}`."


def new_infections(model: Model) -> dict[str, sp.Expr]:
    marked = [flow for flow in model.flows if flow.new_infection]
    return {name: sp.Add(*(flow.rate for flow in marked if flow.to == name)) for name in model.file.infected}


@cache
def linearised(model: Model) -> tuple[sp.Matrix, sp.Matrix]:
    """F, the slopes of the new infections; and V, those of every other change, with the sign reversed."""
    new, size = new_infections(model), len(model.file.infected)
    other = {name: rate - model.rates[name] for name, rate in new.items()}

    def matrix(rates: dict[str, sp.Expr]) -> sp.Matrix:
        slopes = {place: without_infection(model, slope) for place, slope in slopes_of(rates).items()}
        return sp.SparseMatrix(size, size, slopes)

    return matrix(new), matrix(other)
