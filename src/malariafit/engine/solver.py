"""Solving one system for a batch of starts and parameter sets."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import sympy as sp

from malariafit.arrays import Array
from malariafit.engine import dormand_prince
from malariafit.engine.lanes import WIDTH, Compiled, from_blocks, in_all_lanes, to_blocks
from malariafit.engine.system import System

ABSOLUTE_FLOOR = 1e-7  # of the largest starting value: below that, errors are judged absolutely


@dataclass(frozen=True)
class Solution:
    states: Array  # (batch, time, state); NaN where both methods failed
    stiff: int  # members handed to LSODA
    failed: int  # members that LSODA could not solve either


class Solver:
    def __init__(self, system: System) -> None:
        self.system = system
        self._kernels: dict[tuple[int, ...], Compiled] = {}

    def kernel(self, keep: tuple[int, ...]) -> Compiled:
        if keep not in self._kernels:
            self._kernels[keep] = dormand_prince.build(self.system, keep)
        return self._kernels[keep]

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
        batch, system = len(start), self.system
        inputs = np.empty((batch, 0, times.size)) if inputs is None else inputs
        expected = (batch, len(system.states)), (batch, len(system.parameters)), (batch, len(system.inputs), times.size)
        if (start.shape, parameters.shape, inputs.shape) != expected or not times.size:
            raise ValueError(f"expected shapes {expected}, not {start.shape, parameters.shape, inputs.shape}")
        kept = list(range(start.shape[1])) if keep is None else [index % start.shape[1] for index in keep]
        atol = rtol * ABSOLUTE_FLOOR * np.abs(start).max(axis=1) + 1e-300
        blocks = -(-batch // WIDTH)
        out, steps_left = np.empty((blocks, times.size, len(kept), WIDTH)), np.empty(blocks * WIDTH)
        arrays = [to_blocks(part) for part in (start, parameters, inputs.transpose(0, 2, 1), atol)]
        arrays += [in_all_lanes(times), in_all_lanes(np.array([rtol, 10_000 + 20 * times.size])), out, steps_left]
        self.kernel(tuple(kept))(arrays, [blocks, times.size])
        states, solved = from_blocks(out, batch), steps_left[:batch] > 0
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
