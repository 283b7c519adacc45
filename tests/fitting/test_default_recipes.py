"""The default answer on new counts is held to common sense."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from conftest import FAULTS, ROOT, command, monthly
from scipy.optimize import curve_fit

import malariafit
from malariafit import MalariafitError
from malariafit.analysis.forecasting.forecast import forecast
from malariafit.api.fit import place_for
from malariafit.fitting.checks.predictive import logistic_fit
from malariafit.fitting.refit import STEPS, refit
from malariafit.fitting.setup import SamplingSetup
from malariafit.fitting.transmission import EndOfData, current_r0, r0_with_fewer_at_risk
from malariafit.report.judgement import LIKELIHOODS

pytestmark = pytest.mark.slow
SEASON, NOISE, PEOPLE = 0.4, 0.1, 200_000
KABRIDAHAR = ROOT / "data" / "kabridahar.csv"


def fitted(data, **keys):
    setup = place_for(data, {"seed": 1}, keys).setup
    problem = setup.problem()
    draws = refit(problem, setup.sampler, 1, STEPS).parameters
    return problem, draws | {"r0": current_r0(problem.process, draws)}


def r0_of(data, **keys):
    return fitted(data, **keys)[1]["r0"]


def interval(draws):
    return np.nanquantile(draws, [0.025, 0.975])


def months(season=SEASON, noise=NOISE, scale=1, growth=0.0, count=48, seed=3):
    """About 100 reported cases per 1,000 a year."""
    rng, years = np.random.default_rng(seed), np.arange(count) / 12
    logs = season * np.sin(2 * np.pi * years) + growth * years + noise * rng.standard_normal(count)
    return scale * np.round(PEOPLE * 0.1 / 12 * np.exp(logs))


def yearly(counts, population):
    return pd.DataFrame({"year": 2010 + np.arange(len(counts)), "cases": np.round(counts), "population": population})


@cache
def usual_r0(recipe):
    return np.median(r0_of(monthly(months(), PEOPLE), recipe=recipe))


@pytest.mark.parametrize(("name", "least", "most"), [("years_rising", 1.04, 1.15), ("years_steady", 1, 1.1)])
def test_yearly_counts_that_rise_or_hold_are_self_sustaining(name, least, most):
    r0 = r0_of(FAULTS / f"{name}.csv", population=500_000)
    assert least < np.median(r0) < most and np.mean(r0 > 1) > 0.8


def test_a_flat_series_is_not_read_as_saturation():
    flat, keys = FAULTS / "months_flat.csv", {"population": 100_000}
    assert np.median(r0_of(flat, **keys)) == pytest.approx(np.median(r0_of(flat, harmonics=0, knots=0, **keys)), 0.1)


def test_near_elimination_the_forecast_is_of_whole_cases_and_may_be_zero():
    problem, draws = fitted(FAULTS / "years_to_elimination.csv", population=2_000_000)
    counts = forecast(problem, draws, np.random.default_rng(1)).counts
    assert (counts % 1 == 0).all() and interval(counts[:, -1])[0] == 0 and np.mean(draws["r0"] > 1) < 0.05


def test_a_vivax_column_gets_relapses_and_no_plan():
    file = FAULTS / "vivax_column.csv"
    assert "plans are for falciparum" in command("malariafit", "check", file, "--population", 176494, status=2).stderr
    keys = {"population": 176_494, "location": "Alder"}
    assert place_for(file, {}, keys).setup.model.name == "vivax"
    assert place_for(file, {}, keys | {"recipe": "programme", "species": "falciparum"}).setup.programme


@pytest.mark.parametrize(
    ("columns", "keys", "model"),
    [
        ({"species": "P. vivax", "cases": 9}, {}, "vivax"),
        ({"Pf": 3, "Pv": 9}, {"cases": "Pv"}, "vivax"),
        ({"Pf": 3, "Pv": 9}, {"cases": ["Pf", "Pv"]}, "district"),
        ({"Non-vivax cases": 9}, {}, "district"),
        ({"cases": 9}, {"species": "vivax"}, "vivax"),
        ({"Pv": 9}, {"species": "vivax", "cases": "Pv", "set": {"reporting": 0.5}}, "vivax"),
        ({"Pv": 9}, {"cases": "Pv", "priors": {"gamma": "lognormal(0.004, 0.2)"}}, "vivax"),
        ({"cases": 9}, {"species": "vivax", "recipe": "district"}, "district"),
        ({"cases": 9}, {"species": "vivax", "set": {"rho": 0.25}}, "district"),
        ({"Pv": 9}, {"cases": "Pv", "control": {"weights": {"u1": 5}}}, "district"),
    ],
)
def test_only_counts_of_vivax_alone_are_taken_as_vivax(columns, keys, model):
    table = pd.DataFrame({"month": pd.period_range("2020-01", periods=24, freq="M").astype(str), **columns})
    table[table.columns[-1]] += np.arange(24) % 5
    assert place_for(table, {}, keys | {"population": 50_000}).setup.model.name == model


@pytest.mark.parametrize("recipe", ["district", "vivax", "programme"])
@pytest.mark.parametrize(
    "changes", [{"season": SEASON / 2, "noise": NOISE / 2}, {"season": 2 * SEASON}, {"noise": 2 * NOISE}]
)
def test_the_size_of_the_season_or_the_noise_does_not_set_the_level(recipe, changes):
    assert 1 / 1.5 < np.median(r0_of(monthly(months(**changes), PEOPLE), recipe=recipe)) / usual_r0(recipe) < 1.5


@pytest.mark.parametrize("recipe", ["district", "vivax", "programme"])
def test_scaling_the_cases_and_the_population_together_leaves_r0(recipe):
    scaled = r0_of(monthly(months(scale=10), 10 * PEOPLE), recipe=recipe)
    assert np.median(scaled) == pytest.approx(usual_r0(recipe), 0.1)


def test_yearly_r0_follows_neither_the_noise_nor_the_size_of_the_place():
    noise = np.random.default_rng(2).standard_normal(10)
    first, *others = (
        np.median(r0_of(yearly(0.1 * people * np.exp(spread * noise), people)))
        for people, spread in [(234_567, 0.1), (23_456_700, 0.1), (234_567, 0.05), (234_567, 0.2)]
    )
    assert others[0] == pytest.approx(first, 0.03) and others[1:] == pytest.approx([first, first], 0.25)


@pytest.mark.parametrize("recipe", ["district", "vivax", "programme", "annual"])
@pytest.mark.parametrize(("growth", "seed"), [(0, 4), (0, 5), (0.15, 6)])
def test_rising_or_steady_counts_are_never_unlikely_to_sustain_themselves(recipe, growth, seed):
    counts, people = months(growth=growth, noise=0.2, count=72, seed=seed), 30 * PEOPLE
    data = yearly(counts.reshape(-1, 12).sum(axis=1), people + 1) if recipe == "annual" else monthly(counts, people)
    assert np.mean(r0_of(data, recipe=recipe) > 1) > LIKELIHOODS["open"]


def test_a_monthly_series_and_its_yearly_totals_agree():
    counts = months(count=72)
    by_month = interval(r0_of(monthly(counts, PEOPLE)))
    by_year = interval(r0_of(yearly(counts.reshape(-1, 12).sum(axis=1), PEOPLE)))
    assert by_month[0] < by_year[1] and by_year[0] < by_month[1]


def test_the_annual_model_has_the_datas_people_and_gives_the_papers_convention_too():
    people = 2e6 * 1.03 ** np.arange(12)
    problem, draws = fitted(yearly(0.02 * people, people.round()))
    end = problem.process.end_values(draws)
    assert end["Sh"] + end["Ih"] + end["Rh"] == pytest.approx(people[-1] * 1.03**0.5, rel=0.01)
    assert 1 < np.median(draws["r0"]) < 1.15
    (at,) = problem.model.file.reproduction.also.values()
    at_rest = people.mean() + 62 * (people[-1] - people[0]) / 11
    convention = EndOfData.of(problem.process, draws).numbers(at=at).r0
    assert convention == pytest.approx(draws["r0"] * np.sqrt(people[-1] / at_rest), rel=0.02)


def test_a_prior_on_noise_sd_still_makes_yearly_noise_log_normal():
    keys = {"population": 500_000, "priors": {"noise_sd": "lognormal(0.2, 0.3)"}, "recipe": "annual"}
    problem = place_for(FAULTS / "years_steady.csv", {}, keys | {"model": "vector_bias"}).setup.problem()
    assert problem.priors["noise_sd"].a == 0.2 and "overdispersion" not in problem.priors


def test_r0_among_fewer_people_is_what_a_fit_to_that_population_gives():
    problem, draws = fitted(KABRIDAHAR, population=176_494)
    (rescaled,) = r0_with_fewer_at_risk(problem.process, draws, [1 / 20])
    refitted = r0_of(KABRIDAHAR, population=176_494 // 20)
    assert np.nanmedian(rescaled) == pytest.approx(np.median(refitted), rel=0.1) and np.median(refitted) > 1.1


def changes_in(counts, **keys):
    return place_for(monthly(counts, PEOPLE), {}, keys).setup.problem().settings.changes


def test_a_change_in_the_noise_is_found_and_is_seldom_imagined():
    noisier = np.append(months(noise=0.06, count=36), months(noise=0.3, count=24, seed=4))
    assert abs(changes_in(noisier)[0].date - monthly(noisier).starts[36]).days < 125
    assert changes_in(noisier, noise_changes=False) == []
    assert sum(bool(changes_in(months(count=60, seed=seed))) for seed in range(40)) <= 6


def test_kabridahars_noise_is_fitted_and_its_prccs_are_over_priors():
    fit = malariafit.fit(KABRIDAHAR, population=176_494)
    summary, rows = fit.summary, fit.table("prcc")
    assert summary["parameters"]["noise_factor_1"]["lower"] > 1.5 and summary["checks"]["dispersion_change_p"] > 0.01
    omega = rows[(rows.kind == "ranges") & (rows.parameter == "omega")].iloc[0]
    assert [omega.range_low, omega.range_high] == pytest.approx(0.16 * np.exp([-0.98, 0.98]), rel=0.03)
    assert not rows.parameter.str.startswith("trend").any()


def test_the_rival_is_the_best_logistic_curve():
    counts, years = pd.read_csv(ROOT / "data" / "congo.csv").cases.to_numpy(float), np.arange(11.0)

    def curve(time, top, rate, middle):
        return top / (1 + np.exp(rate * (middle - time)))

    best = curve(years, *curve_fit(curve, years, counts, [2e7, 0.5, 5])[0])
    assert logistic_fit(years, counts, np.ones(11), 0) == pytest.approx(best, rel=1e-3)


def test_later_counts_stand_beside_the_forecast_and_move_nothing(tmp_path):
    (tmp_path / "later.csv").write_text("year,cases\n2023,1\n2024,5100\n2025,90000\n")
    data, keys = FAULTS / "years_steady.csv", {"population": 500_000, "later_counts": tmp_path / "later.csv"}
    assert SamplingSetup.of(place_for(data, {}, keys).setup) == SamplingSetup.of(
        place_for(data, {}, {"population": 500_000}).setup
    )
    with pytest.warns(UserWarning):
        held, missed = malariafit.fit(data, preview=True, **keys).summary["forecast"]["later"]
    assert held["forecast"]["lower"] < held["cases"] < held["forecast"]["upper"] and missed["cases"] == 90_000
    (tmp_path / "later.csv").write_text("year,cases\n2001,10\n2002,20\n")
    with pytest.raises(MalariafitError, match="no count for any year of the forecast"):
        place_for(data, {}, keys)
