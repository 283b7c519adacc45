"""Further series and dated changes, against SciPy."""

from datetime import date

import known_model
import numpy as np
import pandas as pd
import pytest
from known_model import CAMPAIGN, DEATHS, EXAMINED, KEYS, PEOPLE, SURVEY, SURVEYS, TRUTH
from scipy import stats
from scipy.integrate import solve_ivp

import malariafit
from malariafit import MalariafitError
from malariafit.api.fit import place_for
from malariafit.fitting.checks.predictive import variance_change_points
from malariafit.fitting.likelihood.noise import sampling_noise
from malariafit.fitting.priors import parse_prior
from malariafit.fitting.setup import SamplingSetup

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("series"), pytest.mark.filterwarnings("ignore::UserWarning")]
COUNTS, SURVEYED = known_model.simulated(TRUTH, np.random.default_rng(1))
EDGES = pd.date_range("2019-01", periods=61, freq="MS")
BOTH = {"deaths": DEATHS, "survey": SURVEY | {"data": SURVEYED}}
SCENARIOS = {
    "half": [{"parameter": "beta", "date": "2024-03-10", "times": 0.5}],
    "no campaign": [{"parameter": "beta", "date": CAMPAIGN, "times": "1 / drop"}],
    "unsure": [{"parameter": "beta", "date": "2024-01-01", "times": "1 - efficacy"}],
}


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    (path := tmp_path_factory.mktemp("known") / "seis.yaml").write_text(known_model.MODEL)
    return path


@pytest.fixture(scope="module")
def fit(model):
    keys = KEYS | {"priors": known_model.PRIORS | {"efficacy": "beta(6, 14)"}, "scenarios": SCENARIOS}
    return malariafit.fit(COUNTS, model=model, series=BOTH, **keys)


def setup_of(model, counts=COUNTS, **keys):
    return place_for(counts, {}, KEYS | {"model": model} | keys).setup


def likelihoods_at(problem, values):
    z_scores = [[problem.priors[name].z_score(np.array(values[name])) for name in problem.names]]
    found = problem.log_likelihoods(problem.evaluate(problem.points_from(np.array(z_scores))))
    return {name: own[0] for name, own in found.items()}


def negative_binomial(counts, mean, spread):
    return stats.nbinom.logpmf(counts, spread**-2.0, 1 / (1 + mean * spread**2))


def test_the_likelihood_of_each_series_is_scipys(model):
    ours = likelihoods_at(setup_of(model, series=BOTH, set=KEYS["set"] | {"deaths_reporting": 0.8}).problem(), TRUTH)
    cases, deaths = np.diff(known_model.course(TRUTH, EDGES)[1:])
    shares = known_model.course(TRUTH, SURVEYS)[0] / PEOPLE
    assert ours["cases"] == pytest.approx(negative_binomial(COUNTS.cases, 0.4 * cases, 0.15), abs=2e-3)
    assert ours["deaths"] == pytest.approx(stats.poisson.logpmf(COUNTS.deaths, 0.8 * deaths), abs=2e-3)
    assert ours["survey"] == pytest.approx(stats.binom.logpmf(SURVEYED.positive, EXAMINED, shares), abs=2e-3)


def test_a_series_has_its_own_periods_and_can_share_the_cases_reporting(model):
    yearly = pd.DataFrame({"year": [2018, 2019, 2021, 2022], "deaths": [9, 40, 55, 60]})
    keys = {"series": {"deaths": DEATHS | {"data": yearly}}, "set": KEYS["set"] | {"deaths_reporting": "reporting"}}
    setup = setup_of(model, **keys)
    by_year = np.diff(known_model.course(TRUTH, EDGES[::12])[2])[[0, 2, 3]]
    expected = stats.poisson.logpmf([40, 55, 60], 0.4 * by_year)
    assert likelihoods_at(setup.problem(), TRUTH)["deaths"] == pytest.approx(expected, abs=5e-3)
    assert any("3 of 4 observations are used" in text for text in setup.series.warnings)


def test_reporting_and_noise_change_at_a_date(model):
    changes = [
        *KEYS["changes"],
        {"parameter": "overdispersion", "date": "2021-01-01", "times": "noisier"},
        {"parameter": "reporting", "date": "2020-04-11", "times": 1.5},
    ]
    problem = setup_of(model, changes=changes, priors=known_model.PRIORS | {"noisier": "lognormal(1, 1)"}).problem()
    reporting = 0.4 * np.array([1] * 15 + [1 + 0.5 * 20 / 30] + [1.5] * 44)
    expected = reporting * np.diff(known_model.course(TRUTH, EDGES)[1])
    by_scipy = negative_binomial(COUNTS.cases, expected, np.repeat([0.15, 0.45], [24, 36]))
    assert likelihoods_at(problem, TRUTH | {"noisier": 3})["cases"] == pytest.approx(by_scipy, abs=5e-3)
    assert problem.role("noisier") == "scale"
    over_one = [
        [
            problem.priors[name].z_score(np.array((TRUTH | {"noisier": 3, "reporting": 0.7})[name]))
            for name in problem.names
        ]
    ]
    assert problem.log_posterior(problem.points_from(np.array(over_one))) == -np.inf


def test_deaths_and_surveys_identify_the_reporting_that_cases_alone_do_not(fit, model):
    alone = malariafit.fit(COUNTS, model=model, **KEYS).summary["parameters"]["reporting"]
    assert alone["contraction"] < 0.6 and fit.summary["parameters"]["reporting"]["contraction"] > 0.9
    for name, true in TRUTH.items():
        assert fit.summary["parameters"][name]["lower"] < true < fit.summary["parameters"][name]["upper"]
    assert fit.summary["converged"] and fit.warnings == [] and "efficacy" not in fit.summary["parameters"]


def test_r0_is_for_the_end_of_the_data(fit):
    draws = fit.posterior.posterior
    assert draws.r0.values == pytest.approx((draws.beta * draws["drop"]).values / (1 / 3 + 0.001))
    course = fit.table("reproduction").set_index("date").r0_median
    assert course["2022-02-01"] / course["2022-01-01"] == pytest.approx(float(draws["drop"].median()), rel=0.01)
    assert fit.summary["r0"]["kind"] == "end of the data"
    assert fit.summary["r0"]["prior"]["median"] == pytest.approx(0.35 * 100 / 115 / (1 / 3 + 0.001), rel=0.02)


def test_the_size_of_the_population_is_no_driver_of_r0(fit, model):
    assert "N" not in set(fit.table("prcc").parameter) and "gamma" in set(fit.table("prcc").parameter)
    assert malariafit.sensitivity_indices(model)["N"] == 0


def test_r0_is_for_the_end_also_with_t_in_the_rates(written):
    halving = known_model.MODEL.replace("rate: beta *", "rate: (0.875 - 0.125 * tanh(5 * (t - 36.5))) * beta *")
    priors = {name: prior for name, prior in known_model.PRIORS.items() if name != "drop"}
    fit = malariafit.fit(COUNTS, model=written(halving, "t.yaml"), priors=priors, preview=True)
    start = fit.summary["parameters"]["beta"]["median"] / (1 / 3 + 0.001)
    assert start > 1 > fit.summary["r0"]["median"] == pytest.approx(0.75 * start)
    assert fit.table("reproduction").r0_median.iloc[[0, -1]].tolist() == pytest.approx([start, 0.75 * start], rel=0.01)


def test_scenarios_are_scipys_on_the_same_draws(fit):
    table, totals = fit.table("scenarios"), fit.table("scenario_totals").set_index(["scenario", "quantity"])
    assert list(table.columns[:6]) == ["scenario", "start", "end", "median", "lower", "upper"]
    assert (table.start.min(), table.end.max()) == ("2022-01-01", "2025-03-31")
    draws, edges = fit.table("draws")[:120].to_dict("records"), pd.date_range("2022-01", "2025-04", freq="MS")

    def reported(changes):
        return np.array([d["reporting"] * np.diff(known_model.course(d, edges, changes(d))[1]) for d in draws])

    baseline = reported(lambda draw: None)
    others = {"half": lambda d: {CAMPAIGN: d["drop"], date(2024, 3, 10): 0.5}, "no campaign": lambda d: {CAMPAIGN: 1}}
    assert table.query("scenario == 'baseline'")["median"].values == pytest.approx(np.median(baseline, 0), rel=0.02)
    for name, changes in others.items():
        counts = reported(changes)
        assert table[table.scenario == name]["median"].values == pytest.approx(np.median(counts, 0), rel=0.03)
        averted = np.median((baseline - counts).sum(axis=1))
        assert totals.averted_median[name, "reported_cases"] == pytest.approx(averted, rel=0.03)
    widths = (totals.share_averted_upper - totals.share_averted_lower).xs("deaths", level=1)
    assert widths["baseline"] == 0 and widths["unsure"] > 2 * widths["half"]


def test_a_scenario_repeats_no_sampling(model):
    plain = setup_of(model)
    keys = {"priors": known_model.PRIORS | {"efficacy": "beta(6, 14)"}, "scenarios": SCENARIOS}
    assert SamplingSetup.of(setup_of(model, **keys)) == SamplingSetup.of(plain)


def test_arviz_has_what_its_predictive_plots_need(fit, tmp_path):
    import arviz
    import matplotlib

    matplotlib.use("agg")
    fit.save(tmp_path)
    malariafit.read_fit(tmp_path).save(tmp_path / "again")
    for data in (fit.posterior, arviz.from_netcdf(tmp_path / "again" / "posterior.nc")):
        assert list(data.observed_data.survey_date.values) == [np.datetime64(day) for day in SURVEYS]
        assert data.observed_data.cases.date.values[1] == np.datetime64("2019-02-01")
        assert float(data.posterior_predictive.deaths.mean()) == pytest.approx(COUNTS.deaths.mean(), rel=0.1)
        assert float(data.prior.reporting.mean()) == pytest.approx(0.4, abs=0.03)
        assert data.sample_stats.lp.shape == data.posterior.r0.shape
        plot = arviz.plot_ppc if arviz.__version__.startswith("0.") else arviz.plot_ppc_dist
        few = {"num_pp_samples": 5} if arviz.__version__.startswith("0.") else {"num_samples": 5}
        assert plot(data, var_names=["cases"], **few) is not None
    by_arviz = arviz.loo(data, var_name="deaths")
    elpd = by_arviz.elpd_loo if arviz.__version__.startswith("0.") else by_arviz.elpd
    assert fit.table("series_checks").set_index("series").loo_elpd["deaths"] == pytest.approx(elpd, abs=0.05)
    assert len(fit.summary["loo"]["pointwise"]) == 60 + 60 + 3
    matplotlib.pyplot.close("all")


def test_lmfits_result_is_in_the_parameters_own_terms(fit, model, tmp_path):
    import lmfit

    fit.save(tmp_path)
    result, draws = malariafit.read_fit(tmp_path).least_squares, fit.table("draws")
    assert isinstance(result, lmfit.minimizer.MinimizerResult) and result.ndata == 123
    for name, parameter in result.params.items():
        assert (parameter.value, parameter.stderr) == pytest.approx((draws[name].median(), draws[name].std()), rel=0.15)
    assert result.params["beta"].correl["drop"] == pytest.approx(draws.beta.corr(draws["drop"]), abs=0.08)
    at_optimum = likelihoods_at(setup_of(model, series=BOTH).problem(), result.params.valuesdict())
    assert result.aic == pytest.approx(8 - 2 * sum(map(np.sum, at_optimum.values())), abs=1e-3)
    assert "C(beta, " in lmfit.fit_report(result) and "Akaike" in lmfit.fit_report(result)


def test_a_series_that_the_model_cannot_fit_is_warned_of(model):
    wrong = COUNTS.assign(deaths=COUNTS.deaths.values[::-1] * np.repeat([4, 1], 30))
    fit = malariafit.fit(wrong, model=model, series={"deaths": DEATHS}, preview=True, **KEYS)
    assert any("does not fit deaths" in text for text in fit.warnings)


def test_a_backtest_sees_no_later_observation_of_any_series(model):
    setup = setup_of(model, series=BOTH)
    past = setup.model_copy(update={"series": setup.series.part(slice(24))}).problem()
    assert [len(each.counts) for each in past.further] == [24, 1]


def test_a_change_in_dispersion_is_found_and_can_be_fitted(model):
    expected = 0.4 * np.diff(known_model.course(TRUTH, EDGES)[1])
    noisy = COUNTS.assign(cases=np.round(expected * np.random.default_rng(0).lognormal(0, np.repeat([0.08, 0.32], 30))))
    keys = KEYS | {"model": model, "set": {}, "preview": True}
    fit = malariafit.fit(noisy, **keys)
    assert abs(pd.Timestamp(fit.summary["checks"]["dispersion_change_date"]) - EDGES[30]).days < 130
    assert any("The observation noise changes" in text for text in fit.warnings)
    keys["changes"] = [*KEYS["changes"], {"parameter": "overdispersion", "date": "2021-07-01", "times": "noisier"}]
    mended = malariafit.fit(noisy, **keys | {"priors": known_model.PRIORS | {"noisier": "lognormal(1, 1)"}})
    assert mended.summary["parameters"]["noisier"]["lower"] < 4 < mended.summary["parameters"]["noisier"]["upper"]
    assert mended.summary["checks"]["dispersion_change_p"] > 0.05
    widths = [(each.forecast().upper / each.forecast().lower)[0] for each in (fit, mended)]
    assert widths[1] > 1.1 * widths[0]


def test_the_statistic_of_a_change_in_variance_is_the_likelihood_ratio():
    residuals = np.random.default_rng(0).normal(0, np.repeat([1, 3], 10))

    def at_best(part):
        return stats.norm.logpdf(part, 0, np.sqrt(np.mean(part**2))).sum()

    by_scipy = [2 * (at_best(residuals[:cut]) + at_best(residuals[cut:]) - at_best(residuals)) for cut in range(6, 15)]
    assert variance_change_points(residuals[None])[0][0] == pytest.approx(by_scipy, abs=1e-3)


def test_clustered_surveys_are_scipys_beta_binomial():
    examined, positive = np.array([50.0, 400]), np.array([0.0, 130])
    ours = sampling_noise("beta_binomial", examined).log_density(positive, 0.3 * examined, np.array(0.05))
    assert ours == pytest.approx(stats.betabinom.logpmf(positive, examined, 0.3 * 19, 0.7 * 19))


@pytest.mark.parametrize(
    ("text", "known"), [("beta(2, 5)", stats.beta(2, 5)), ("gamma(0.7, 4)", stats.gamma(0.7, scale=0.25))]
)
def test_beta_and_gamma_priors_are_scipys(text, known):
    prior, z_scores = parse_prior(text, {}), np.linspace(-6, 6, 25)
    values = prior.value(z_scores)
    assert values == pytest.approx(known.ppf(stats.norm.cdf(z_scores)), rel=1e-6)
    assert prior.z_score(values) == pytest.approx(z_scores, abs=1e-6)
    assert np.ptp(prior.log_density(values) - known.logpdf(values)) < 1e-9


def test_each_place_gets_its_own_rows(model, written):
    from malariafit.documents import Document
    from malariafit.workflow.ingest.study import ingest

    counts = pd.concat([COUNTS.assign(district="Gulu"), COUNTS.assign(district="Lira", deaths=2 * COUNTS.deaths)])
    surveys = written("District,Survey date,positive,examined\nLIRA,20/05/2021,9,100\nLira,2020-06,4,50\n", "s.csv")
    series = {"deaths": DEATHS, "survey": SURVEY | {"data": str(surveys)}}
    keys = KEYS | {"data": str(written(counts.to_csv(index=False))), "model": str(model), "series": series}
    gulu, lira = (place.setup for place in ingest(Document("test", {"analyses": {"a": keys}}))[1][0].places)
    assert [sum(each.observed) for each in gulu.further] == [COUNTS.deaths.sum(), 0]
    assert [sum(each.observed) for each in lira.further] == [2 * COUNTS.deaths.sum(), 13]
    assert lira.further[1].starts == (date(2020, 6, 16).toordinal(), date(2021, 5, 20).toordinal())
    assert likelihoods_at(gulu.problem(), TRUTH)["survey"].size == 0


def change(**keys):
    return {"changes": [*KEYS["changes"], {"parameter": "gamma", "date": "2021-01-01", "times": 2} | keys]}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"series": {"deaths": DEATHS | {"flow": "malaria_deaths"}}}, 'series.deaths.flow.*"malaria_death"'),
        ({"series": {"deaths": DEATHS | {"column": "daeths"}}}, "series.deaths: .*daeths"),
        ({"series": {"deaths": {"column": "deaths"}}}, "either `flow`"),
        ({"series": {"again": DEATHS | {"column": "cases"}}}, "fitted as the cases"),
        ({"series": {"my deaths": DEATHS}}, "letters, digits and _"),
        ({"series": {"s": SURVEY | {"data": SURVEYED.assign(examined=10)}}}, "2019-10-07.*out of 10 examined"),
        ({"series": {"s": SURVEY | {"data": SURVEYED.assign(examined=None)}}}, "number examined is missing"),
        (
            {"series": {"s": SURVEY | {"data": SURVEYED[:1].assign(date="2010-05-05")}}},
            "no observation from 2019-01-01",
        ),
        (change(parameter="gama"), 'changes.1: .*Did you mean "gamma"'),
        (change(parameter="infected_start"), "cannot change at a date"),
        (change(times="boost"), "needs a line under `priors`"),
        (change(times=-1), "`times` is -1"),
        (change(date="2020-07"), "Write it like 2020-07-01"),
        (change(to=1), "`times` or `to`"),
        (change(date="2024-01-01"), "belongs under `scenarios`"),
        ({"scenarios": {"baseline": SCENARIOS["half"]}}, "Rename it"),
        ({"scenarios": SCENARIOS}, 'scenarios.unsure.0: unknown name "efficacy"'),
        ({"scenarios": {"half": SCENARIOS["half"]}, "scenarios_until": "2024-01-31"}, "or set `scenarios_until`"),
        ({"sensitivity": {"outputs": ["share_infectd"]}}, 'Did you mean "share_infected"'),
    ],
)
def test_a_mistake_says_where_it_is_and_how_to_mend_it(model, keys, message):
    with pytest.raises(MalariafitError, match=message):
        setup_of(model, **keys)


def test_filtered_or_added_surveys_keep_their_days(model):
    days = ["2019-11-10", "2020-11-12", "2020-11-20"]
    table = pd.DataFrame({"date": days * 2, "age": np.repeat(["child", "adult"], 3), "pf": 5, "pv": 2, "examined": 99})
    keys = SURVEY | {"data": table, "where": {"age": "child"}, "column": ["pf", "pv"]}
    (survey,) = setup_of(model, series={"s": keys}).further
    assert survey.starts == tuple(date.fromisoformat(day).toordinal() for day in days) and survey.observed == (7, 7, 7)


def test_a_level_in_the_cases_file_may_be_a_decimal_and_its_blanks_are_never_zeros(model):
    counts = COUNTS.assign(month=COUNTS.month + "-01", measured=[None] * 58 + [0.02, None])
    keys = {"series": {"s": {"column": "measured", "output": "share_infected", "noise": "gaussian"}}, "blank": "zero"}
    (level,) = setup_of(model, counts, **keys).further
    assert (level.starts, level.observed) == ((date(2023, 11, 16).toordinal(),), (0.02,))


PER_HEAD = """
name: shares
time_unit: month
per_head: true
compartments: {S: 0.9, I: 0.1}
infected: [I]
parameters: {beta: 0.4, kill: 0.2, usage: 0.5, effect: kill * usage}
flows:
  - {name: infection, from: S, to: I, rate: (1 - effect * u1) * beta * S * I, new_infection: true}
  - {from: I, to: S, rate: 0.36 * I}
cases: [infection]
controls: {u1: {max: 0.5, weight: 1e-9}}
objective: {burden: I, horizon: 12}
"""


def test_scenarios_and_optimal_control_agree_on_a_control_and_count_people(written):
    """The best schedule is the limit throughout. The model rests at 10% infected, with 360 cases a month."""
    keys = {
        "model": written(PER_HEAD, "shares.yaml"),
        "population": 10_000,
        "priors": {"beta": "lognormal(0.4, 0.001)"},
        "scenarios": {"nets": [{"parameter": "u1", "date": "2024-01-01", "to": 0.5}]},
        "control": {"effects": {"kill": 0.8}},
        "series": {"infected": {"column": "infected", "output": "I"}},
    }
    fit = malariafit.fit(COUNTS.assign(cases=360, infected=1000), preview=True, **keys)
    assert fit.table("series_fit")["median"].values == pytest.approx(1000, rel=0.02)

    def rates(_, state):
        return [(1 - 0.4 * 0.5) * 0.4 * (1 - state[0]) * state[0] - 0.36 * state[0], 0.32 * (1 - state[0]) * state[0]]

    averted = 12 * 360 - 10_000 * solve_ivp(rates, (0, 12), [0.1, 0], rtol=1e-8).y[1, -1]
    assert fit.table("control_outcomes").cases_averted_median[0] == pytest.approx(averted, rel=0.02)
    totals = fit.table("scenario_totals").set_index(["scenario", "quantity"])
    assert totals.averted_median["nets", "all_cases"] == pytest.approx(averted, rel=0.02)
