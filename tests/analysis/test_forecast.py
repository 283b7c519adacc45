"""`malariafit forecast`, its smoother, and the files that CHAP exchanges."""

import io
import subprocess

import numpy as np
import pandas as pd
import pytest
import yaml
from conftest import command, monthly_csv
from scipy import stats

from malariafit import MalariafitError
from malariafit.analysis.forecasting.prediction import blended
from malariafit.analysis.forecasting.smoother import Smoothed, smoothed
from malariafit.api import chap

pytestmark = pytest.mark.slow


def seasonal(periods, per_year, level=500, seed=0):
    """Counts, and their means for a year more."""
    means = level * np.exp(0.8 * np.sin(2 * np.pi * np.arange(periods + per_year) / per_year))
    return np.random.default_rng(seed).poisson(means[:periods]), means[periods:]


@pytest.mark.parametrize(("periods", "per_year"), [(41, 12), (170, 52), (15, 4)])
def test_the_smoother_continues_a_season_through_gaps(periods, per_year):
    counts, means = seasonal(periods, per_year, level=1e5)
    counts = np.where(np.arange(periods) == periods - 3, np.nan, counts)
    found = smoothed(counts, per_year, 3 * per_year)
    assert np.expm1(found.centre[:per_year]) == pytest.approx(means, rel=0.25)
    assert (np.diff(found.spread) >= 0).all() and found.spread[0] > 0
    assert smoothed(counts[: 2 * per_year - 1], per_year, 3) is None


def test_the_smoothers_intervals_hold_a_wandering_level():
    rng, held = np.random.default_rng(1), []
    for _ in range(150):
        logs = 7 + np.sin(np.arange(72) * np.pi / 6) + np.cumsum(rng.normal(0, 0.12, 72)) + rng.normal(0, 0.1, 72)
        found = smoothed(np.expm1(logs[:60]), 12, 12)
        held.append(np.abs(logs[60:] - found.centre) < 1.645 * found.spread)
    assert 0.82 < np.mean(held) < 0.96


def test_a_blend_of_two_normals_is_the_normal_between_and_keeps_each_draws_rank():
    rng = np.random.default_rng(0)
    counts = np.expm1(rng.normal(10, 0.2, (4000, 1)) + np.zeros(2)).round()
    logs = np.log1p(blended(counts, Smoothed(np.array([12.0, 10.0]), np.array([0.6, 0.2])), 12, rng))
    assert logs.mean(axis=0) == pytest.approx([11, 10], abs=0.01)
    assert logs.std(axis=0) == pytest.approx([0.4, 0.2], rel=0.03)
    assert stats.spearmanr(logs[:, 0], counts[:, 0])[0] > 0.999


@pytest.mark.parametrize(("per_year", "spread"), [(12, np.sqrt(0.6 * 1.35)), (52, 1.35)])
def test_a_very_wide_blend_of_months_is_moderated(per_year, spread):
    rng = np.random.default_rng(0)
    counts = np.expm1(rng.normal(12, 1.35, (4000, 1))).round()
    logs = np.log1p(blended(counts, Smoothed(np.array([12.0]), np.array([1.35])), per_year, rng))
    assert (np.median(logs), logs.std()) == pytest.approx((12, spread), abs=0.04)


def test_forecast_prints_each_place_and_says_what_it_did(tmp_path):
    counts, means = seasonal(48, 12)
    months = pd.period_range("2020-01", periods=48, freq="M")
    places = {"=Late": [*counts[:-1], 3], "Ségou": counts[::-1] * 0, "Plain": counts * 2}
    table = pd.concat(
        pd.DataFrame({"district": name, "month": months, "cases": own, "population": 90_000 + ord(name[0])})
        for name, own in places.items()
    )
    table.to_csv(tmp_path / "a.csv", index=False)
    done = command("malariafit", "forecast", "a.csv", "--horizon", 6, "--samples", 400, cwd=tmp_path)
    found = pd.read_csv(io.StringIO(done.stdout)).set_index("location")
    assert list(found.columns[:6]) == ["start", "end", "median", "lower", "upper", "sample_0"] and found.shape[1] == 405
    assert found.loc["'=Late"].start.tolist() == ["2023-12-01", *found.loc["Plain"].start]
    plain = found.loc["Plain"]
    assert plain["median"].values == pytest.approx(2 * means[:6], rel=0.15)
    assert plain.filter(like="sample").median(axis=1).values == pytest.approx(plain["median"].values, rel=0.05)
    assert (found.loc["Ségou"].upper == 0).all()
    assert all(words in done.stderr for words in ("is a blend", "look partial", "smoother's alone"))
    assert [path.name for path in tmp_path.iterdir()] == ["a.csv"]


def test_forecast_needs_a_population_and_a_horizon_within_reason(tmp_path):
    (tmp_path / "a.csv").write_text(monthly_csv([50, 30] * 12))
    assert "--population" in command("malariafit", "forecast", "a.csv", cwd=tmp_path, status=2).stderr
    assert "at most 120" in command("malariafit", "forecast", "a.csv", "--horizon", 999, cwd=tmp_path, status=2).stderr


def chap_files(folder, labels, per_year, places):
    """As CHAP writes them, with pandas' index first. Returns the means of what is to come."""
    past = len(labels) - 3
    counts, means = seasonal(past, per_year)
    table = pd.concat(
        pd.DataFrame({"time_period": labels, "disease_cases": [*counts * (number + 1), *[np.nan] * 3]}).assign(
            population=200_000 + 1234 * number, location=place, parent="-"
        )
        for number, place in enumerate(places)
    )
    table[table.disease_cases.notna()].to_csv(folder / "historic.csv")
    table[table.disease_cases.isna()].drop(columns="disease_cases").to_csv(folder / "future.csv")
    return means[:3]


@pytest.mark.parametrize(
    ("labels", "per_year", "places"),
    [
        (pd.period_range("2020-01", periods=40, freq="M").astype(str), 12, ["007", "Total"]),
        (pd.period_range("2020-01-06", periods=115, freq="W").astype(str), 52, ["NA"]),
    ],
    ids=["monthly", "weekly"],
)
def test_the_commands_of_the_mlproject_exchange_chaps_files(labels, per_year, places, tmp_path):
    means = chap_files(tmp_path, labels, per_year, places)
    command("malariafit", "chap", "init", tmp_path)
    project = yaml.safe_load((tmp_path / "MLproject").read_text())
    entries = project["entry_points"]
    assert project["max_prediction_length"] >= per_year
    files = {"model": "my model", "future_data": "future.csv", "out_file": "out.csv"}
    files |= dict.fromkeys(["train_data", "historic_data"], "historic.csv")
    for step in ("train", "predict"):
        subprocess.run(entries[step]["command"].format(**files), shell=True, cwd=tmp_path, check=True)
    out, future = (pd.read_csv(tmp_path / name, dtype=str, keep_default_na=False) for name in ("out.csv", "future.csv"))
    assert list(out.columns[:3]) == ["time_period", "location", "sample_0"] and (tmp_path / "warnings.txt").exists()
    assert out[["time_period", "location"]].equals(future[["time_period", "location"]])
    medians = out.filter(like="sample").astype(int).median(axis=1)
    assert medians.values == pytest.approx(np.outer(np.arange(len(places)) + 1, means).ravel(), rel=0.2)


def test_chaps_files_are_checked_before_any_fit(tmp_path):
    chap_files(tmp_path, pd.period_range("2020-01", periods=30, freq="M").astype(str), 12, ["a"])
    historic, future, model = (tmp_path / name for name in ("historic.csv", "future.csv", "model"))
    with pytest.raises(MalariafitError, match='no column "disease_cases"'):
        chap.train(future, model, 1)
    chap.train(historic, model, 1)
    future.write_text(historic.read_text())
    with pytest.raises(MalariafitError, match='"a" already has counts for 2020-01'):
        chap.predict(model, historic, future, tmp_path / "out.csv", 10, 1)
