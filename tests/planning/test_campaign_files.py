"""The history, places and plans files, and the config's keys for plans. Every mistake stops before sampling."""

import json
import shutil
from datetime import date

import pytest
from conftest import SIMULATED, checked, edit, keys_of

from malariafit import MalariafitError

CONFIG = """\
analyses:
  a:
    data: counts.csv
    recipe: programme
    history: history.csv
    places: places.csv
    plans: plans.csv
    prefix: ""
"""


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(SIMULATED, tmp_path / "study"))
    (tmp_path / "study" / "config.yaml").write_text(CONFIG)
    return tmp_path / "study"


def told(study, place="d07", stage="projections"):
    return json.loads(checked().jobs[f"{place}/{stage}"].settings)


@pytest.mark.parametrize(
    ("file", "old", "new", "expected"),
    [
        ("history.csv", "d07,2020", "d70,2020", ["history.csv, row 3", 'Did you mean "d0']),
        ("history.csv", "2020-01-01,nets,pyrethroid", "2020-01-01,nets,pyretroid", ["row 3", 'mean "pyrethroid"']),
        ("history.csv", "2020-01-01,nets,pyrethroid", "2020-01-01,nets,actellic", ["row 3", "not a product for nets"]),
        ("history.csv", "2020-01-01,nets,pyrethroid", "2020-01-01,nets,", ["row 3", "give one of"]),
        ("history.csv", "2020-01-01,nets", "2020-01-01,larvicide", ["row 3", '"spraying"']),
        ("history.csv", "2020-01-01,nets,pyrethroid,0.54", "2020-01-01,nets,pbo,120", ["row 3", "0 and 100%"]),
        ("history.csv", "2020-01-01,nets,pyrethroid,0.54", "2020-01-01,nets,pbo,1.2", ["row 3", "above 100%"]),
        ("history.csv", "2020-01-01", "2023-01-01", ["row 3 and row 4", "two campaigns"]),
        ("history.csv", "2020-01-01", "2020", ["row 3", "too vague"]),
        ("history.csv", "2020-01-01", "01/02/2020", ["row 3", "--dayfirst"]),
        ("history.csv", "2020-01-01", "2020-02-30", ["row 3", "not a date"]),
        ("history.csv", "2020-01-01", "2029-01-01", ["row 3", "make it a plan"]),
        ("history.csv", "coverage", "share", ['no column "coverage"']),
        ("plans.csv", "d07,pbo80,2026-01-01", "d07,pbo80,2025-12-01", ["plans.csv, row 5", "from 2026-01-01"]),
        ("plans.csv", "d07,pbo80,2026-01-01", "d07,pbo80,2029-01-01", ["row 5", "2028-12-31"]),
        ("plans.csv", "d07,pbo80,", "d07,,", ["row 5", "Name the plan"]),
        ("places.csv", "resistance", "resistence", ['Did you mean "resistance"']),
        ("places.csv", "0.43,gambiae", "0.43,stephensi", ["places.csv, row 2", "mosquito"]),
        ("places.csv", "1.73,0.104", "21,0.104", ["row 2", "years"]),
        ("places.csv", "0.325,2024", "32.5,2024", ["row 2", "0.104% or 10.4%"]),
        ("places.csv", "0.104,2024", "0.104,", ["row 2", "day, month or year"]),
        ("places.csv", "0.104,2024", "0.104,2026", ["row 2", "after the counts end"]),
        ("config.yaml", "prefix", "species: vivax\n    prefix", ["line 8", "relapses"]),
        ("config.yaml", "    recipe: programme\n", "", ["line 4", "recipe: programme"]),
        ("config.yaml", "prefix", "currency: ETB\n    prefix", ["line 8", "exchange_rate"]),
        ("config.yaml", "prefix", "prices: {pob: 3}\n    prefix", ["line 8", 'Did you mean "pbo"']),
        ("config.yaml", "prefix", "products: {nets: {pbo: {killed: [1]}}}\n    prefix", ["line 8", "one length"]),
        ("config.yaml", "prefix", "products: {smc: {dp: {cure: 1, shape: 4, days: 28}}}\n    prefix", ["no price"]),
    ],
)
def test_a_mistake_stops_with_its_row_and_its_mend(study, file, old, new, expected):
    edit(study / file, old, new)
    with pytest.raises(MalariafitError) as error:
        checked()
    assert all(part in str(error.value) for part in expected), error.value


def test_the_same_history_as_people_type_it(study):
    before = told(study)["programme"]
    (study / "history.csv").write_text(
        "Campaigns of the programme\n\nWoreda;Date;Intervention;Product;Coverage (%);Donor\n"
        "D07 District;1 January 2017;LLIN;Pyrethroid;54;x\nd07;2020-01;Nets;pyrethroid;54 %;\n"
        "d07;44927;nets;pyrethroid;0,54;\nSource: the programme\n",
        encoding="utf-16",
    )
    assert told(study)["programme"] == before


def test_rows_without_a_place_are_for_every_place_and_other_places_may_be_left_out(study):
    (study / "history.csv").write_text("date,intervention,coverage\n2024-06-01,smc,80%\n")
    smc = {"day": "2024-06-01", "intervention": "smc", "product": "spaq", "coverage": 0.8, "at_least": False}
    smc |= {"as_in_trials": False, "until": None}
    assert told(study, "d07")["programme"]["history"] == told(study, "d09")["programme"]["history"] == [smc]
    edit(study / "config.yaml", "prefix", "location: d09\n    prefix")
    assert date.fromisoformat(told(study, "a")["programme"]["surveys"][0]["end"]) == date(2024, 12, 31)


SHOW_THE_ALLOCATION = {"page", "outlook_figure"}
PRICED = {"costs", "plan_figures"}
FROM_PROJECTIONS = {"projections", "history_figure", *PRICED}
FITTED = {"least_squares", "mcmc", "r0", "prcc", "forecast", "diagnostics", "summary", "statement", "figures"}


@pytest.mark.parametrize(
    ("file", "old", "new", "stages"),
    [
        ("config.yaml", "prefix", "prices: {pbo: 9}\n    prefix", PRICED),
        ("config.yaml", "prefix", "currency: ETB\n    exchange_rate: 150\n    prefix", PRICED),
        ("config.yaml", "prefix", "products: {nets: {pbo: {uncertainty: 1}}}\n    prefix", FROM_PROJECTIONS),
        ("plans.csv", "d07,pbo80,2026-01-01", "d07,pbo80,2026-02-01", FROM_PROJECTIONS),
        ("plans.csv", "d09,pbo80,2026-01-01", "d09,pbo80,2026-02-01", set()),
        ("history.csv", "2020-01-01", "2020-02-01", {*FITTED, *FROM_PROJECTIONS}),
    ],
)
def test_a_price_or_a_plan_repeats_no_sampling(study, file, old, new, stages):
    before = keys_of(checked(), "d07")
    edit(study / file, old, new)
    assert {
        stage for stage, job in keys_of(checked(), "d07").items() if job != before[stage]
    } - SHOW_THE_ALLOCATION == stages
