"""Adaptive time stepping as a kernel, for any one-step method with an error estimate.

Each lane has its own step size and error test, so a result does not depend on its neighbours in the batch.
"""

import operator
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import combinations
from typing import Protocol

import sympy as sp

from malariafit.model.engine.lanes import Compiled, Kernel, Lanes
from malariafit.model.engine.system import Program, System, hoisted, weighted_sum

REACHED = 1e-9  # of a quarter period: rounding must not make a stop that was just reached the next one
TIME, STEP, STEPS_LEFT = range(3)
SAFETY, LEAST_FACTOR, MOST_FACTOR = 0.9, 0.2, 5.0  # on the next step's size
FIRST_STEP, SMALLEST_STEP = 1e-3, 1e-13  # as shares of the whole span
ABSOLUTE_FLOOR = 1e-7  # of the largest starting value: below that, errors are judged absolutely
DEEPEST, DEEPEST_SINGLE = 1e-100, 1e-12  # how far below that floor regrowing states are followed, in each precision


class Stops:
    """The times at which the solver must stop, so that it cannot step over a short pulse in the rates.

    An adaptive method sees the rates only where it evaluates them. But a pulse that is written with exp, tanh, abs,
    min, max or powers has its centre or its edges where a linear function of time is zero, and one that is written
    with sin or cos has them at quarter periods.
    """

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


@dataclass(frozen=True)
class Attempt:
    """Where a step starts, and what a method may ask for on the way."""

    t: Lanes
    h: Lanes
    state: list[Lanes]
    slope: list[Lanes]
    input_slopes: list[Lanes]  # inputs are linear within a step
    evaluate: Callable[[Lanes, list[Lanes], int], list[Lanes]]  # (time, state, which of the method's programs)

    def rates(self, t: Lanes, state: list[Lanes]) -> list[Lanes]:
        return self.evaluate(t, state, 0)

    def extras(self) -> list[Lanes]:
        """Evaluate the method's `extras` at the start of the step."""
        return self.evaluate(self.t, self.state, 1)


@dataclass(frozen=True)
class StepResult:
    state: list[Lanes]
    slope: list[Lanes]  # at the new state
    errors: list[Lanes]


class Method(Protocol):
    extras: list[sp.Expr]  # what it needs beside the rates, such as their derivatives
    quick: bool  # whether it may divide quickly, because another method takes over where that fails
    single_precision: bool  # whether the rates are in single precision; time and the sum of the steps never are

    def step(self, attempt: Attempt) -> StepResult: ...


def build(system: System, keep: Sequence[int], method: Method) -> Compiled:
    """A kernel that stores the states `keep` at each time. A lane that runs out of steps ends with none left."""
    kernel = Kernel(arrays=8, integers=2)
    starts, parameters, inputs, atols, times, settings, outputs, steps_left = kernel.arrays
    blocks, count = kernel.integers
    size, tables = len(system.states), len(system.inputs)
    constants, rewritten = hoisted(system, [*system.rates, *method.extras])
    programs = Program(rewritten[:size], method.quick), Program(rewritten[size:])
    state, slope, clock = kernel.scratch(size), kernel.scratch(size), kernel.scratch(3)
    rtol, budget, longest_share = settings.read(3)
    span, stops = times[count - 1] - times[0], Stops(system)
    longest, deepest = span * longest_share, DEEPEST_SINGLE if method.single_precision else DEEPEST

    def rounded(numbers: list[Lanes]) -> list[Lanes]:
        return [number.single() for number in numbers] if method.single_precision else numbers

    with kernel.count_to(blocks) as block:
        given = parameters.part(block, len(system.parameters)).read(len(system.parameters))
        by_name = dict(zip(system.parameters, given, strict=True))
        values = rounded(Program(list(constants.values())).emit(kernel, by_name))
        stop_values = Program(stops.expressions).emit(kernel, by_name)
        table, output, atol = inputs.part(block, count * tables), outputs.part(block, count * len(keep)), atols[block]

        def run(program: Program, t: Lanes, y: list[Lanes], forcing: list[Lanes]) -> list[Lanes]:
            names = [*constants, system.time, *system.states, *system.inputs]
            return program.emit(kernel, dict(zip(names, [*values, t, *y, *forcing], strict=True)))

        state.write(starts.part(block, size).read(size))
        slope.write(run(programs[0], times[0], state.read(size), table.read(tables)))
        clock.write([times[0], span * FIRST_STEP, budget])
        output.write([state[i] for i in keep])

        with kernel.count_to(count - 1) as interval:
            begin, end = times[interval], times[interval + 1]
            first, second = table.part(interval, tables).read(tables), table.part(interval + 1, tables).read(tables)
            rises = [(b - a) / (end - begin) for a, b in zip(first, second, strict=True)]

            def evaluate(now: Lanes, y: list[Lanes], which: int) -> list[Lanes]:
                forcing = [a + rise * (now - begin) for a, rise in zip(first, rises, strict=True)]
                return run(programs[which], now, y, forcing)

            with kernel.while_any(lambda: (clock[TIME] < end) & (clock[STEPS_LEFT] > 0.0)):
                t, wanted, left = clock.read(3)
                wanted, stop = _smaller(wanted, longest), stops.next_after(t, end, stop_values)
                active, last = (t < end) & (left > 0.0), wanted * 1.05 >= stop - t
                h = last.choose(stop - t, wanted)
                before = Attempt(t, h, state.read(size), rounded(slope.read(size)), rises, evaluate)
                after = method.step(before)
                floors = _absolute_tolerances(before.state, system.regrowing, atol, rtol, deepest)
                error = _mean_square_error(after, floors, rtol)
                # 0 * z is NaN for an infinite z, which would otherwise pass the error test.
                accept = active & (error + after.state[0] * 0.0 <= 1.0)
                state.write([accept.choose(new, old) for new, old in zip(after.state, before.state, strict=True)])
                slope.write([accept.choose(new, old) for new, old in zip(after.slope, before.slope, strict=True)])

                factor = _step_factor(error)
                cut_short = last & (factor >= 1.0) & (h * factor < wanted)
                stalled = ~accept & (h * factor < span * SMALLEST_STEP)
                clock[TIME] = accept.choose(last.choose(stop, t + h), t)
                clock[STEP] = (active & ~cut_short).choose(h * factor, wanted)
                clock[STEPS_LEFT] = active.choose(stalled.choose(0.0, left - 1.0), left)

            output.part(interval + 1, len(keep)).write([state[i] for i in keep])
        steps_left[block] = clock[STEPS_LEFT]
    return kernel.compile()


def _smaller(first: Lanes, second: Lanes) -> Lanes:
    return (first < second).choose(first, second)


def _absolute_tolerances(
    state: list[Lanes], regrowing: Sequence[int], atol: Lanes, rtol: Lanes, deepest: float
) -> list[Lanes]:
    """A tolerance for each state. It falls with the sum of the regrowing ones: a trough's depth times the next wave."""
    if not regrowing:
        return [atol] * len(state)
    total = reduce(operator.add, (state[index].apply("fabs") for index in regrowing))
    lowered = (total > 0.0).choose(_smaller(atol, total * rtol * ABSOLUTE_FLOOR + atol * deepest), atol)
    return [lowered if index in regrowing else atol for index in range(len(state))]


def _mean_square_error(step: StepResult, atols: list[Lanes], rtol: Lanes) -> Lanes:
    sizes = [atol + rtol * value.apply("fabs") for atol, value in zip(atols, step.state, strict=True)]
    scaled = [error / size for error, size in zip(step.errors, sizes, strict=True)]
    return weighted_sum([1 / len(scaled)] * len(scaled), [each * each for each in scaled]).double()


def _step_factor(mean_square_error: Lanes) -> Lanes:
    """The factor on the step size, from the squared error's eighth root: three square roots, apt for orders 3 to 5."""
    factor = SAFETY / (mean_square_error + 1e-30).apply("sqrt").apply("sqrt").apply("sqrt")
    return (factor > LEAST_FACTOR).choose((factor < MOST_FACTOR).choose(factor, MOST_FACTOR), LEAST_FACTOR)
