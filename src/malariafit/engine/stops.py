"""The times at which a solver must stop, so that it cannot step over a short pulse in the rates.

An adaptive method sees the rates only where it evaluates them. But a pulse that is written with exp, tanh, abs, min,
max or powers has its centre or its edges where a linear function of time is zero, and one that is written with sin or
cos has them at quarter periods.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations

import sympy as sp

from malariafit.engine.lanes import Lanes
from malariafit.engine.system import System

REACHED = 1e-9  # of a quarter period: rounding must not make a stop that was just reached the next one


class Stops:
    def __init__(self, system: System) -> None:
        single, periodic = set(), set()
        for node in {node for rate in system.rates if rate.has(system.time) for node in sp.preorder_traversal(rate)}:
            for argument in _arguments(node):
                if argument.has(system.time) and argument.free_symbols <= {system.time, *system.parameters}:
                    slope = argument.diff(system.time)
                    if slope != 0 and not slope.has(system.time):
                        zero = -argument.xreplace({system.time: sp.S.Zero}) / slope
                        if isinstance(node, sp.sin | sp.cos):
                            periodic.add((zero, sp.pi / 2 / abs(slope)))
                        else:
                            single.add(zero)
        self._single = len(single)
        waves = sorted(periodic, key=sp.default_sort_key)
        # In the parameters: each single stop, then the first stop and the spacing of each periodic series.
        self.expressions = [*sorted(single, key=sp.default_sort_key), *(part for wave in waves for part in wave)]

    def next_after(self, time: Lanes, end: Lanes, values: Sequence[Lanes]) -> Lanes:
        """The first stop after `time`, or `end` if that is sooner. `values` are those of the `expressions`."""
        stops, waves = list(values[: self._single]), values[self._single :]
        for first, spacing in zip(waves[::2], waves[1::2], strict=True):
            stops.append(first + spacing * (((time - first) / spacing + REACHED).apply("floor") + 1.0))
        for stop in stops:
            end = ((stop > time) & (stop < end)).choose(stop, end)
        return end


def _arguments(node: sp.Basic) -> Iterator[sp.Expr]:
    """The expressions at whose zeros the node turns or has a corner."""
    if isinstance(node, sp.Max | sp.Min):
        yield from (first - second for first, second in combinations(node.args, 2))
    elif isinstance(node, sp.Function | sp.Pow):
        yield from node.args
