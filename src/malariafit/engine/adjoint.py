"""A forward pass under piecewise-constant controls, and the backward pass that gives its gradient.

Both are classical Runge-Kutta. The backward pass is the exact adjoint of the forward steps, so the gradient is
that of the number being minimised, on any grid.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np
import sympy as sp

from malariafit.arrays import Array
from malariafit.engine.cache import compiled
from malariafit.engine.solver import contiguous
from malariafit.engine.system import System, assignments, hoisted, indented, printed, variable

NODES = (0.0, 0.5, 0.5, 1.0)
WEIGHTS = (1 / 6, 1 / 3, 1 / 3, 1 / 6)

_TEMPLATE = """\
import math
import numpy as np
from numba import njit

SIGNATURE = "void(f8[:,::1], f8[:,::1], f8[:,:,::1], f8[:,:,::1], f8, i8[::1], f8[:,::1], f8[:,:,::1], f8[:,:,:,::1])"


@njit(SIGNATURE, cache=True, error_model="numpy", fastmath={{"contract"}})
def kernel(start, parameters, inputs, controls, horizon, substeps, targets, path, gradient):
    pieces = controls.shape[1]
    cells = inputs.shape[2] - 1
    stages = np.empty((pieces * substeps.max(), 4, {width}))
    for b in range(start.shape[0]):
        count = substeps[b]
        h = horizon / (pieces * count)
        {load}
        for piece in range(pieces + 1):
            {save}
            if piece == pieces:
                break
            {load_controls}
            for n in range(piece * count, (piece + 1) * count):
                {forward}
        for target in range(targets.shape[0]):
            {load_costates}
            for piece in range(pieces - 1, -1, -1):
                {load_controls_back}
                for n in range((piece + 1) * count - 1, piece * count - 1, -1):
                    {backward}
                {save_gradient}
"""


def source(system: System) -> str:
    plain = system.anonymous()
    states, controls, inputs = range(len(plain)), range(len(system.controls)), range(len(system.inputs))
    hamiltonian = sp.Add(*(variable(f"m{i}") * rate for i, rate in enumerate(plain)))
    slopes = [hamiltonian.diff(variable(name)) for name in [f"y{i}" for i in states] + [f"u{i}" for i in controls]]
    constants, rewritten = hoisted([*plain, *slopes])
    rates, slopes = rewritten[: len(plain)], rewritten[len(plain) :]
    at_stage = {f"y{i}": f"z{i}" for i in states}
    # Running totals feed nothing back, so the backward pass does not need their stages.
    stored = [f"z{i}" for i in states if hamiltonian.has(variable(f"y{i}"))] + [f"g{i}" for i in inputs]

    forward, backward = [], []
    for s, node in enumerate(NODES):
        forward += [f"t = (n + {node})*h"]
        if inputs:
            forward += ["place = t/horizon*cells", "cell = min(int(place), cells - 1)", "part = place - cell"]
        forward += [f"g{i} = (1.0 - part)*inputs[b, {i}, cell] + part*inputs[b, {i}, cell + 1]" for i in inputs]
        forward += [f"z{i} = y{i}" + (f" + {node}*h*k{s - 1}_{i}" if s else "") for i in states]
        forward += [f"stages[n, {s}, {column}] = {name}" for column, name in enumerate(stored)]
        forward += assignments([f"k{s}_{i}" for i in states], rates, at_stage)
    forward += [f"y{i} += h*({' + '.join(f'{w!r}*k{s}_{i}' for s, w in enumerate(WEIGHTS))})" for i in states]
    for s in (3, 2, 1, 0):
        backward += [f"t = (n + {NODES[s]})*h"]
        backward += [f"{name} = stages[n, {s}, {column}]" for column, name in enumerate(stored)]
        backward += [
            f"m{i} = h*({WEIGHTS[s]!r}*l{i}" + (f" + {NODES[s + 1]}*a{s + 1}_{i})" if s < 3 else ")") for i in states
        ]
        backward += assignments([f"a{s}_{i}" for i in states] + [f"d{s}_{i}" for i in controls], slopes, at_stage)
    backward += [f"l{i} += a0_{i} + a1_{i} + a2_{i} + a3_{i}" for i in states]
    backward += [f"total{i} += d0_{i} + d1_{i} + d2_{i} + d3_{i}" for i in controls]

    load = [f"p{i} = parameters[b, {i}]" for i in range(len(system.parameters))]
    load += [f"c{i} = {printed(constant)}" for i, constant in enumerate(constants)]
    load_controls = [f"u{i} = controls[b, piece, {i}]" for i in controls]
    return _TEMPLATE.format(
        width=max(len(stored), 1),
        load=indented(load + [f"y{i} = start[b, {i}]" for i in states], 2),
        save=indented([f"path[b, piece, {i}] = y{i}" for i in states], 3),
        load_controls=indented(load_controls, 3),
        forward=indented(forward, 4),
        load_costates=indented([f"l{i} = targets[target, {i}]" for i in states], 3),
        load_controls_back=indented(load_controls + [f"total{i} = 0.0" for i in controls], 4),
        backward=indented(backward, 5),
        save_gradient=indented([f"gradient[target, b, piece, {i}] = total{i}" for i in controls], 4),
    )


class Adjoint:
    def __init__(self, system: System) -> None:
        self.system = system

    @cached_property
    def kernel(self) -> Callable:
        return compiled(source(self.system))

    def run(
        self, start: Array, parameters: Array, inputs: Array, controls: Array, horizon: float, substeps: Array, of: list[int]
    ) -> tuple[Array, Array]:
        """The path (batch, piece + 1, state), and gradients (of, batch, piece, control) of the final states `of`.

        `controls` is (batch, piece, control); `inputs` (batch, input, node) has equally spaced nodes over the
        horizon; `substeps` (batch) counts Runge-Kutta steps in a piece.
        """
        (batch, pieces, _), system = controls.shape, self.system
        given = start.shape, parameters.shape, inputs.shape[:2], controls.shape[::2], substeps.shape
        groups = system.states, system.parameters, system.inputs, system.controls
        if given != (*((batch, len(group)) for group in groups), (batch,)) or inputs.shape[2] < 2:
            raise ValueError(f"shapes {given} do not fit the system")
        path, gradient = np.empty((batch, pieces + 1, start.shape[1])), np.empty((len(of), *controls.shape))
        arrays = map(contiguous, (start, parameters, inputs, controls))
        self.kernel(*arrays, horizon, substeps.astype(np.int64), np.eye(start.shape[1])[of], path, gradient)
        return path, gradient
