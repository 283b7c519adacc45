"""Data as CHAP gives them: floats, round populations and places with few counts."""

import pandas as pd
import pytest
from conftest import FIELD, command

from malariafit.api import chap

pytestmark = pytest.mark.slow


def predicted(tmp_path, history, future):
    command("malariafit", "chap", "train", history, tmp_path / "model")
    done = command(
        "malariafit", "chap", "predict", tmp_path / "model", history, future, tmp_path / "out.csv", "--samples=400"
    )
    assert "--" not in done.stderr and "`" not in done.stderr
    table = pd.read_csv(tmp_path / "out.csv", index_col=["location", "time_period"])
    assert len(table) == len(pd.read_csv(future)) and table.shape[1] == 400 and (table >= 0).all(axis=None)
    return table, done.stderr


def width(draws):
    low, high = draws.quantile([0.1, 0.9], axis=1).to_numpy()
    return (high / low).mean()


def test_a_new_place_gets_a_wide_forecast_beside_the_others(tmp_path):
    future = pd.read_csv(FIELD / "chap_new_place_future.csv")
    pd.concat([future, future[future.location == "A"].assign(location="C")]).to_csv(tmp_path / "future.csv")
    table, told = predicted(tmp_path, FIELD / "chap_new_place_history.csv", tmp_path / "future.csv")
    assert (
        width(table.loc["C"]) > width(table.loc["B"]) > 2 * width(table.loc["A"]) and "B: " in told and "wide" in told
    )
    ratios = [table.loc[place].median(axis=1).sum() / table.loc["A"].median(axis=1).sum() for place in "BC"]
    past = (
        pd.read_csv(FIELD / "chap_new_place_history.csv").pivot(index="time_period", columns="location").disease_cases
    )
    assert ratios == pytest.approx([past.B.sum() / past.dropna().A.sum(), 1], rel=0.2)


@pytest.mark.parametrize("name", ["fraction", "round_population"])
def test_fractions_and_round_populations_give_the_models_forecast(tmp_path, name):
    history = FIELD / f"chap_{name}_history.csv"
    table, told = predicted(tmp_path, history, FIELD / f"chap_{name}_future.csv")
    last_year = pd.read_csv(history, index_col=["location", "time_period"]).disease_cases["A", "2022-02"]
    assert table.loc["A", "2023-02"].median() == pytest.approx(last_year, rel=0.3) and "blend" in told


def test_a_single_thin_place_still_gets_a_forecast(tmp_path):
    pd.read_csv(FIELD / "chap_round_population_history.csv").tail(3).to_csv(tmp_path / "history.csv")
    table, told = predicted(tmp_path, tmp_path / "history.csv", FIELD / "chap_round_population_future.csv")
    assert width(table) > 10 and "its own mean" in told


def test_no_error_advises_an_option(tmp_path):
    table = pd.read_csv(FIELD / "chap_round_population_history.csv")
    table.assign(disease_cases=-table.disease_cases).to_csv(tmp_path / "history.csv")
    told = command("malariafit", "chap", "train", tmp_path / "history.csv", tmp_path / "model", status=2).stderr
    assert "is not a count" in told and "--" not in told and "Correct the data" in told


def test_a_windows_path_is_always_quoted():
    assert chap._quoted(r"C:\R&D\python.exe", for_windows=True) == r'"C:\R&D\python.exe"'
