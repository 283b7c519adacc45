"""A forward pass under piecewise-constant controls, and the backward pass that gives its gradient.

Both are classical Runge-Kutta. The backward pass is the exact adjoint of the forward steps, so the gradient is
that of the number being minimised, on any grid.
"""

from collections.abc import Sequence

import numpy as np
import sympy as sp

from malariafit.arrays import Array
from malariafit.model.engine.lanes import WIDTH, Compiled, Index, Kernel, Lanes, from_blocks, in_all_lanes, to_blocks
from malariafit.model.engine.system import Program, System, hoisted, weighted_sum

NODES = (0.0, 0.5, 0.5, 1.0)
WEIGHTS = (1 / 6, 1 / 3, 1 / 3, 1 / 6)


def hamiltonian_slopes(system: System, costates: Sequence[sp.Symbol]) -> list[sp.Expr]:
    """The derivatives of costates . rates by each state, then by each control."""
    hamiltonian = sp.Add(*(costate * rate for costate, rate in zip(costates, system.rates, strict=True)))
    return [hamiltonian.diff(name) for name in (*system.states, *system.controls)]


def build(system: System) -> Compiled:
    kernel = Kernel(arrays=9, integers=4)
    starts, parameters, inputs, controls, times, targets, stages, paths, gradients = kernel.arrays
    blocks, pieces, substeps, target_count = kernel.integers
    size, levers, tables = len(system.states), len(system.controls), len(system.inputs)
    costates = [sp.Symbol(f"#l{i}", real=True) for i in range(size)]
    constants, rewritten = hoisted(system, [*system.rates, *hamiltonian_slopes(system, costates)])
    rates, slopes = Program(rewritten[:size]), Program(rewritten[size:])
    state, totals = kernel.scratch(size), kernel.scratch(levers)
    h = times[2] - times[0]  # times and inputs are given at every half step

    with kernel.count_to(blocks) as block:
        given = parameters.part(block, len(system.parameters)).read(len(system.parameters))
        values = Program(list(constants.values())).emit(kernel, dict(zip(system.parameters, given, strict=True)))
        table, path = inputs.part(block, (pieces * substeps * 2 + 1) * tables), paths.part(block, (pieces + 1) * size)

        def known(piece: Index, step: Index, stage: int, y: list[Lanes]) -> dict[sp.Symbol, Lanes]:
            half = step * 2 + int(2 * NODES[stage])
            u = controls.part(block * pieces + piece, levers).read(levers)
            forcing = table.part(half, tables).read(tables)
            names = [*constants, system.time, *system.states, *system.inputs, *system.controls]
            return dict(zip(names, [*values, times[half], *y, *forcing, *u], strict=True))

        state.write(starts.part(block, size).read(size))
        path.write(state.read(size))
        with kernel.count_to(pieces) as piece:
            with kernel.count_to(substeps) as substep:
                step, y = piece * substeps + substep, state.read(size)
                k: list[list[Lanes]] = []
                for stage, node in enumerate(NODES):
                    z = [y[i] + h * node * k[-1][i] for i in range(size)] if stage else y
                    stages.part(step * 4 + stage, size).write(z)
                    k.append(rates.emit(kernel, known(piece, step, stage, z)))
                state.write([y[i] + h * weighted_sum(WEIGHTS, [row[i] for row in k]) for i in range(size)])
            path.part(piece + 1, size).write(state.read(size))

        with kernel.count_to(target_count) as target:
            state.write(targets.part(target, size).read(size))
            with kernel.count_to(pieces) as from_end:
                piece = pieces - 1 - from_end
                totals.write([0.0] * levers)
                with kernel.count_to(substeps) as substep:
                    step, costate = (piece + 1) * substeps - 1 - substep, state.read(size)
                    pulls: list[list[Lanes]] = []
                    for stage in (3, 2, 1, 0):
                        weight = [part * (h * WEIGHTS[stage]) for part in costate]
                        if pulls:
                            weight = [weight[i] + pulls[-1][i] * (h * NODES[stage + 1]) for i in range(size)]
                        here = known(piece, step, stage, stages.part(step * 4 + stage, size).read(size))
                        pulls.append(slopes.emit(kernel, here | dict(zip(costates, weight, strict=True))))
                    sums = [
                        sum(column, old) for old, *column in zip(costate + totals.read(levers), *pulls, strict=True)
                    ]
                    state.write(sums[:size])
                    totals.write(sums[size:])
                gradients.part((block * target_count + target) * pieces + piece, levers).write(totals.read(levers))
    return kernel.compile()


class Adjoint:
    def __init__(self, system: System) -> None:
        self.system = system
        self._kernel = build(system)

    def run(
        self,
        start: Array,
        parameters: Array,
        inputs: Array,
        controls: Array,
        horizon: float,
        substeps: int,
        of: list[int],
    ) -> tuple[Array, Array]:
        """The path (batch, piece + 1, state), and gradients (batch, of, piece, control) of the final states `of`.

        `controls` is (batch, piece, control), with `substeps` steps in a piece. `inputs` (batch, input, node) has
        equally spaced nodes over the horizon.
        """
        (batch, pieces, levers), system = controls.shape, self.system
        given = start.shape, parameters.shape, inputs.shape[:2], (batch, levers)
        groups = system.states, system.parameters, system.inputs, system.controls
        if given != tuple((batch, len(group)) for group in groups) or min(pieces, substeps) < 1:
            raise ValueError(f"shapes {given} do not fit the system")
        size, blocks = start.shape[1], -(-batch // WIDTH)
        shares = np.linspace(0, 1, 2 * pieces * substeps + 1)
        place = shares * (inputs.shape[2] - 1)
        cell = np.minimum(place.astype(int), inputs.shape[2] - 2)
        nodes, part = to_blocks(inputs.transpose(0, 2, 1)), (place - cell)[:, None, None]
        tables = np.ascontiguousarray(nodes[:, cell] * (1 - part) + nodes[:, cell + 1] * part)
        path, gradient = np.empty((blocks, pieces + 1, size, WIDTH)), np.empty((blocks, len(of), pieces, levers, WIDTH))
        arrays = [to_blocks(start), to_blocks(parameters), tables, to_blocks(controls), in_all_lanes(shares * horizon)]
        arrays += [in_all_lanes(np.eye(size)[of]), np.empty((pieces * substeps, 4, size, WIDTH)), path, gradient]
        self._kernel(arrays, [blocks, pieces, substeps, len(of)])
        return from_blocks(path, batch), from_blocks(gradient, batch)
