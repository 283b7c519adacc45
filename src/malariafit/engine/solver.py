"""Solving one system for a batch of starts and parameter sets."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import sympy as sp

from malariafit.arrays import Array
from malariafit.engine import dormand_prince
from malariafit.engine.cache import compiled
from malariafit.engine.system import System

ABSOLUTE_FLOOR = 1e-7  # of the largest starting value: below that, errors are judged absolutely


@dataclass(frozen=True)
class Solution:
    states: Array  # (batch, time, state); NaN where both methods failed
    stiff: int  # members handed to LSODA
    failed: int  # members that LSODA could not solve either


def contiguous(array: Array) -> Array:
    return np.require(array, float, ["C", "W"])


class Solver:
    def __init__(self, system: System) -> None:
        self.system = system

    @cached_property
    def kernel(self) -> Callable:
        return compiled(dormand_prince.source(self.system))

    def solve(
        self,
        start: Array,
        parameters: Array,
        times: Array,
        inputs: Array | None = None,
        rtol: float = 1e-6,
        keep: Sequence[int] | None = None,
    ) -> Solution:
        """States at increasing `times`, from `start` (batch, state) and `parameters` (batch, parameter).

        `inputs` (batch, input, time) are interpolated linearly. `keep` chooses the states to return.
        """
        start, parameters, times = contiguous(start), contiguous(parameters), contiguous(times)
        batch, system = len(start), self.system
        inputs = np.empty((batch, 0, times.size)) if inputs is None else contiguous(inputs)
        # The kernel checks no index.
        expected = (batch, len(system.states)), (batch, len(system.parameters)), (batch, len(system.inputs), times.size)
        if (start.shape, parameters.shape, inputs.shape) != expected:
            raise ValueError(f"expected shapes {expected}, not {start.shape, parameters.shape, inputs.shape}")
        kept = np.arange(start.shape[1]) if keep is None else np.arange(start.shape[1])[list(keep)]
        atol = rtol * ABSOLUTE_FLOOR * np.abs(start).max(axis=1) + 1e-300
        out, solved = np.empty((times.size, kept.size, batch)), np.empty(batch, bool)
        self.kernel(start, parameters, inputs, times, rtol, atol, 10_000 + 20.0 * times.size, kept, out, solved)
        states = out.transpose(2, 0, 1)
        if solved.all():
            return Solution(states, 0, 0)
        stiff = np.flatnonzero(~solved)
        for b in stiff:
            states[b] = self._lsoda(start[b], parameters[b], times, inputs[b], rtol, atol[b])[:, kept]
        return Solution(states, stiff.size, int(np.isnan(states[stiff, -1, 0]).sum()))

    @cached_property
    def _rates(self) -> Callable:
        s = self.system
        return sp.lambdify([s.time, s.states, s.parameters, s.inputs], list(s.rates), "numpy", cse=True, dummify=True)

    def _lsoda(self, start: Array, parameters: Array, times: Array, inputs: Array, rtol: float, atol: float) -> Array:
        from scipy.integrate import odeint

        def rates(y: Array, t: float) -> list[float]:
            return self._rates(t, y, parameters, [np.interp(t, times, row) for row in inputs])

        if all(np.isfinite(part).all() for part in (start, parameters, inputs)):
            with warnings.catch_warnings(), np.errstate(all="ignore"):
                warnings.simplefilter("ignore")
                states, report = odeint(
                    rates,
                    start,
                    times,
                    rtol=rtol / 10,
                    atol=atol / 10,
                    tcrit=times if len(inputs) else None,
                    mxstep=5000,
                    full_output=True,
                )
            if report["message"] == "Integration successful." and np.isfinite(states).all():
                return states
        return np.full((times.size, start.size), np.nan)
