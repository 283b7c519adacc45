"""Solving one system for a batch of starts and parameter sets."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import sympy as sp

from malariafit.arrays import Array
from malariafit.model.engine import stepping
from malariafit.model.engine.dormand_prince import DormandPrince
from malariafit.model.engine.lanes import WIDTH, Compiled, from_blocks, in_all_lanes, to_blocks
from malariafit.model.engine.rosenbrock import Rosenbrock
from malariafit.model.engine.system import System

LOOSE = 1e-5  # a relative tolerance
Steps = Literal["explicit", "single precision", "implicit"]


@dataclass(frozen=True)
class Solution:
    states: Array  # (batch, time, state); NaN where every method failed
    stiff: int  # members that explicit steps could not solve
    failed: int  # members that no method solved


class Solver:
    """An ODE solver: explicit steps, then implicit ones for members that need too many, and LSODA as a last resort."""

    def __init__(self, system: System) -> None:
        self.system = system
        self._kernels: dict[tuple[tuple[int, ...], Steps], Compiled] = {}

    def kernel(self, keep: tuple[int, ...], steps: Steps = "explicit") -> Compiled:
        if (keep, steps) not in self._kernels:
            is_single = steps == "single precision"
            method = Rosenbrock(self.system) if steps == "implicit" else DormandPrince(is_single)
            self._kernels[keep, steps] = stepping.build(self.system, keep, method)
        return self._kernels[keep, steps]

    def solve(
        self,
        start: Array,
        parameters: Array,
        times: Array,
        inputs: Array | None = None,
        rtol: float = 1e-6,
        keep: Sequence[int] | None = None,
        single_precision: bool = False,
        fewest_steps: int = 1,
    ) -> Solution:
        """States at increasing `times`, from `start` (batch, state) and `parameters` (batch, parameter).

        `inputs` (batch, input, time) are interpolated linearly. `keep` chooses the states to return. With
        `single_precision`, explicit steps compute their rates in it: the caller must check that this is accurate.
        No step is longer than the whole span over `fewest_steps`.
        """
        batch, system = len(start), self.system
        inputs = np.empty((batch, 0, times.size)) if inputs is None else inputs
        expected = (batch, len(system.states)), (batch, len(system.parameters)), (batch, len(system.inputs), times.size)
        if (start.shape, parameters.shape, inputs.shape) != expected or not times.size:
            raise ValueError(f"expected shapes {expected}, not {start.shape, parameters.shape, inputs.shape}")
        kept = tuple(range(start.shape[1]) if keep is None else (index % start.shape[1] for index in keep))
        atol = _absolute_tolerance(start, rtol)
        members = start, parameters, inputs.transpose(0, 2, 1), atol
        steps: Steps = "single precision" if single_precision else "explicit"
        states, solved = self._run(members, times, rtol, kept, steps, fewest_steps)
        if solved.all():
            return Solution(states, 0, 0)

        states[~solved] = np.nan
        finite = np.all([np.isfinite(part).reshape(batch, -1).all(axis=1) for part in members], axis=0)
        stiff = np.flatnonzero(~solved & finite)
        if stiff.size:
            stiff_members = [part[stiff] for part in members]
            states[stiff], solved = self._run(stiff_members, times, rtol, kept, "implicit", fewest_steps)
            for b in stiff[~solved]:
                found = self._lsoda(start[b], parameters[b], times, inputs[b], rtol, atol[b], fewest_steps)
                states[b] = found[:, kept]
        return Solution(states, stiff.size, int(np.isnan(states[:, -1, 0]).sum()))

    def solve_implicitly(self, start: Array, parameters: Array, times: Array, rtol: float) -> Array:
        """Solve by implicit steps alone, over a span so long that every member is stiff. No inputs; NaN on failure."""
        members = start, parameters, np.empty((len(start), times.size, 0)), _absolute_tolerance(start, rtol)
        states, solved = self._run(members, times, rtol, tuple(range(start.shape[1])), "implicit")
        return np.where(solved[:, None, None], states, np.nan)

    def _run(
        self, members: Sequence[Array], times: Array, rtol: float, kept: tuple[int, ...], steps: Steps, fewest: int = 1
    ) -> tuple[Array, Array]:
        """The states from one kernel, and which members reached the end."""
        batch = len(members[0])
        blocks = -(-batch // WIDTH)
        out, steps_left = np.empty((blocks, times.size, len(kept), WIDTH)), np.empty(blocks * WIDTH)
        settings = np.array([rtol, _step_budget(times.size, rtol, steps) + fewest, 1 / fewest])
        arrays = [*map(to_blocks, members), in_all_lanes(times), in_all_lanes(settings), out, steps_left]
        self.kernel(kept, steps)(arrays, [blocks, times.size])
        return from_blocks(out, batch), steps_left[:batch] > 0

    @cached_property
    def _rates(self) -> Callable:
        s = self.system
        return sp.lambdify([s.time, s.states, s.parameters, s.inputs], list(s.rates), "numpy", cse=True, dummify=True)

    def _lsoda(
        self, start: Array, parameters: Array, times: Array, inputs: Array, rtol: float, atol: float, fewest_steps: int
    ) -> Array:
        from scipy.integrate import odeint

        def rates(y: Array, t: float) -> list[float]:
            return self._rates(t, y, parameters, [np.interp(t, times, row) for row in inputs])

        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            states, report = odeint(
                rates,
                start,
                times,
                rtol=rtol / 10,
                atol=atol / 10,
                tcrit=times if len(inputs) else None,
                hmax=(times[-1] - times[0]) / fewest_steps,
                mxstep=5000 + fewest_steps,
                full_output=True,
            )
        if report["message"] == "Integration successful." and np.isfinite(states).all():
            return states
        return np.full((times.size, start.size), np.nan)


def _absolute_tolerance(start: Array, rtol: float) -> Array:
    largest = np.abs(start).max(axis=1)
    return rtol * stepping.ABSOLUTE_FLOOR * np.where(largest == 0, 1.0, largest)


def _step_budget(times: int, rtol: float, steps: Steps) -> int:
    """The most steps a lane may take.

    A block waits for its slowest lane. At a loose tolerance few implicit steps are needed, so switch early.
    """
    if steps == "implicit":
        return 50_000 + 100 * times
    return (2_000 if rtol > LOOSE else 10_000) + 20 * times
