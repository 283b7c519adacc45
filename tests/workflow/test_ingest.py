"""Checks before sampling, and which jobs a change touches. A job's key is the hash of its inputs."""

import re

import pytest
from conftest import ROOT, checked, edit, keys_of, monthly_csv, sis_study

from malariafit import MalariafitError
from malariafit.documents import read_document
from malariafit.workflow.loading import checked_study

STATED = {"statement", "diagram_figure", "manuscript_diagram_figure"}
EVERY_STAGE = STATED | {
    "least_squares",
    "mcmc",
    "r0",
    "prcc",
    "forecast",
    "diagnostics",
    "summary",
    "optimal_control",
    "figures",
    "manuscript_figures",
}
COUNTS = [9, 14, 11, 20, 31, 25, 18, 12, 9, 7, 8, 10, 12, 11]


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(sis_study(tmp_path))
    return tmp_path


@pytest.mark.parametrize(
    ("file", "old", "new", "expected"),
    [
        ("config.yaml", "noise:", "noize:", ["config.yaml, line 8", 'Did you mean "noise"']),
        ("config.yaml", "walkers", "walker", ["line 12", 'Did you mean "walkers"']),
        ("config.yaml", "seed: 3", "seed: x", ["line 2", "integer"]),
        ("config.yaml", "beta:", "betta:", ["line 10", 'Did you mean "beta"']),
        ("config.yaml", "lognormal(0.25", "lognorm(0.25", ["line 10", 'Did you mean "lognormal"']),
        ("config.yaml", "lognormal(0.25", "normal(0.25", ["line 10", "lies between 0"]),
        ("config.yaml", "0.25, 0.5", "0.25, -1", ["line 10", "impossible"]),
        ("config.yaml", "{u1: 2}", "{u9: 2}", ["line 13", 'Did you mean "u1"']),
        ("config.yaml", ", currency: USD", "", ["line 13", "currency"]),
        ("config.yaml", "sis.yaml", "distrikt", ["line 7", 'Did you mean "district"']),
        ("config.yaml", "outbreak:", "../x:", ["line 4", "names a folder"]),
        ("sis.yaml", "gamma * I", "gama * I", ["sis.yaml, line 9"]),
        ("weekly.csv", "2024W3,", "2024W3,x", ["weekly.csv, row 4"]),
    ],
)
def test_a_mistake_stops_the_plan_with_its_place(study, file, old, new, expected):
    edit(study / file, old, new)
    with pytest.raises(MalariafitError) as error:
        checked()
    assert all(part in str(error.value) for part in expected), error.value


@pytest.mark.parametrize(
    ("file", "old", "new", "stages"),
    [
        ("config.yaml", "{u1: 2}", "{u1: 3}", {"optimal_control"}),
        ("config.yaml", "draws: 16", "draws: 16, weights: {u1: 9}", {"optimal_control", *STATED}),
        ("sis.yaml", "weight: 50", "weight: 9", {"optimal_control", *STATED}),
        (
            "config.yaml",
            "draws: 16",
            "draws: 16, horizon: 50",
            {"optimal_control", "prcc", "manuscript_figures", "summary", "figures", *STATED},
        ),
        ("config.yaml", "0.25, 0.5", "0.3, 0.5", EVERY_STAGE),
        ("sis.yaml", "I: 10", "I: 11", EVERY_STAGE),
        ("weekly.csv", "2024W3,", "2024W3,1", EVERY_STAGE),
        ("weekly.csv", "week,cases", "A title\nWeek,Cases", set()),
        ("config.yaml", "noise:", "label: New\n    noise:", set()),
    ],
)
def test_a_change_touches_exactly_the_jobs_that_depend_on_it(study, file, old, new, stages):
    before = keys_of(checked(), "outbreak")
    edit(study / file, old, new)
    changed = {stage for stage, job in keys_of(checked(), "outbreak").items() if job != before[stage]}
    assert changed == {"manuscript", *stages} | ({"control_figures", "manuscript_control_figures"} if stages else set())


def test_places_get_safe_distinct_folders_and_new_rows_touch_one(tmp_path):
    names = ["../x", "a/b", "a b", "=1+1", "<script>", "$x$", "ጎንደር", "papers", "!!"]
    rows = [
        f"{name},{1003 + 7 * i},{line}" for i, name in enumerate(names) for line in monthly_csv(COUNTS).splitlines()[1:]
    ]
    data = tmp_path / "all.csv"
    data.write_text("\n".join(["district,population,month,cases", *rows, "short,900,2018-01,3"]), encoding="utf-8")
    config = {"results": str(tmp_path / "out"), "analyses": {"all": {"data": str(data), "prefix": ""}}}
    before = checked_study(config)
    folders = before.outline.places
    assert len(folders) == len(names) + 1 and all(re.fullmatch("[a-z0-9_]+", name) for name in folders)
    assert "papers" not in folders
    data.write_text(data.read_text(encoding="utf-8") + "\n<script>,1031,2019-03,5", encoding="utf-8")
    changed = {job.folder for name, job in checked_study(config).jobs.items() if job != before.jobs[name]}
    assert changed == {"script", "_all", "report"}


def test_the_shipped_study_and_climate_comparators(tmp_path, monkeypatch):
    monkeypatch.chdir(ROOT)
    data = tmp_path / "wet.csv"
    data.write_text(
        "month,cases,rainfall\n"
        + "".join(f"{line},{i}\n" for i, line in enumerate(monthly_csv(COUNTS).splitlines()[1:]))
    )
    config = read_document(ROOT / "config.yaml").data | {"results": str(tmp_path)}
    config["analyses"]["wet"] = {"data": str(data), "population": 5000, "species": "vivax", "imports": True}
    found = checked_study(config)
    assert found.outline.places == [
        "kabridahar",
        "congo",
        "kabridahar_published",
        "congo_published",
        "wet",
        "wet_no_climate",
    ]
    of_the_comparator = {"least_squares", "mcmc", "r0", "prcc", "forecast", "diagnostics", "summary", "statement"}
    assert keys_of(found, "papers") and keys_of(found, "wet_no_climate").keys() == of_the_comparator
