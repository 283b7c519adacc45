"""The linearly implicit method RODAS3, for stiff members.

It is L-stable and of order 3(2) (Sandu and others, 1997, Benchmarking stiff ODE solvers for atmospheric chemistry
problems II: Rosenbrock solvers).
"""

import math
import operator
from collections.abc import Sequence
from functools import reduce

import sympy as sp

from malariafit.model.engine.lanes import Lanes
from malariafit.model.engine.stepping import Attempt, StepResult
from malariafit.model.engine.system import System

GAMMA = 0.5
Sparse = dict[tuple[int, int], Lanes]  # the entries of a matrix that are not always zero


class Rosenbrock:
    quick = single_precision = False

    def __init__(self, system: System) -> None:
        self._size = len(system.states)
        columns = [*system.states, system.time, *system.inputs]
        derivatives = {
            (row, column): rate.diff(name)
            for row, rate in enumerate(system.rates)
            for column, name in enumerate(columns)
            if rate.has(name)
        }
        self._places, self.extras = list(derivatives), list[sp.Expr](derivatives.values())

    def step(self, attempt: Attempt) -> StepResult:
        h, y, size = attempt.h, attempt.state, self._size
        derivatives = dict(zip(self._places, attempt.extras(), strict=True))
        drift = self._change_with_time(derivatives, attempt)
        factors = _factored(self._stage_matrix(derivatives, h), size)
        per_step, end, each = 1.0 / h, attempt.t + h, range(size)

        k1 = _solved(factors, [attempt.slope[i] + 0.5 * h * drift[i] for i in each])
        k2 = _solved(factors, [attempt.slope[i] + 1.5 * h * drift[i] + 4.0 * per_step * k1[i] for i in each])
        third = [y[i] + 2.0 * k1[i] for i in each]
        rates = attempt.rates(end, third)
        k3 = _solved(factors, [rates[i] + per_step * (k1[i] - k2[i]) for i in each])
        fourth = [third[i] + k3[i] for i in each]
        rates = attempt.rates(end, fourth)
        k4 = _solved(factors, [rates[i] + per_step * (k1[i] - k2[i] - 8 / 3 * k3[i]) for i in each])
        state = [fourth[i] + k4[i] for i in each]
        # A negative pivot means growth faster than the step, which the method would damp, or leap a blow-up with.
        follows_growth = reduce(operator.and_, [factors[i, i] > 0.0 for i in each])
        return StepResult(state, attempt.rates(end, state), [follows_growth.choose(error, math.inf) for error in k4])

    def _stage_matrix(self, derivatives: Sparse, h: Lanes) -> Sparse:
        """The identity over GAMMA * h, less the Jacobian."""
        matrix = {place: 0.0 - entry for place, entry in derivatives.items() if place[1] < self._size}
        diagonal = 1.0 / (GAMMA * h)
        for index in range(self._size):
            matrix[index, index] = diagonal + matrix.get((index, index), 0.0)
        return matrix

    def _change_with_time(self, derivatives: Sparse, attempt: Attempt) -> list[Lanes]:
        """How fast each rate changes at a fixed state: through time itself, and through the inputs."""
        speeds: list[Lanes | float] = [1.0, *attempt.input_slopes]
        change = [attempt.h * 0.0] * self._size
        for (row, column), entry in derivatives.items():
            if column >= self._size:
                change[row] = change[row] + entry * speeds[column - self._size]
        return change


def _factored(matrix: Sparse, size: int) -> Sparse:
    """LU factors in one matrix, with reciprocals on the diagonal.

    Lanes cannot pivot apart, so nothing pivots. A poor pivot fails the error test, and the shorter step that follows
    makes the diagonal dominant.
    """
    factors = dict(matrix)
    for pivot in range(size):
        factors[pivot, pivot] = 1.0 / factors[pivot, pivot]
        later = range(pivot + 1, size)
        columns = [column for column in later if (pivot, column) in factors]
        for row in (row for row in later if (row, pivot) in factors):
            factors[row, pivot] = multiple = factors[row, pivot] * factors[pivot, pivot]
            for column in columns:
                factors[row, column] = factors.get((row, column), 0.0) - multiple * factors[pivot, column]
    return factors


def _solved(factors: Sparse, right_side: Sequence[Lanes]) -> list[Lanes]:
    x, size = list(right_side), len(right_side)

    def eliminate(row: int, columns: range) -> None:
        for column in columns:
            if (row, column) in factors:
                x[row] = x[row] - factors[row, column] * x[column]

    for row in range(size):
        eliminate(row, range(row))
    for row in reversed(range(size)):
        eliminate(row, range(row + 1, size))
        x[row] = x[row] * factors[row, row]
    return x
