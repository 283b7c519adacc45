"""What a generated model should give, by brute force with SciPy. Nothing here imports malariafit."""

import math
import warnings
from functools import cached_property, reduce

import numpy as np
from model_generator import NAME
from scipy.integrate import odeint
from scipy.linalg import expm
from scipy.optimize import brentq

FUNCTIONS = {"exp": math.exp, "cos": math.cos, "tanh": math.tanh, "pi": math.pi, "max": max, "abs": abs}
PHASES = 730  # of a period


class Oracle:
    def __init__(self, model, changes):
        """`changes` are to its parameters and its controls."""
        self.model, self.names = model, list(model.start)
        self.values = model.parameters | dict.fromkeys(model.controls, 0.0) | changes
        places = {name: f"y[{index}]" for index, name in enumerate(self.names)}
        places |= {name: f"p[{name!r}]" for name in self.values}
        texts = (NAME.sub(lambda m: places.get(m[0], m[0]), flow["rate"]).replace("^", "**") for flow in model.flows)
        self._flows = eval(f"lambda t, y, p: [{', '.join(texts)}]", dict(FUNCTIONS))
        self.effects = np.array([[(f["to"] == n) - (f["from"] == n) for n in self.names] for f in model.flows], float)
        self.is_new = np.array([bool(flow.get("new_infection")) for flow in model.flows])
        self.infected, self.counts = np.isin(self.names, model.infected), np.isin(self.names, model.tallies)
        self.start = np.array(list(model.start.values()), float)
        self.scale = self.start.max()

    def flows(self, time, state, values=None):
        return np.array(self._flows(time, state.tolist(), values or self.values))

    def rates(self, state, time):
        return self.flows(time, state) @ self.effects

    def solved(self, rates, start, times, **options):
        """None if SciPy fails."""
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            try:
                options = {"rtol": 1e-10, "atol": 1e-16 * self.scale, "mxstep": 200_000} | options
                states, report = odeint(rates, start, times, full_output=True, **options)
            except (ZeroDivisionError, OverflowError):
                return None
        return states if report["message"] == "Integration successful." and np.isfinite(states).all() else None

    def trajectory(self, times):
        shortest = self.model.pulse[1] / 3 if self.model.pulse else self.model.year / 200
        atol = np.where(self.infected, 1e-60, 1e-14) * self.scale
        return self.solved(self.rates, self.start, times, hmax=shortest, atol=atol, h0=1e-12)

    def _healthy_rates(self, state, time):
        return self.rates(state * ~self.infected, time) * ~(self.infected | self.counts)

    @cached_property
    def _cured(self):
        """With a few mosquitoes where there are none, and they could grow."""
        state = self.start.copy()
        for name, susceptible in self.model.cured_to.items():
            state[self.names.index(susceptible)] += state[self.names.index(name)]
        is_human = np.isin(self.names, sum(self.model.people, []))
        state = np.where(is_human | self.counts | state[~is_human].any(), state, 1e-6 * self.scale)
        return state * ~self.infected

    def _at_starting_size(self, state):
        """People who grow or shrink for ever keep their composition."""
        for members in self.model.people:
            own = np.isin(self.names, members)
            state = np.where(own, state * self._cured[own].sum() / state[own].sum(), state)
        return state

    @cached_property
    def disease_free(self):
        """With the forcing as at t = 0. None if it does not rest."""
        times = self.model.year * np.array([0, 1, 4000, 8000])
        states = self.solved(lambda state, _: self._healthy_rates(state, 0.0), self._cured, times)
        if states is None:
            return None
        before, after = states[-2:]
        if self.model.people_grow and not np.allclose(before, after, rtol=1e-7, atol=1e-12 * self.scale):
            return None
        is_at_rest = np.allclose(before, after, rtol=1e-6, atol=1e-12 * self.scale)
        has_people = all(after[np.isin(self.names, own)].sum() > 1e-6 * self.scale for own in self.model.people)
        return np.where(after > 1e-11 * self.scale, after, 0) if is_at_rest and has_people else None

    @cached_property
    def disease_free_at_starting_size(self):
        """For people who never rest, and whose births are all in proportion to their number."""
        state, times = self._cured, self.model.year * np.array([0, 20.0])
        for _ in range(400):
            states = self.solved(lambda state, _: self._healthy_rates(state, 0.0), state, times)
            if states is None:
                return None
            before, state = state, self._at_starting_size(states[-1])
            if np.allclose(before, state, rtol=1e-8, atol=1e-13 * self.scale):
                return np.where(state > 1e-11 * self.scale, state, 0)
        return None

    def matrices(self, time, state):
        """F and V, from a very small infection in each compartment."""
        tiny = 1e-20 * self.scale
        columns = [
            self.flows(time, state + tiny * unit) - self.flows(time, state)
            for unit in np.eye(len(state))[self.infected]
        ]
        # A flow that goes on without infection changes by less than rounding, and touches no infected compartment.
        slopes, effects = np.array(columns) / tiny, self.effects[:, self.infected]
        new = (slopes * self.is_new @ np.maximum(effects, 0)).T
        return new, new - (slopes @ effects).T

    def reproduction_numbers(self, state):
        """R0 and the type reproduction number, from that disease-free state. None where there is no cycle."""
        is_human = np.isin(np.array(self.names)[self.infected], self.model.humans_infected)
        if self.model.period:
            return self._periodic_numbers(state, is_human)
        new, other = self.matrices(0.0, state)
        k = new @ np.linalg.inv(other)
        (hh, hv), (vh, vv) = (
            [k[np.ix_(rows, columns)] for columns in (is_human, ~is_human)] for rows in (is_human, ~is_human)
        )
        return _radius(k), _radius(hh + hv @ np.linalg.solve(np.eye(len(vv)) - vv, vh))

    def _periodic_numbers(self, state, is_human):
        period, is_person = self.model.period, np.isin(self.names, sum(self.model.people, []))
        phases = period * (np.arange(PHASES) + 0.5) / PHASES
        seeded = np.where(is_person | self.infected | self.counts | state[~is_person].any(), state, self._cured)
        states = self.solved(
            lambda y, t: self._healthy_rates(y, t) * ~is_person,
            seeded,
            [0, 30 * period, *(31 * period + phases), 32 * period],
        )
        if states is None or not np.allclose(states[1], states[-1], rtol=1e-5, atol=1e-12 * self.scale):
            return None
        cycle = np.where(states[2:-1] > 1e-11 * self.scale, states[2:-1], 0)
        new, other = map(np.array, zip(*map(self.matrices, phases, cycle), strict=True))

        def number(counted):
            def growth(log_divisor):
                steps = expm((new * np.where(counted, np.exp(-log_divisor), 1)[:, None] - other) * period / PHASES)
                sizes = np.abs(steps).max(axis=(1, 2))
                product, scale = reduce(_normalised_product, steps / sizes[:, None, None], (np.eye(len(counted)), 0.0))
                return np.log(_radius(product)) + scale + np.log(sizes).sum()

            guess = _radius(new.mean(axis=0) @ np.linalg.inv(other.mean(axis=0)))
            if guess < 1e-4:
                return 0.0
            low, high = sorted(np.log([guess, guess**2]))
            with np.errstate(all="ignore"):
                return np.exp(brentq(growth, low - 1.5, high + 1.5, xtol=1e-6))

        try:
            return number(np.ones(len(is_human), bool)), number(is_human)
        except ValueError:
            return None

    @cached_property
    def endemic(self):
        """Where it settles from a start with infection everywhere, with the forcing as at t = 0; or None."""
        atol = np.where(self.infected, 1e-40, 1e-14) * self.scale
        times = self.model.year * np.array([0, 1, 4000, 8000])
        start = np.where(self.start > 0, self.start, self._cured)
        states = self.solved(
            lambda y, _: self.rates(y, 0.0) * ~self.counts, start, times, atol=atol, rtol=1e-9, mxstep=20_000
        )
        if states is None or not np.allclose(*states[-2:], rtol=1e-6, atol=1e-12 * self.scale):
            return None
        return states[-1] if states[-1][self.infected].max() > 1e-7 * self.scale else None

    def is_at_rest(self, state):
        flows = self.flows(0.0, state)
        net, gross = flows @ self.effects, np.abs(flows) @ np.abs(self.effects)
        return bool((np.abs(net) <= 1e-7 * gross + 1e-14 * self.scale)[~self.counts].all())

    def fastest_growth(self, state):
        """The largest real part of the Jacobian's eigenvalues, over the largest modulus. A conserved total gives 0."""
        steps = 1e-5 * np.maximum(state, 1e-9 * self.scale)
        columns = [
            (self.rates(state + each, 0.0) - self.rates(state - each, 0.0)) / (2 * each.sum())
            for each in np.diag(steps)
        ]
        eigenvalues = np.linalg.eigvals(np.array(columns)[np.ix_(~self.counts, ~self.counts)])
        return eigenvalues.real.max() / np.abs(eigenvalues).max()

    def objective(self, schedule):
        """J of controls that are constant in equal pieces, given by name; or None."""
        pieces, is_burden = len(next(iter(schedule.values()))), np.isin(self.names, self.model.humans_infected)
        horizon = self.model.horizon

        def rates(state, time):
            piece = min(int(time / horizon * pieces), pieces - 1)
            values = self.values | {name: levels[piece] for name, levels in schedule.items()}
            return np.append(self.flows(time, state[:-1], values) @ self.effects, state[:-1] @ is_burden)

        states = self.solved(rates, np.append(self.start, 0), [0, horizon], rtol=1e-8, hmax=horizon / 400)
        cost = self.model.weight / 2 * horizon * sum(np.mean(np.square(levels)) for levels in schedule.values())
        return None if states is None else states[-1, -1] + cost


def _radius(matrix):
    return float(np.abs(np.linalg.eigvals(matrix)).max(initial=0))


def _normalised_product(so_far, step):
    product = step @ so_far[0]
    size = np.abs(product).max()
    return product / size, so_far[1] + np.log(size)
