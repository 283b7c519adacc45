from pathlib import Path

import numpy as np
import pytest
import yaml
from conftest import ROOT, monthly, monthly_csv
from scipy import stats

import malariafit
from malariafit.analysis.forecasting.backtest import backtest, baseline, crps
from malariafit.documents import Document
from malariafit.fitting.checks import identifiability, predictive
from malariafit.fitting.forcing import YEAR
from malariafit.fitting.inference import sampler
from malariafit.fitting.inference.convergence import walker_after_walker
from malariafit.fitting.inference.reparameterisation import reparameterisation
from malariafit.fitting.inference.search import search
from malariafit.fitting.inference.settings import SamplerSettings
from malariafit.fitting.least_squares import estimates_at, require_a_fit
from malariafit.fitting.likelihood.noise import NOISES
from malariafit.fitting.priors import Prior
from malariafit.fitting.problem import Problem
from malariafit.fitting.settings import FitSettings
from malariafit.model.dynamics.trajectories import trajectory
from malariafit.reading.reader import read_files
from malariafit.workflow.ingest.config import Analysis, Config, inherited
from malariafit.workflow.ingest.places import places_in

pytestmark = pytest.mark.slow
DISTRICT = malariafit.load_model("district")
SEASONAL_COUNTS = np.random.default_rng(0).negative_binomial(
    30, 30 / (30 + 200 * np.exp(0.5 * np.cos(np.arange(36) * np.pi / 6)))
)


def district(counts, population=100_000, **keys):
    fit = inherited(Analysis(data="none", **keys), monthly(counts), Document("test", None)).fit
    return Problem(DISTRICT, monthly(counts, population), fit)


def optimum(problem, starts=1):
    return search(problem, SamplerSettings(starts=starts), 1).best


def sampled(problem, **keys):
    settings = SamplerSettings(starts=1, **keys)
    progress, verdict = sampler.sampled(problem, search(problem, settings, 1), settings, 1)
    return problem.evaluate(walker_after_walker(progress.chains).reshape(-1, len(problem.names))), verdict


def configured_problem(keys):
    analysis = Analysis(**keys)
    found = read_files([Path(file) for file in analysis.data], analysis)
    return places_in("a", analysis, found, Config(), Document("test", None))[0].setup.problem()


def test_the_sampler_recovers_a_known_posterior_in_six_dimensions(written):
    """I(t) is linear in six coefficients, so normal priors and noise give a normal posterior in closed form."""
    names, times, rng = [f"a{k}" for k in range(6)], np.arange(20.0), np.random.default_rng(0)
    model = {
        "name": "linear",
        "time_unit": "month",
        "compartments": {"I": 1000},
        "infected": ["I"],
        "parameters": dict.fromkeys(names, 0),
    }
    model["flows"] = [
        {"to": "I", "rate": " + ".join(f"a{k} * cos({k + 1} * t / 9)" for k in range(6)), "new_infection": True}
    ]
    design = np.column_stack([np.sin((k + 1) * times / 9) * 9 / (k + 1) for k in range(6)])
    counts = 1000 + design @ rng.normal(0, 2, 6) + rng.normal(0, 3, 20)
    settings = FitSettings(
        observe="infected", noise="gaussian", set={"noise_sd": "3"}, priors=dict.fromkeys(names, "normal(1, 2)")
    )
    problem = Problem(malariafit.load_model(written(yaml.safe_dump(model), "model.yaml")), monthly(counts), settings)
    covariance = np.linalg.inv(design.T @ design / 9 + np.eye(6) / 4)
    mean = covariance @ (design.T @ (counts - 1000) / 9 + 1 / 4)

    draws, verdict = sampled(problem)
    white = (np.column_stack([draws.parameters[name] for name in names]) - mean) @ np.linalg.cholesky(
        np.linalg.inv(covariance)
    )
    assert verdict.converged
    assert white.mean(axis=0) == pytest.approx(np.zeros(6), abs=0.08)
    assert np.cov(white.T) == pytest.approx(np.eye(6), abs=0.1)
    assert stats.kstest((white**2).sum(axis=1), "chi2", (6,)).statistic < 0.035

    best = optimum(problem)
    estimates = estimates_at(problem, best)
    assert list(estimates.values.values()) == pytest.approx(mean, abs=0.01)
    assert list(estimates.standard_errors.values()) == pytest.approx(np.sqrt(np.diag(covariance)), rel=0.01)
    values, rises = identifiability.profiles(problem, ["a2"], best.point, draws.z_scores)["a2"]
    without_own_prior = np.linalg.inv(design.T @ design / 9 + np.diag([1, 1, 0, 1, 1, 1]) / 4)
    assert np.polyfit(values, rises, 2)[0] == pytest.approx(1 / without_own_prior[2, 2], rel=0.01)


@pytest.mark.parametrize(("people", "bears_it"), [(1e3, True), (1e9, False)])
def test_single_precision_is_refused_where_it_would_change_the_posterior(written, people, bears_it):
    """The infectious are written as everyone less the susceptible, which single precision loses among many."""
    infection = f"beta * ({people} - S) * S / {people}"
    model = {
        "name": "difference",
        "time_unit": "month",
        "compartments": {"S": people - 100, "I": 100} | {f"idle{k}": 1 for k in range(8)},
        "infected": ["I"],
        "parameters": {"beta": 0.5},
        "incidence": infection,
        "flows": [
            {"from": "S", "to": "I", "rate": infection, "new_infection": True},
            {"from": "I", "to": "S", "rate": "I / 2"},
        ],
    }
    settings = FitSettings(observe="new_cases", noise="poisson", priors={"beta": "lognormal(0.5, 0.05)"})
    model = malariafit.load_model(written(yaml.safe_dump(model), "model.yaml"))
    problem, points = Problem(model, monthly([50] * 12), settings), np.linspace(-2, 2, 9)[:, None]
    quick = problem.in_single_precision(points)
    assert (quick is not problem) == bears_it
    assert quick.log_posterior(points + 0.1) == pytest.approx(problem.log_posterior(points + 0.1), abs=1e-3)
    assert problem.process.tally["solves"] == 4 * len(points)


def test_with_uninformative_counts_the_sampler_returns_the_prior():
    """This holds only if the Jacobians of the reporting fraction, the trend and the straightening are right."""
    priors = {
        "r0_start": "lognormal_above_1(1.3, 0.3)",
        "reporting": "logitnormal(0.3, 0.6)",
        "trend_sd": "lognormal(0.2, 0.4)",
    }
    problem = district(
        SEASONAL_COUNTS[:18],
        noise="gaussian",
        set={"noise_sd": 1e9, "q": 0.15, "mu_v": 2.8},
        priors=priors,
        harmonics=0,
        lead_years=0,
    )
    draws, verdict = sampled(problem)
    assert verdict.converged
    assert draws.z_scores.mean(axis=0) == pytest.approx(np.zeros(len(problem.names)), abs=0.1)
    assert draws.z_scores.std(axis=0) == pytest.approx(np.ones(len(problem.names)), abs=0.08)


def test_the_straightening_inverts_and_reports_its_volume():
    problem = district(SEASONAL_COUNTS)
    draws = optimum(problem).point + 0.03 * np.random.default_rng(0).standard_normal((200, len(problem.names)))
    chart = reparameterisation(problem, draws)
    transformed, volume = chart.forward(draws)
    assert chart.back(transformed)[0] == pytest.approx(draws, abs=1e-8)
    jacobian = (chart.forward(draws[0] + 1e-6 * np.eye(draws.shape[1]))[0] - transformed[0]) / 1e-6
    assert -np.linalg.slogdet(jacobian)[1] == pytest.approx(volume[0], abs=0.01)


@pytest.mark.parametrize(
    ("name", "truth", "fixed"),
    [
        ("two_latency", {"beta_h": 0.3, "omega": 0.2}, {"alpha_s": 0.5, "rho": 0.6}),
        ("vector_bias", {"beta1": 0.013, "gamma": 0.4}, {}),
        ("seasonal", {"beta_vh": 0.5, "omega": 0.003}, {}),
        ("climate", {"beta0h": 0.002, "delta": 0.03}, {"Sh": 20000, "Phi0": 40, "Psi": 20}),
        ("immigration", {"alpha_h": 0.3, "phi": 0.5}, {}),
    ],
)
def test_each_model_recovers_known_parameters_by_config_alone(name, truth, fixed, written):
    model = malariafit.load_model(name)
    infected = trajectory(model, model.values(truth | fixed), np.arange(36) * model.year / 12)["Ih"]
    counts = np.round(infected * np.random.default_rng(0).lognormal(0, 0.02, 36)).astype(int)
    priors = {key: f"lognormal({value * 1.4}, 0.7)" for key, value in truth.items()}
    analysis = {
        "data": str(written(monthly_csv(counts))),
        "model": name,
        "observe": "infected",
        "noise": "lognormal",
        "cumulative": False,
    }
    draws, _ = sampled(configured_problem(analysis | {"priors": priors, "set": fixed}), max_steps=240, walkers=8)
    for key, value in truth.items():
        least, low, high, most = np.quantile(draws.parameters[key], [0.002, 0.025, 0.975, 0.998])
        assert least < value < most
        assert high < 2 * low  # by quadrature, alpha_h has a thin tail beyond that, down to a sixth of its value


def test_the_published_kabridahar_fit_reaches_the_known_optimum():
    analysis = yaml.safe_load((ROOT / "config.yaml").read_text())["analyses"]["kabridahar_published"]
    problem = configured_problem(analysis | {"data": str(ROOT / analysis["data"])})
    best = estimates_at(problem, optimum(problem, starts=8))
    assert 34_470 < best.sse <= 34_480
    assert best.at_bound and not best.standard_errors and "bound" in best.note


def test_noise_models_match_scipy_and_their_own_draws():
    y, mean, scale = np.array([1.0, 7, 40]), np.array([2.0, 5, 50]), np.array(0.5)
    known = {
        "negative_binomial": stats.nbinom(4, 4 / (4 + mean)),
        "poisson": stats.poisson(mean),
        "lognormal": stats.lognorm(0.5, scale=mean),
        "gaussian": stats.norm(mean, 0.5),
    }
    for name, law in known.items():
        noise = NOISES[name]
        assert noise.log_density(y, mean, scale) == pytest.approx(
            law.logpmf(y) if noise.measure == "counts" else law.logpdf(y)
        )
        assert noise.residuals(y, mean, scale) ** 2 == pytest.approx(
            2 * (noise.log_density(y, y, scale) - noise.log_density(y, mean, scale))
        )
        draws = noise.draw(np.random.default_rng(0), np.tile(mean, (40000, 1)), scale)
        assert [*draws.mean(axis=0), *draws.std(axis=0)] == pytest.approx([*law.mean(), *law.std()], rel=0.03)


def test_priors_match_scipy():
    z_scores = np.array([-2.0, 0.3, 1.5])
    for prior, law in (
        (Prior("lognormal", 2, 0.5), stats.lognorm(0.5, scale=2)),
        (Prior("loguniform", 0.1, 9), stats.loguniform(0.1, 9)),
    ):
        values = prior.value(z_scores)
        assert values == pytest.approx(law.ppf(stats.norm.cdf(z_scores))) and prior.z_score(values) == pytest.approx(
            z_scores
        )
        assert np.ptp(prior.log_density(values) - law.logpdf(values)) < 1e-9


def test_missing_periods_are_skipped_and_long_months_expect_more():
    gappy = [None if 10 <= index < 22 else count for index, count in enumerate(SEASONAL_COUNTS)]
    problem = district(gappy)
    flat = problem.evaluate(np.zeros((1, len(problem.names))))
    assert problem.log_likelihoods(flat)["cases"].shape == (1, 24)
    assert flat.expected[0, 0] / flat.expected[0, 1] == pytest.approx(31 / 28, rel=1e-5)


def test_climate_acts_after_its_lag_and_the_future_trend_keeps_wandering():
    rain = [10.0 * (index == 14) for index in range(36)]
    fit = FitSettings(knots=4, climate={"rainfall": 2}, priors={"omega": "lognormal(0.2, 1)"})
    forcing = Problem(DISTRICT, monthly(SEASONAL_COUNTS, climate={"rainfall": rain}), fit).forcing
    edges = forcing.series.edges
    assert forcing.design((edges[:-1] + edges[1:]) / 2)[0].argmax() == 16
    parameters = {name: np.zeros(20000) for name in forcing.names} | {
        "trend_4": np.ones(20000),
        "trend_sd": np.full(20000, 0.5),
        "trend_memory": np.ones(20000),
    }
    last = np.log(forcing.future(parameters, edges[-1] + np.linspace(0, YEAR, 25), np.random.default_rng(0))[:, -1])
    assert (last.mean(), last.var()) == pytest.approx((np.exp(-1), 0.125 * (1 - np.exp(-2))), rel=0.04)
    days = edges[-1] + np.linspace(0, YEAR, 25)
    linear = np.log(forcing.future(parameters, days, np.random.default_rng(0), at_knots=True))
    assert (linear[:, -1].mean(), linear[:, -1].var()) == pytest.approx((last.mean(), last.var()), rel=0.04)
    assert linear[:, 6] == pytest.approx((linear[:, 0] + linear[:, 12]) / 2)


@pytest.mark.parametrize(
    ("counts", "population", "reason"),
    [
        ([0] * 36, 1e5, "every count is zero"),
        ([5, 9, 4, 7, 3, 8], 1e5, "under a year"),
        (SEASONAL_COUNTS * 100, 500, "more cases than the model"),
        (SEASONAL_COUNTS, None, "--population"),
    ],
)
def test_awkward_series_end_in_a_clear_reason(counts, population, reason):
    with pytest.raises(malariafit.MalariafitError, match=reason):
        problem = district(counts, population)
        require_a_fit(problem, optimum(problem))


def test_predictive_checks_pass_a_right_model_and_catch_a_wrong_one():
    def verdict(**keys):
        problem = district(SEASONAL_COUNTS, knots=0, **keys)
        draws = problem.evaluate(np.tile(optimum(problem).point, (500, 1)))
        replicated = predictive.replicates(problem, draws, np.random.default_rng(0))
        return predictive.predictive_checks(problem, draws, replicated, outliers=np.array([], int))

    right, seasonless, too_tight = verdict(), verdict(harmonics=0, streaks=False), verdict(noise="poisson")
    assert right.variance_explained > 0.6 and min(right.autocorrelation_p, right.dispersion_p) > 0.05
    assert seasonless.variance_explained < 0.1 and seasonless.autocorrelation_p < 0.01 and too_tight.dispersion_p < 0.01


def test_a_backtest_cannot_see_the_future():
    changed = np.concatenate([SEASONAL_COUNTS[:24], 3 * SEASONAL_COUNTS[24:]])
    quick = SamplerSettings(walkers=8, starts=1)
    one, other = (backtest(DISTRICT, district(counts, knots=2), 24, quick, 1) for counts in (SEASONAL_COUNTS, changed))
    assert np.array_equal(one.quantiles, other.quantiles) and one.crps.mean() < other.crps.mean()


def test_crps_and_the_baseline_by_hand():
    rng = np.random.default_rng(0)
    assert crps(rng.standard_normal((200000, 1)), np.zeros(1))[0] == pytest.approx(
        (np.sqrt(2) - 1) / np.sqrt(np.pi), rel=0.01
    )
    draws = baseline(np.expm1([2.0, 3, 2.5, 3]), 2, 2, rng)
    assert np.sort(draws, axis=0) == pytest.approx(np.array([[2, 2.5], [2.5, 3], [2.5, 3], [3, 3.5]]))
    assert baseline(np.expm1([1.0, 2, 3]), 1, 2, rng)[0] == pytest.approx([4, 5])


def test_what_was_learned_follows_the_narrowing():
    z_scores = np.random.default_rng(0).standard_normal(20000)
    assert [identifiability.posterior_contraction(z_scores, scale * z_scores)[1] for scale in (1, 0.7, 0.2)] == [
        "just the prior",
        "partly learned",
        "learned from the data",
    ]
