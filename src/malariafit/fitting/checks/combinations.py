"""Parameters that the data fix only in combination, such as two rates that appear only as their product.

They are found from the null space of the slopes of the residuals, at several draws (Catchpole and Morgan, 1997).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import sympy as sp

from malariafit.arrays import Array, Values
from malariafit.fitting.inference.target import unscaled
from malariafit.fitting.problem import Problem

DRAWS = 7
NUDGE = 1e-3  # in a z-score
STRICT = 2  # an index of ACCURACIES: differences must not be the solver's own errors
FLAT, FLAT_BESIDE_THE_STEEPEST = 1e-3, 2e-5  # the change in the residuals for one standard deviation of the prior
NOT_FLAT = 0.3  # however steep the others
GAP = 30  # between the flat directions and the rest. Without one, the parameters merely matter little
INVOLVED = 0.03  # a parameter's part in a flat direction
SIMPLE = 0.01  # how near each power must be to a simple fraction, at every draw


@dataclass(frozen=True)
class Combination:
    parameters: tuple[str, ...]
    expression: str | None  # None if it is neither a product of powers nor a weighted sum
    of: Callable[[Values], Array] | None


@dataclass(frozen=True)
class Redundancy:
    unidentified: set[str]  # each can be changed, alone or with others, and leave the fit exactly as it is
    combinations: list[Combination]  # of the unidentified parameters, which the data do fix


def redundancy(problem: Problem, points: Array) -> Redundancy:
    names = problem.main_names
    found = [each for point in points[:DRAWS] if names and (each := _flat_directions(problem, point))]
    count = min((len(directions) for directions, _, _ in found), default=0)
    if not count:
        return Redundancy(set(), [])
    found = [(directions[-count:], values, slopes) for directions, values, slopes in found]
    is_involved = np.median([np.linalg.norm(directions, axis=0) for directions, _, _ in found], axis=0) > INVOLVED
    involved = [name for name, takes_part in zip(names, is_involved, strict=True) if takes_part]
    if len(involved) <= count:
        return Redundancy(set(involved), [])
    with np.errstate(all="ignore"):
        in_logs = [(directions * slopes / values)[:, is_involved] for directions, values, slopes in found]
    if (rows := _simple_rows(in_logs)) is not None:
        return Redundancy(set(involved), [_product(involved, row) for row in rows])
    if (rows := _simple_rows([(directions * slopes)[:, is_involved] for directions, _, slopes in found])) is not None:
        return Redundancy(set(involved), [_weighted_sum(involved, row) for row in rows])
    return Redundancy(set(involved), [Combination(tuple(involved), None, None)])


def _flat_directions(problem: Problem, point: Array) -> tuple[Array, Array, Array] | None:
    """The flat directions in the main parameters' z-scores; their values; and each value's slope in its z-score."""
    strict, free = problem.at_accuracy(max(problem.process.accuracy, STRICT)), unscaled(problem)
    nudges, columns = NUDGE * np.eye(len(point))[free], [problem.names.index(name) for name in problem.main_names]
    evaluation = strict.evaluate(point + np.vstack([nudges, -nudges]))
    if evaluation.violation.any():
        return None
    residuals = strict.residuals_of(evaluation, np.zeros(len(point), bool))[:, :-1]
    of_data, of_z_scores = (np.subtract(*np.split(each, 2)) for each in (residuals, evaluation.z_scores[:, free]))
    slopes = np.zeros((len(point), of_data.shape[1]))
    slopes[free] = np.linalg.solve(of_z_scores, of_data)
    _, sizes, directions = np.linalg.svd(slopes[columns].T)
    is_flat = sizes < min(FLAT + FLAT_BESIDE_THE_STEEPEST * sizes[0], NOT_FLAT)
    stands_apart = np.append(True, sizes[:-1] > GAP * sizes[1:])
    is_flat &= np.cumsum(is_flat & stands_apart) > 0

    priors, z_scores = [problem.priors[name] for name in problem.main_names], evaluation.z_scores.mean(axis=0)[columns]
    below, values, above = (
        np.array([prior.value(z + shift) for prior, z in zip(priors, z_scores, strict=True)])
        for shift in (-NUDGE, 0, NUDGE)
    )
    return directions[is_flat], values, (above - below) / (2 * NUDGE)


def _simple_rows(flat: list[Array]) -> list[list[Fraction]] | None:
    """The other directions, in reduced echelon form, if they are the same simple fractions at every draw."""
    if not np.isfinite(flat).all():
        return None
    echelons = []
    for directions in flat:
        steep = np.linalg.svd(directions)[2][len(directions) :]
        echelons.append(np.array(sp.Matrix(steep).rref(iszerofunc=lambda entry: abs(entry) < SIMPLE / 10)[0], float))
    rows = [[Fraction(entry).limit_denominator(4) for entry in row] for row in np.median(echelons, axis=0)]
    if not np.allclose(echelons, np.array(rows, float), rtol=0, atol=SIMPLE):
        return None
    return [row for row in rows if sum(map(bool, row)) > 1]


def _product(names: list[str], row: list[Fraction]) -> Combination:
    multiple = math.lcm(*(power.denominator for power in row))
    powers = {name: int(power * multiple) for name, power in zip(names, row, strict=True) if power}

    def factor(name: str, power: int) -> str:
        return name if power == 1 else f"{name}^{power}"

    above = " * ".join(factor(name, power) for name, power in powers.items() if power > 0)
    text = " / ".join([above, *(factor(name, -power) for name, power in powers.items() if power < 0)])
    return Combination(
        tuple(powers), text, lambda draws: np.prod([draws[n] ** float(p) for n, p in powers.items()], axis=0)
    )


def _weighted_sum(names: list[str], row: list[Fraction]) -> Combination:
    weights = {name: weight for name, weight in zip(names, row, strict=True) if weight}
    terms = (
        f"{'+' if weight > 0 else '-'} {'' if abs(weight) == 1 else f'{abs(weight)} * '}{name}"
        for name, weight in weights.items()
    )
    text = " ".join(terms).removeprefix("+ ")
    return Combination(
        tuple(weights), text, lambda draws: np.sum([draws[n] * float(w) for n, w in weights.items()], axis=0)
    )
