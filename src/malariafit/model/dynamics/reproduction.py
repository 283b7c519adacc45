"""Reproduction numbers from the next-generation matrix (van den Driessche and Watmough, 2002).

A number is given only where their conditions hold, and where it is above 1 just when the infected compartments grow.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
import sympy as sp

from malariafit.arrays import Array, Values, batch_size
from malariafit.errors import MalariafitError
from malariafit.model.dynamics.disease_free import (
    DiseaseFreeState,
    disease_free_state,
    linearised,
    new_infections,
    without_infection,
)
from malariafit.model.dynamics.floquet import Cycle, periodic_number
from malariafit.model.dynamics.forcing import NOW, is_made_of_waves, mean_forcing, period_of, repeats
from malariafit.model.dynamics.matrices import is_an_m_matrix, matrix_evaluator, next_generation_radius
from malariafit.model.dynamics.populations import people, populations, uninfected
from malariafit.model.dynamics.reference import At, at_reference
from malariafit.model.expressions import symbol
from malariafit.model.model import Flow, Model, evaluator

AT_THE_THRESHOLD = 1e-6  # so near to R0 = 1, rounding decides whether the infection grows


class UnmarkedInfection(MalariafitError):
    """A flow infects, but is not marked `new_infection`. It is a mistake in the model file, whatever the values."""


@dataclass(frozen=True)
class NextGeneration:
    """F, V and R0 at the disease-free state, with any forcing at its mean. Arrays have a row for each set of values."""

    rest: DiseaseFreeState
    new: Array  # F
    other: Array  # V
    r0: Array  # NaN where a check fails
    fault: str  # why the first set of values without an R0 has none


@cache
def _matrices(model: Model) -> tuple[Callable[[Values], Array], ...]:
    return tuple(matrix_evaluator(part.todok(), part.rows) for part in linearised(model))


def next_generation(model: Model, values: Values, at: At = None) -> NextGeneration:
    rest, averaged = disease_free_state(model, at_reference(model, values, at)), mean_forcing(model).model
    has_a_state, infected = ~np.isnan(rest.values[model.file.infected[0]]), model.file.infected
    _require_marks(averaged, rest.values)
    new, other = (part(rest.values) for part in _matrices(averaged))

    # A share such as Iv / Nv is 0 / 0 in a population that has died out, which passes nothing on.
    gone = has_died_out(model, rest.values)
    gone = gone[:, :, None] | gone[:, None, :]
    new = np.where(gone & ~np.isfinite(new), 0, new)
    other = np.where(gone & ~np.isfinite(other), np.eye(len(infected)), other)

    numbers = next_generation_radius(new, other)
    is_finite = np.isfinite(new + other).all(axis=(1, 2))
    is_negative = (new < -1e-12 * np.abs(new).max(axis=(1, 2), keepdims=True)).any(axis=2)
    agrees = (is_an_m_matrix(other - new) == (numbers < 1)) | (np.abs(numbers - 1) < AT_THE_THRESHOLD)
    stuck = [name for index, name in enumerate(infected) if (other[:, index, index] <= 0).any()] or infected
    checks = {
        f"model {model.name} has no disease-free state, and so no R0: {rest.fault}": has_a_state,
        f"model {model.name} has no finite R0 at these values. Check for a rate or a population of zero.": is_finite,
        f"model {model.name} has no R0 at these values: the rate of infection into "
        f"{infected[is_negative.any(axis=0).argmax()]} is negative. Check the values, and give `bounds` to any "
        "parameter that is a share.": ~is_negative.any(axis=1),
        f"model {model.name} has no finite R0 at these values: even without new infections, those in "
        f"{', '.join(stuck[:12])} do not die out, or a rate between them is negative. Check that each has a way out, "
        "and that every flow that infects is marked `new_infection: true`.": is_an_m_matrix(other),
        f"model {model.name} has no R0 at these values: the next-generation matrix disagrees with the growth of the "
        "infected compartments. Check which flows are marked `new_infection: true`.": agrees,
    }
    is_sound = np.all(list(checks.values()), axis=0)
    fault = next((text for text, passed in checks.items() if not passed[is_sound.argmin()]), "")
    return NextGeneration(rest, new, other, np.where(is_sound, numbers, np.nan), fault)


def has_died_out(model: Model, rest: Values) -> Array:
    """(batch, infected compartment): whether its population has no member left."""
    sizes: Values = {}
    for members in populations(model):
        remaining = [rest[name] for name in members if name in uninfected(model)]
        sizes |= dict.fromkeys(members, np.sum(remaining, axis=0) if remaining else rest[model.file.infected[0]] + 1)
    return np.column_stack([sizes[name] == 0 for name in model.file.infected])


@cache
def _unmarked(model: Model) -> tuple[list[Flow], Callable[[Values], Array]]:
    """The flows that may infect without being marked so, and the slope of each in the infected.

    Leaving all of the mosquitoes' infections unmarked is a convention, which gives R0 from person to person.
    """
    infected, marked = model.file.infected, {flow.to for flow in model.flows if flow.new_infection}
    counted = {*people(model), *(name for group in populations(model) if marked & set(group) for name in group)}
    crossing = [flow for flow in model.flows if flow.to in infected and flow.origin and flow.origin not in infected]
    flows = [flow for flow in crossing if flow.to in counted and not flow.new_infection]
    slopes = (sp.Add(*(flow.rate.diff(symbol(name)) for name in infected)) for flow in flows)
    return flows, evaluator(without_infection(model, slope) for slope in slopes)


def _require_marks(model: Model, rest: Values) -> None:
    flows, slopes = _unmarked(model)
    for flow, slope in zip(flows, slopes(rest).T, strict=True):
        if (slope > 0).any():
            raise UnmarkedInfection(
                f"model {model.name}: {flow} infects, but is not marked so, and R0 would miss it. Give it "
                "`new_infection: true`."
            )


def mean_r0(model: Model, values: Values, at: At = None) -> Array:
    """R0 with any forcing at its mean. NaN where there is none."""
    return next_generation(model, values, at).r0


class ReproductionNumbers:
    """The reproduction numbers for a batch of values, with its constant controls; periodic ones under forcing.

    They are NaN where there is none, and `fault` then says why.
    """

    def __init__(self, model: Model, values: Values, cycle: Cycle | None = None, at: At = None) -> None:
        values = values | {name: table.mean(axis=1) for name, table in (cycle.inputs if cycle else {}).items()}
        self._model, self.at_mean_forcing = model, next_generation(model, values, at)
        self._cycle, self._repeats = cycle, np.ones(batch_size(values), bool)
        if not cycle and (period := period_of(model, values)):
            self._cycle = Cycle(np.linspace(0, period, 13), {})
            # A fit takes the last period as if it were repeated, whatever trend the rates also have.
            if NOW not in values or is_made_of_waves(model):
                self._repeats = repeats(model, values, period)

    @cached_property
    def r0(self) -> Array:
        return self._under_forcing(self.at_mean_forcing.r0, self._model.file.infected)

    def _under_forcing(self, at_mean_forcing: Array, counted: list[str]) -> Array:
        if not self._cycle:
            return at_mean_forcing
        guess = np.where(self._repeats, at_mean_forcing, np.nan)
        return periodic_number(self._model, self.at_mean_forcing.rest, self._cycle, guess, counted)

    @property
    def fault(self) -> str:
        model = self._model
        if self.at_mean_forcing.fault or not self._cycle:
            return self.at_mean_forcing.fault
        if not self._repeats.all():
            return (
                f"model {model.name} has no periodic R0: its rates do not repeat after {self._cycle.times[-1]:g} "
                f"{model.file.time_unit}s. Correct `reproduction.period`, or remove it; and do not vary a period."
            )
        unsettled = f"model {model.name} settles on no disease-free cycle. Check that births balance deaths."
        return unsettled if np.isnan(self.r0).any() else ""

    def type_reproduction_number(self, r0: Array) -> Array:
        """The infections in people that one infected person leads to, by every route (Roberts and Heesterbeek, 2003).

        It is infinite where the infection would persist without people. `r0` is for the same values.
        """
        infected, found = self._model.file.infected, self.at_mean_forcing
        is_human = np.isin(infected, people(self._model))
        of_others = found.new * ~is_human[:, None]
        alike = is_human[:, None] == is_human
        if not np.nan_to_num(of_others).any():
            return r0
        if not (np.nan_to_num(found.new) * alike).any() and not (np.nan_to_num(found.other) * ~alike).any():
            return r0**2  # every infection passes from people to mosquitoes, or back
        without_people = found.other - of_others
        numbers = next_generation_radius(found.new - of_others, without_people)
        numbers = np.where(np.isnan(r0), np.nan, np.where(is_an_m_matrix(without_people), numbers, np.inf))
        return self._under_forcing(numbers, np.array(infected)[is_human].tolist()) if is_human.any() else r0 * np.nan


def r0(model: Model, values: Values, cycle: Cycle | None = None, at: At = None) -> Array:
    return ReproductionNumbers(model, values, cycle, at).r0


@cache
def _new_and_infected(model: Model) -> Callable[[Values], Array]:
    return evaluator([*new_infections(model).values(), *map(symbol, model.file.infected)])


def effective_r(model: Model, state: Values) -> Array:
    """The reproduction number if the state of the moment lasted: 1 at any endemic equilibrium.

    Each row of F is scaled to give the new infections that really occur, which takes in saturation.
    """
    state = at_reference(model, state, only=model.parameters)
    new, infected = np.split(_new_and_infected(model)(state), 2, axis=-1)
    f, v = (np.broadcast_to(part(state), (*new.shape, new.shape[-1])) for part in _matrices(model))
    linear = (f @ infected[..., None])[..., 0]
    share = np.divide(new, linear, out=np.ones_like(new), where=linear > 0)
    return next_generation_radius(f * share[..., None], v)
