"""Counts that are read rightly, and would mislead a fit that took them as they stand."""

import warnings
from datetime import date

import numpy as np
import pytest
from conftest import FIELD, ROOT, monthly, monthly_csv
from scipy import integrate, stats

import malariafit
from malariafit.analysis.forecasting.backtest import run as backtests
from malariafit.documents import Document
from malariafit.fitting.inference.descent import descend_posterior
from malariafit.fitting.likelihood.outliers import CHANCE, SPREAD, Outliers
from malariafit.reading.quality import oddities
from malariafit.reading.quality.outliers import Outlier, outliers_in
from malariafit.reading.quality.partial import partial_periods
from malariafit.workflow.ingest.config import Analysis, Config
from malariafit.workflow.ingest.places import places_in

pytestmark = pytest.mark.slow


def setup_of(series, **keys):
    return places_in("a", Analysis(data="x", **keys), [series], Config(), Document("test", None))[0].setup


def from_file(name, population, **options):
    return malariafit.read_series(FIELD / name, population=population, **options)[0]


def with_count(series, index, count):
    cases = list(series.cases)
    cases[index] = count
    return series.model_copy(update={"cases": tuple(cases)})


def seasonal(rng, months=60):
    swing = rng.uniform(0, 1.2) * np.sin(2 * np.pi * np.arange(months) / 12 + rng.uniform(0, 6))
    return rng.poisson(rng.uniform(300, 5000) * np.exp(swing + rng.normal(0, 0.15, months))).astype(float)


def fitted(series, **keys):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return malariafit.fit(series, preview=True, **keys)


def test_a_slip_leaves_the_posterior_as_if_its_period_were_empty():
    spoiled = from_file("busy_slip.csv", 430_000)
    ours, empty = (setup_of(series).problem() for series in (spoiled, with_count(spoiled, 33, None)))
    rng = np.random.default_rng(0)
    peaks = descend_posterior(empty, empty.starting_points(rng.standard_normal((8, len(empty.names)))), 10)
    points = peaks.points[peaks.squares.argmin()] + 0.03 * rng.standard_normal((40, len(empty.names)))
    differences = ours.log_posterior(points) - empty.log_posterior(points)
    assert np.isfinite(differences).sum() > 10 and np.nanstd(differences) < 1e-3


def test_the_slip_component_is_a_density_and_gives_bayes_rule():
    def outliers(count):
        return Outliers([Outlier(0, 400.0, "odd")], np.array([0]), np.array([count]))

    def in_logs(x):
        return np.exp(outliers(np.expm1(x)).mixed_in(np.array([[-np.inf]]))[0, 0] + x) / CHANCE["odd"]

    cauchy = stats.cauchy(np.log(401), SPREAD)
    assert integrate.quad(in_logs, 0, 30)[0] == pytest.approx(cauchy.cdf(30) - cauchy.cdf(0))
    as_outlier, as_count = CHANCE["odd"] * cauchy.pdf(np.log(501)) / 501, stats.poisson(400).pmf(500)
    expected = as_outlier / (as_outlier + (1 - CHANCE["odd"]) * as_count)
    assert outliers(500).probabilities(np.log([[as_count]]))[0] == pytest.approx(expected)


def test_a_partial_month_is_cut_off_unless_counts_are_trusted():
    series = from_file("busy_last_month_partial.csv", 430_000)
    for keys in ({}, {"exclude": ["2024-12"]}):
        setup = setup_of(series, **keys)
        assert setup.series.cases == series.cases[:-1] and not setup.series.warnings
        assert [(row.cases, row.reason) for row in setup.unfinished] == [(170, "partial")]
    trusting = setup_of(series, trust_counts=True)
    assert trusting.series.cases == series.cases and not trusting.problem().observed.outliers.doubted


@pytest.mark.parametrize("seed", range(25))
def test_faults_are_found_and_clean_series_left_alone(seed):
    rng = np.random.default_rng(seed)
    series, index = monthly(seasonal(rng)), int(rng.integers(60))
    assert not outliers_in(series) and partial_periods([series]) == [[]]
    spoiled = with_count(series, index, round(series.cases[index] * rng.choice([10, 0.1])))
    assert [outlier.index for outlier in outliers_in(spoiled)] == [index]
    late = with_count(series, 59, round(series.cases[59] * rng.uniform(0, 0.2)))
    assert [each.index for each in partial_periods([late])[0]] == [59]


@pytest.mark.parametrize("seed", range(10))
def test_an_epidemic_is_no_slip(seed):
    rng = np.random.default_rng(seed)
    counts, start = seasonal(rng), rng.integers(5, 50)
    counts[start : start + 4] *= [6, 12, 10, 4]
    assert not outliers_in(monthly(counts))


def test_other_places_help_to_tell_a_partial_month():
    rng = np.random.default_rng(3)
    places = [monthly(seasonal(rng)) for _ in range(30)]
    late = [with_count(series, 59, round(0.5 * series.cases[59])) for series in places]
    alone = sum(bool(partial_periods([series])[0]) for series in late)
    assert sum(map(bool, partial_periods(late))) > alone and not any(partial_periods(places))


def test_completeness_scales_what_is_expected():
    late, whole = (setup_of(from_file(f"late_months{end}.csv", 100_000)).problem() for end in ("", "_complete"))
    parameters = whole.evaluate(np.zeros((1, len(whole.names)))).parameters
    ratio = late.predicted(parameters)[0]["cases"] / whole.predicted(parameters)[0]["cases"]
    assert ratio[0] == pytest.approx([1] * 58 + [0.6, 0.3])


def test_the_fit_accounts_for_what_it_did_and_the_figure_shows_it():
    series = with_count(from_file("busy_slip.csv", 430_000), 59, 170)
    fit, clean = fitted(series), fitted(with_count(with_count(series, 33, None), 59, None))
    assert fit.summary["quality"] | {"slips": 1, "newest_left_out": 1} == fit.summary["quality"]
    assert fit.summary["forecast"]["start"] == "2024-12-01"
    assert fit.summary["checks"]["variance_explained"] == pytest.approx(
        clean.summary["checks"]["variance_explained"], abs=0.06
    )
    assert [sum(text in warning for warning in fit.warnings) for text in ("150,027", " 170 ")] == [1, 1]
    (axes,) = fit.plot().axes
    assert {"Outlier", "Not fitted"} <= {line.get_label() for line in axes.lines} and axes.get_ylim()[1] < 1e5


def test_late_months_give_the_answers_of_complete_ones():
    late, whole = (fitted(from_file(f"late_months{end}.csv", 100_000)).summary for end in ("", "_complete"))
    assert late["forecast"]["total"]["median"] == pytest.approx(whole["forecast"]["total"]["median"], rel=0.1)
    assert late["r0"]["median"] == pytest.approx(whole["r0"]["median"], rel=0.15) and late["quality"]["scaled"] == 2


def test_a_backtest_scores_pagume_as_its_own_short_period():
    setup = setup_of(from_file("pagume.csv", 100_000), backtests=1, sampler={"walkers": 8})
    rows = backtests(setup).tables.backtest
    assert len(rows) == 13 and (rows[-1].end - rows[-1].start).days < 6 and rows[-1].median < rows[-2].median / 3


def test_a_year_with_pagume_is_forecast_as_thirteen_periods():
    ahead = fitted(from_file("pagume.csv", 100_000)).forecast()
    days = [
        (date.fromisoformat(b) - date.fromisoformat(a)).days + 1 for a, b in zip(ahead.start, ahead.end, strict=True)
    ]
    assert (
        days[:12] == [30] * 12 and days[12:] in ([5], [6]) and ahead["median"].iloc[12] < ahead["median"].iloc[11] / 3
    )


def test_more_testing_is_told_from_more_malaria(written):
    cases = np.linspace(100, 300, 36).round()
    wider, worse = (monthly(cases, tested=tuple(tests)) for tests in (4 * cases, cases + 500))
    assert oddities.testing_in(wider).explains_trend and not oddities.testing_in(worse).explains_trend
    lines = monthly_csv(cases).splitlines()
    text = "\n".join(f"{line},{tests}" for line, tests in zip(lines, ["RDTs", *4 * cases], strict=True))
    (warning,) = malariafit.read_series(written(text), tested_column="RDTs")[0].warnings
    assert "Testing may explain" in warning and "25% to 25%" in warning


def test_a_low_count_in_an_erratic_stretch_is_believed():
    (series,) = malariafit.read_series(ROOT / "data" / "kabridahar.csv")
    assert series.cases[-5:] == (21, 2, 20, 87, 5) and not outliers_in(series) and partial_periods([series]) == [[]]
