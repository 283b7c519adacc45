"""Conflict between a prior and the counts, and fits that are absurd."""

import warnings

import numpy as np
import pytest
from conftest import monthly
from scipy.stats import kstest

import malariafit
from malariafit.fitting.checks.plausibility import conflict_p
from malariafit.fitting.seasonality import seasonality

pytestmark = pytest.mark.slow


def test_the_conflict_p_value_is_uniform_where_the_prior_is_right():
    rng, error = np.random.default_rng(1), 0.5
    prior, noise, kept = rng.standard_normal(4000), rng.standard_normal(4000), 1 / (1 + error**2)
    estimates = rng.normal(0, np.hypot(1, error), 500)
    found = [conflict_p(prior, kept * each + np.sqrt(1 - kept) * noise) for each in estimates]
    assert kstest(found, "uniform").pvalue > 0.01
    assert conflict_p(prior, 0.1 + noise) > 0.8  # counts that say nothing raise no alarm


@pytest.mark.parametrize("amplitude", [0.0, 0.3, 1.5])
def test_seasonality_is_the_standard_deviation_of_the_season_and_not_of_the_trend(amplitude):
    years = np.arange(40) / 12
    counts = np.round(1e4 * np.exp(amplitude * np.sin(2 * np.pi * years + 1) - 0.6 * years))
    assert seasonality(monthly(counts.tolist())) == pytest.approx(amplitude / np.sqrt(2), abs=0.01)


def warnings_of(level, **keys):
    rng = np.random.default_rng(2)
    counts = rng.poisson(level * np.exp(0.4 * np.sin(np.arange(24) * np.pi / 6) + rng.normal(0, 0.15, 24)))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return " ".join(malariafit.fit(monthly(counts.tolist()), preview=True, **keys).warnings)


def test_an_absurd_programme_is_named_and_a_sound_one_is_not():
    keys = {"recipe": "programme", "place": {"treated": 0.3}}
    absurd = warnings_of(5000, priors={"eir0": "lognormal(5000, 0.3)"}, set={"other_fevers": 0}, **keys)
    for words in ("EIR is implausible", "implies a prevalence", "for each fever with parasites"):
        assert words in absurd
    sound = warnings_of(1500, **keys)
    assert not any(words in sound for words in ("implausible", "implies a prevalence", "for each fever", "conflict"))


def test_any_recipe_says_which_prior_the_counts_reject():
    assert "conflict with" not in warnings_of(300)
    assert "(overdispersion) is" in warnings_of(300, priors={"overdispersion": "lognormal(2, 0.5)"})
