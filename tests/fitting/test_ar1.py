"""Scatter that lasts, against the ARMA process that it should be for large counts."""

import numpy as np
import pytest
from conftest import monthly
from scipy.signal import lfilter

import malariafit
from malariafit.analysis.forecasting.forecast import forecast
from malariafit.documents import Document
from malariafit.fitting.likelihood.ar1 import AR1
from malariafit.fitting.likelihood.counts import CountNoise
from malariafit.fitting.likelihood.noise import NOISES
from malariafit.workflow.ingest.config import Analysis, Config
from malariafit.workflow.ingest.places import places_in

pytestmark = pytest.mark.slow


def ar1(kept, share, count_noise, batch=1, is_about_mean=True):
    return AR1(*(np.full((batch, 1), each) for each in (kept, share, count_noise)), is_about_mean)


@pytest.mark.parametrize("periods", [1, 2, 7, 64, 100])
def test_for_large_counts_it_is_a_linear_filter_of_the_logs(periods):
    logs = np.random.default_rng(periods).normal(0, 0.4, periods)
    ours = ar1(0.8, 0.6, 0.3, is_about_mean=False).through(1e9 * np.exp(logs), np.full((1, periods), 1e9))
    assert ours[0] == pytest.approx([0, *lfilter([0.8 * 0.6], [1, -0.8 * 0.4], logs)], abs=1e-6)


def test_it_fades_over_a_gap_and_a_few_cases_say_little():
    gap = ar1(0.5, 1, 0.3, is_about_mean=False).through(np.array([2e9, np.nan, np.nan]), np.full((1, 3), 1e9))
    assert gap[0] == pytest.approx(np.log(2) * np.array([0, 1 / 2, 1 / 4, 1 / 8]), abs=1e-6)
    assert 0 < ar1(0.5, 1, 0.3).through(np.array([2.0]), np.ones((1, 1)))[0, 1] < 0.05


@pytest.mark.parametrize(("level", "share"), [(3.0, 0.9), (40.0, 0.9), (5000.0, 0.9), (5000.0, 1.4)])
def test_draws_average_the_model_and_leave_no_pattern_once_the_past_is_known(level, share):
    count_noise = CountNoise(NOISES["negative_binomial"], np.full((2000, 1), 0.3), ar1(0.75, share, 0.3, 2000))
    expected = np.full((2000, 40), level)
    counts = count_noise.draw(np.random.default_rng(0), expected)
    assert counts[:, 10:].mean() == pytest.approx(level, rel=0.03)
    surprises = counts / count_noise.given_the_past(counts, expected) - 1
    assert abs(surprises.mean()) < 0.01 and abs(np.corrcoef(surprises[:, 20], surprises[:, 21])[0, 1]) < 0.06
    assert np.corrcoef(counts[:, 20], counts[:, 21])[0, 1] > (0.55 if level > 1000 else 0.1)


def test_a_forecast_starts_from_the_last_streak_and_returns_to_the_model():
    def medians(last):
        series = monthly([2000] * 34 + [last] * 2)
        (place,) = places_in("a", Analysis(data="a", trust_counts=True), [series], Config(), Document("a", None))
        problem = place.setup.problem()
        parameters = problem.evaluate(np.zeros((3000, len(problem.names)))).parameters
        parameters |= {"streak_persistence": np.full(3000, 0.75), "reporting": np.full(3000, 1.0)}
        return np.median(forecast(problem, parameters, np.random.default_rng(0)).counts, axis=0)

    ratios = medians(3000) / medians(1500)
    assert ratios[:3] == pytest.approx(2 ** (0.6 ** np.arange(1, 4)), rel=0.06)
    assert ratios[-1] == pytest.approx(1, abs=0.08)


@pytest.mark.filterwarnings("ignore")
def test_streaky_counts_are_warned_of_only_where_the_noise_cannot_follow_them():
    logs = lfilter([1], [1, -0.75], np.random.default_rng(3).normal(0, 0.2, 96))
    series, keys = monthly(np.round(800 * np.exp(logs))), {"knots": 2, "preview": True}
    with_them, without = (malariafit.fit(series, streaks=on, **keys) for on in (True, False))
    assert without.summary["checks"]["autocorrelation_p"] < 0.01 < with_them.summary["checks"]["autocorrelation_p"]
    assert 0.8 * with_them.summary["parameters"]["streak_persistence"]["median"] == pytest.approx(0.7, abs=0.15)


def test_counts_can_be_drawn_under_the_most_extreme_noise_of_a_prior():
    parameters = {
        "overdispersion": np.full(200, 80.0),
        "streak_persistence": np.ones(200),
        "streak_share": np.ones(200),
    }
    noise = CountNoise.of(NOISES["negative_binomial"], parameters, 12)
    assert np.isfinite(noise.draw(np.random.default_rng(1), np.full((200, 60), 500.0))).all()
