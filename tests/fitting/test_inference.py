"""The sampler and its diagnostics, on densities with known answers."""

from dataclasses import replace

import emcee
import numpy as np
import pytest
from conftest import FIELD
from scipy import stats
from scipy.linalg import block_diag
from scipy.signal import lfilter
from targets import SumOfSquares

import malariafit
from malariafit.fitting.inference.convergence import autocorrelation_times, judged, walker_after_walker
from malariafit.fitting.inference.diagnostics import cross_validation
from malariafit.fitting.inference.least_squares import Optimum
from malariafit.fitting.inference.mixture import Mixture
from malariafit.fitting.inference.modes import Modes
from malariafit.fitting.inference.move import Move
from malariafit.fitting.inference.proposal import Proposal
from malariafit.fitting.inference.sampler import sampled
from malariafit.fitting.inference.search import search
from malariafit.fitting.inference.settings import SamplerSettings

pytestmark = pytest.mark.slow
SETTINGS = SamplerSettings(walkers=16, starts=1, max_steps=3000)


class Curve(SumOfSquares):
    """A standard normal prior in two dimensions, and one observation that `misfit` is zero."""

    informative = np.ones(2, bool)
    nearly_normal = np.zeros(2, bool)

    def __init__(self, misfit):
        self.misfit = misfit

    def residuals(self, points, informative=None):
        return np.column_stack([self.misfit(*points.T), points, np.zeros(len(points))])


UNLIKE_MODES = Curve(lambda x, y: np.where(x > 0, (x - 1) / 0.02, (x + 0.5 + 0.1 * y) / 0.005))


def test_modes_of_unlike_shape_get_their_true_shares():
    left = 0.005 * stats.norm.pdf(0.5, scale=np.sqrt(1 + 0.1**2 + 0.005**2))
    right = 0.02 * stats.norm.pdf(1, scale=np.sqrt(1 + 0.02**2))
    progress, verdict = sampled(UNLIKE_MODES, search(UNLIKE_MODES, SETTINGS, 1), SETTINGS, 1)
    assert verdict.converged
    assert np.mean(progress.chains[..., 0] < 0) == pytest.approx(left / (left + right), abs=0.02)


def test_walkers_keep_the_posterior_under_a_mixture_that_is_far_too_narrow():
    """Most of them then count as strayed, so this holds only if the choice of step is accounted for."""
    normal, rng = Curve(lambda x, y: 0 * x), np.random.default_rng(0)
    narrow = Mixture(np.ones(1), np.zeros((1, 2)), 0.03 * np.eye(2)[None])
    one_mode = Modes(np.zeros((1, 2)), np.eye(2)[None], np.ones(1))
    start, archive = rng.standard_normal((2, 4000, 2))
    move = Move(normal, Proposal(narrow, 0.7 * archive, None, one_mode), start, rng, power=1)
    sampler = emcee.EnsembleSampler(len(start), 2, normal.log_posterior, moves=move, vectorize=True)
    end = sampler.run_mcmc(start.copy(), 200, store=False).coords
    assert abs(np.corrcoef(start[:, 0], end[:, 0])[0, 1]) < 0.5
    assert stats.kstest((end**2).sum(axis=1), "chi2", (2,)).pvalue > 0.01


class Trough(Curve):
    """Five counts, each a floor plus its own term. Once the floor explains them, the terms can sink together."""

    informative = np.ones(6, bool)
    nearly_normal = np.arange(6) > 0
    ROOT = np.linalg.cholesky(block_diag(1, 1.5**2 + 0.3**2 * np.eye(5)))  # of the prior

    def __init__(self):
        super().__init__(lambda floor, *terms: (np.logaddexp(floor - 1.3, terms).T - 0.5) / 0.15)

    def residuals(self, points, informative=None):
        return np.column_stack([self.misfit(*points.T), points @ np.linalg.inv(self.ROOT).T, np.zeros(len(points))])


def test_terms_that_sink_together_keep_their_tail():
    target = Trough()
    prior = np.random.default_rng(0).standard_normal((1_000_000, 6)) @ target.ROOT.T
    weights = np.exp(-(target.misfit(*prior.T) ** 2).sum(axis=1) / 2)
    progress, verdict = sampled(target, search(target, SETTINGS, 1), SETTINGS, 1)
    draws = progress.chains.reshape(-1, 6)
    assert verdict.converged
    for depth in (0, -1, -2):
        exact = np.average(prior[:, 1:].mean(axis=1) < depth, weights=weights)
        assert np.mean(draws[:, 1:].mean(axis=1) < depth) == pytest.approx(exact, rel=0.15)


def test_a_curved_ridge_is_one_mode():
    assert len(search(Curve(lambda x, y: (y + 0.3 - x**2) / 0.01), SETTINGS, 1).modes) == 1


def test_a_mode_that_no_walker_reaches_is_a_failure_to_converge():
    modes = search(UNLIKE_MODES, SETTINGS, 1).modes
    in_one = np.array([1, 0]) + np.array([0.02, 1]) * np.random.default_rng(0).standard_normal((4, 400, 16, 2))
    assert judged(in_one, 1).converged
    assert "no walker reached a separate optimum with about 27%" in judged(in_one, 1, modes).failures[0]


def test_each_ensemble_searches_alone_and_borrowed_starts_are_counted():
    found = search(UNLIKE_MODES, SETTINGS, 1)
    assert len({np.array([optimum.point for optimum in own]).tobytes() for own in found.optima}) == 4
    astray = replace(found, optima=[[Optimum(np.zeros(2), 1e4)], *found.optima[1:]])
    progress, _ = sampled(UNLIKE_MODES, astray, SETTINGS.model_copy(update={"max_steps": 100}), 1)
    assert progress.moved >= SETTINGS.walkers and walker_after_walker(progress.chains).shape[0] == 4


@pytest.mark.filterwarnings("ignore:Separate sets", "ignore:R0 is left out")
@pytest.mark.parametrize("seed", range(10))
def test_the_mirrored_mode_of_a_model_gets_its_share(seed):
    """The counts fix a^2 at 1.008, so only the prior tells the sign of a."""
    fit = malariafit.fit(
        FIELD / "two_modes.csv",
        model=FIELD / "two_modes.yaml",
        cumulative=False,
        observe="infected",
        noise="gaussian",
        set={"noise_sd": 3},
        priors={"a": "normal(0.8, 1)", "b": "normal(1, 1)"},
        sampler={"walkers": 12, "starts": 1},
        seed=seed,
    )
    a = fit.posterior.posterior["a"].values
    assert fit.summary["converged"] and "Separate sets of parameter values" in fit.warnings[0]
    assert fit.summary["r0"]["median"] is None and "no disease-free state" in fit.warnings[1]
    assert np.mean(a < 0) == pytest.approx(1 / (1 + np.exp(1.6 * np.median(np.abs(a)))), abs=0.035)


def test_cross_validation_matches_the_closed_form_for_a_normal_mean():
    rng = np.random.default_rng(0)
    y = rng.standard_normal(12)
    means = rng.normal(y.mean(), 1 / np.sqrt(12), (20000, 1))
    found = cross_validation(stats.norm.logpdf(y, means), 1.0)
    assert found.pointwise == pytest.approx(stats.norm.logpdf(y, (y.sum() - y) / 11, np.sqrt(1 + 1 / 11)), abs=0.01)
    assert (found.pareto_k < 0.7).all() and not found.exact.any()


def test_cross_validation_of_a_constant_is_exact_and_a_tied_tail_has_no_k():
    tied = np.maximum(np.random.default_rng(0).standard_normal(2000), 0)
    found = cross_validation(np.column_stack([np.full(2000, -2.5), tied]), 1.0)
    assert found.pointwise == pytest.approx([-2.5, -np.log(np.exp(-tied).mean())])
    assert found.exact.tolist() == [True, False] and np.isnan(found.pareto_k).all()


def test_the_convergence_rule_on_chains_with_a_known_autocorrelation_time():
    chains = lfilter([1], [1, -0.9], np.random.default_rng(0).standard_normal((4, 2100, 16, 2)), axis=1)[:, 100:]
    assert autocorrelation_times(chains[0]) == pytest.approx([19, 19], rel=0.2)
    assert judged(chains, 1).converged
    short = judged(chains[:, :100], 1)
    assert "autocorrelation times" in short.failures[-2] and short.ess < 2 * 4 * 16 * 100 / 19
    apart, stuck = chains.copy(), chains.copy()
    apart[0] += 1
    stuck[0, :, 0] = 0.1
    assert "R-hat" in judged(apart, 1).failures[0] and judged(stuck, 1).stuck_walkers == 1
