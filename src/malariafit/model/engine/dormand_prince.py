"""The explicit Dormand-Prince 5(4) method (Dormand and Prince, 1980)."""

import sympy as sp

from malariafit.model.engine.stepping import Attempt, StepResult
from malariafit.model.engine.system import weighted_sum

NODES = (1 / 5, 3 / 10, 4 / 5, 8 / 9, 1, 1)
STAGES = (
    (1 / 5,),
    (3 / 40, 9 / 40),
    (44 / 45, -56 / 15, 32 / 9),
    (19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729),
    (9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656),
    (35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84),
)
ERROR = (71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40)


class DormandPrince:
    extras: list[sp.Expr] = []
    quick = True

    def __init__(self, single_precision: bool = False) -> None:
        self.single_precision = single_precision

    def step(self, attempt: Attempt) -> StepResult:
        h, slopes = attempt.h, [attempt.slope]
        for node, weights in zip(NODES, STAGES, strict=True):
            changes = [h * weighted_sum(weights, column) for column in zip(*slopes, strict=True)]
            state = [start + change for start, change in zip(attempt.state, changes, strict=True)]
            slopes.append(attempt.rates(attempt.t + h * node, state))
        # Summed in single precision, a running total would lose a quiet month after busy years.
        state = [start + change.double() for start, change in zip(attempt.state, changes, strict=True)]
        return StepResult(state, slopes[-1], [h * weighted_sum(ERROR, column) for column in zip(*slopes, strict=True)])
