"""One Metropolis-Hastings step of every walker, as emcee calls it.

A walker that has strayed where the mixture is too thin would refuse its proposals for hundreds of steps. So the
further the posterior exceeds the mixture, the more of its steps are differential evolution, by which it walks back.
"""

from dataclasses import dataclass, fields
from typing import Any

import emcee
import numpy as np
from scipy.special import expit

from malariafit.arrays import Array
from malariafit.fitting.inference.proposal import Proposal, thinned, within_mixture
from malariafit.fitting.inference.ridges import Ridge
from malariafit.fitting.inference.target import Target

LEAST_EVOLUTION, MOST_EVOLUTION = 0.03, 0.85  # shares of a walker's steps
STRAYED, STRAYING = 3.5, 0.8  # the excess, beyond the usual, at which the share is half-way; and how gradually
USUAL_FROM = 200  # warm-up draws
RIDGE_EVERY = 2  # steps, that begin with a move along a thin ridge
JUMP_SHARE = 0.25  # of proposals, where there are several modes


@dataclass(frozen=True)
class Placed:
    """Where each walker is on the reparameterised scale, so that no point is transformed twice."""

    transformed: Array
    volume: Array  # the log of the volume that a unit there stands for
    mode: Array
    distances: Array  # (walker, component), squared
    shares: Array  # (walker, component)
    mixture: Array  # its log density

    def take(self, other: "Placed", walkers: Array) -> None:
        for field in fields(self):
            getattr(self, field.name)[walkers] = getattr(other, field.name)[walkers]


class Sampler(emcee.EnsembleSampler):
    """emcee's sampler without its random state, which it would copy at every step. `Move` has a generator."""

    random_state = None


class Move(emcee.moves.Move):
    """A step of all ensembles' walkers as one batch. It samples the density to a `power`, reparameterised."""

    def __init__(
        self,
        target: Target,
        proposal: Proposal,
        start: Array,
        rng: np.random.Generator,
        power: float,
        ridge: Ridge | None = None,
    ) -> None:
        self._target, self._proposal, self._rng, self._power = target, proposal, rng, power
        self._here, self._ridge, self._steps = self._located(start), ridge, 0
        transformed = thinned(proposal.archive, USUAL_FROM)
        points, volume = proposal.back(transformed)
        usual = self._placed(transformed, volume, np.zeros(len(points), int))
        self._usual_excess = np.median(self._excess(usual, self.log_density(points)))

    def log_density(self, points: Array) -> Array:
        return self._power * self._target.log_posterior(points)

    def _located(self, points: Array) -> Placed:
        modes = self._proposal.modes
        return self._placed(*self._proposal.forward(modes.folded(points)), modes.nearest(points))

    def _placed(self, transformed: Array, volume: Array, mode: Array) -> Placed:
        mixture, sizes = self._proposal.mixture, self._proposal.modes.log_volumes
        distances = mixture.squared_distances(transformed)
        shares, log_density = mixture.membership(distances)
        volume = self._power * volume + sizes[mode] - sizes[0]
        return Placed(transformed, volume, mode, distances.T, shares.T, log_density)

    def _excess(self, placed: Placed, log_density: Array) -> Array:
        """The log of the posterior over the mixture, up to a constant."""
        return log_density + placed.volume - placed.mixture

    def _evolution_share(self, excess: Array) -> Array:
        strayed = expit((excess - self._usual_excess - STRAYED) / STRAYING)
        return LEAST_EVOLUTION + (MOST_EVOLUTION - LEAST_EVOLUTION) * strayed

    def propose(self, model: Any, state: emcee.State) -> tuple[emcee.State, Array]:
        self._steps += 1
        if self._ridge and self._steps % RIDGE_EVERY == 0:
            state = self._along(self._ridge, state)
        here, rng, walkers = self._here, self._rng, len(state.coords)
        excess = self._excess(here, state.log_prob)
        share = self._evolution_share(excess)
        evolves = rng.random(walkers) < share
        transformed = within_mixture(self._proposal.mixture, here.transformed, here.distances.T, here.shares.T, rng)
        transformed[evolves] = self._proposal.evolved(here.transformed[evolves], rng)
        folded, volume = self._proposal.back(transformed)
        points, mode, is_reversible = self._unfolded(folded)

        there, log_density = self._placed(transformed, volume, mode), self.log_density(points)
        new_excess = self._excess(there, log_density)
        new_share = self._evolution_share(new_excess)
        # Evolution is symmetric, and the other steps are reversible for the mixture. The way back must be chosen too.
        by_evolution = there.mixture - here.mixture + np.log(new_share / share)
        ratio = new_excess - excess + np.where(evolves, by_evolution, np.log((1 - new_share) / (1 - share)))
        accepted = is_reversible & (np.log(rng.random(walkers)) < ratio)
        here.take(there, accepted)
        return self.update(state, emcee.State(points, log_prob=log_density), accepted), accepted

    def _along(self, ridge: Ridge, state: emcee.State) -> emcee.State:
        points, ratio = ridge.proposed(self._target, state.coords, self._power, self._rng)
        log_density = self.log_density(points)
        accepted = np.log(self._rng.random(len(points))) < log_density - state.log_prob + ratio
        self._here.take(self._located(points), accepted)
        return self.update(state, emcee.State(points, log_prob=log_density), accepted)

    def _unfolded(self, folded: Array) -> tuple[Array, Array, Array]:
        """Carry proposals from the first mode to each walker's current mode, or now and then to another."""
        modes, origins, rng = self._proposal.modes, self._here.mode, self._rng
        if len(modes) == 1:
            return folded, origins, np.full(len(folded), True)
        jumps = rng.integers(1, len(modes), len(folded)) * (rng.random(len(folded)) < JUMP_SHARE)
        destinations = (origins + jumps) % len(modes)
        points = modes.carried(folded, np.zeros_like(origins), destinations)
        return points, destinations, modes.nearest(points) == destinations
