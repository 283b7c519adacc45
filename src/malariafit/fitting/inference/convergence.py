"""The rule that decides whether sampling has converged."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from malariafit.arrays import Array
from malariafit.fitting.inference.diagnostics import rhat_and_ess
from malariafit.fitting.inference.modes import MOST_MODES, Modes

LARGEST_RHAT = 1.01
FEWEST_TIMES = 50
FEWEST_EFFECTIVE = 1000
DRAWS_AN_ENSEMBLE = 768  # that are stored
FEWEST_A_WALKER = 32
STUCK = 0.1  # of the typical walker's share of steps that moved


@dataclass(frozen=True)
class Convergence:
    steps: int  # of each ensemble, after warm-up
    autocorrelation_time: float  # in steps; the longest of any parameter, over the walkers of all ensembles
    rhat: float
    ess: float
    stuck_walkers: int
    failures: list[str]  # empty when converged

    @property
    def converged(self) -> bool:
        return not self.failures


def autocorrelation_times(chain: Array) -> Array:
    """The autocorrelation time of each dimension of a (step, walker, dimension) chain, by Sokal's window of 5.

    Walkers are centred on their common mean, not their own, so one that stays apart lengthens the time.
    """
    steps = len(chain)
    spectrum = fft.rfft(chain - chain.mean(axis=(0, 1)), fft.next_fast_len(2 * steps, real=True), axis=0)
    covariance = fft.irfft((spectrum.real**2 + spectrum.imag**2).mean(axis=1), axis=0)[:steps]
    times = 2 * np.cumsum(covariance / np.maximum(covariance[0], 1e-300), axis=0) - 1
    enough = np.arange(steps)[:, None] >= 5 * times
    window = np.where(enough.any(axis=0), enough.argmax(axis=0), steps - 1)
    return np.maximum(times[window, np.arange(chain.shape[2])], 1.0)


def walker_after_walker(chains: Array) -> Array:
    """Thin (ensemble, step, walker, ...) chains to (ensemble, draw, ...), with each walker's draws together.

    Flattened step by step instead, neighbouring draws would look independent and inflate the effective size.
    """
    wanted = max(DRAWS_AN_ENSEMBLE // chains.shape[2], FEWEST_A_WALKER)
    rows = np.linspace(0, chains.shape[1] - 1, min(wanted, chains.shape[1])).round().astype(int)
    return chains[:, rows].swapaxes(1, 2).reshape(len(chains), -1, *chains.shape[3:])


def judged(chains: Array, thin: int, modes: Modes | None = None) -> Convergence:
    """The verdict on (ensemble, stored step, walker, dimension) chains that keep every `thin`th step."""
    ensembles, stored, walkers, dimensions = chains.shape
    steps, draws = stored * thin, walker_after_walker(chains)
    time = thin * float(autocorrelation_times(np.concatenate(list(chains), axis=1)).max())
    rhats, sizes = rhat_and_ess(draws)
    rhat = float(np.nan_to_num(rhats, nan=99).max())
    ess = float(min(np.nan_to_num(sizes).min(), ensembles * walkers * steps / time))
    moved = (np.diff(chains[..., 0], axis=1) != 0).mean(axis=1)
    stuck = int((moved <= STUCK * np.median(moved)).sum())

    failures = []
    if modes and (missed := modes.unvisited_share(draws.reshape(-1, dimensions))):
        failures.append(f"no walker reached a separate optimum with about {missed:.0%} of the probability")
    if modes and len(modes) >= MOST_MODES:
        failures.append(f"there are {MOST_MODES} separate optima or more, and some may have been missed")
    if rhat >= LARGEST_RHAT:
        failures.append(f"R-hat is {rhat:.3f}, not below {LARGEST_RHAT}")
    if steps <= FEWEST_TIMES * time:
        failures.append(f"the run is {steps / time:.0f} autocorrelation times long, not {FEWEST_TIMES}")
    if ess < FEWEST_EFFECTIVE:
        failures.append(f"there are {ess:.0f} effective draws, not {FEWEST_EFFECTIVE:,}")
    if stuck:
        failures.append(f"{stuck} walkers are stuck")
    return Convergence(steps, time, rhat, ess, stuck, failures)
