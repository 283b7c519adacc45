"""A user's file is never destroyed, and none of ours is left looking current when it is not."""

import shutil
from datetime import date
from importlib.metadata import version
from pathlib import Path

import pytest
from conftest import FORMAT_1_PLAN, RELEASED_STUDY, SIMULATED, checked, command, edit, monthly_csv, snapshot

import malariafit
from malariafit import MalariafitError
from malariafit.workflow.displacing import set_aside_leftovers
from malariafit.workflow.manifest import Manifest, ManifestEntry
from malariafit.workflow.ownership import begin_run, require_free_paths

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("reruns")]
RESULTS = Path("results")
YEARLY = "district,year,cases,population\n" + "".join(
    f"{name},{2010 + i},{size + 70 * (i % 3)},20500\n"
    for name, size in (("North", 900), ("South", 400))
    for i in range(8)
)


def start_a_run():
    """What `ingest` does, and what the report does first."""
    study = checked()
    require_free_paths(study, RESULTS, overwrite=False)
    set_aside_leftovers(Manifest(RESULTS), begin_run(study, Manifest(RESULTS).out_of_date(study), RESULTS))


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(SIMULATED, tmp_path / "mine"))
    Path("tables").mkdir()


@pytest.mark.parametrize("flags", [[], ["--overwrite"]])
@pytest.mark.parametrize("given", ["tables/plans.csv", "link.csv"])
def test_an_input_that_is_also_an_output_is_refused_before_anything_is_written(folder, given, flags):
    shutil.move("plans.csv", "tables")
    Path("link.csv").symlink_to("tables/plans.csv")
    before = snapshot(Path())
    said = command("malariafit", "plan", "counts.csv", "--plans", given, "--out", ".", *flags, status=2).stderr
    assert f"{given} is an input" in said and "--out" in said and snapshot(Path()) == before


@pytest.mark.parametrize("own", ["tables/allocation.csv", "report.html", "d07/figures/fit.png", "logs/run.log"])
def test_a_file_of_the_users_in_the_way_is_refused(folder, own):
    Path(own).parent.mkdir(parents=True, exist_ok=True)
    Path(own).write_text("location,plan,cost\nd07,mine,1\n")
    before = snapshot(Path())
    said = command("malariafit", "plan", "counts.csv", "--out", ".", status=2).stderr
    assert f'"{own}"' in said and "--overwrite" in said and snapshot(Path()) == before


def test_overwrite_replaces_it_and_the_results_of_places_that_are_gone_are_moved_aside(folder):
    Path("a.csv").write_text(YEARLY)
    mine = {"report.html": "mine", "tables/allocation.csv": "never in the way", "south/notes.txt": "mine too"}
    for name, text in mine.items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(text)
    run = ["malariafit", "run", "a.csv", "--out", ".", "--preview"]
    assert "are moved to" in command(*run, "--overwrite").stderr
    assert [path.read_text() for path in Path(".replaced").glob("*/report.html")] == ["mine"]
    for page in ("report.html", "south/report.html"):
        made = f"Made on {date.today()} by malariafit {version('malariafit')}, from a.csv."
        assert made in Path(page).read_text(encoding="utf-8")

    Path("north/tables/r0.csv").write_text("with my remarks")
    said = command(*run, "--location", "South").stderr
    assert '"_a"' in said and "north/tables/r0.csv is not as malariafit wrote it" in said
    assert [path.read_text() for path in Path(".replaced").glob("*/north/tables/r0.csv")] == ["with my remarks"]
    assert malariafit.read_fit(next(Path(".replaced").glob("*/south"))).summary
    left = {path for path in snapshot(Path()) if path.startswith(("north/", "south/", "_a/", "tables/"))}
    assert left == {"south/notes.txt", "tables/allocation.csv"}
    assert Path("a/summary.json").exists() and not Path("logs/north").exists()


def test_snakemake_itself_refuses_and_a_folder_is_not_overwritten(copy):
    Path("results/again/tables").mkdir(parents=True)
    Path("results/again/tables/r0.csv").write_text("mine")
    edit(Path("config.yaml"), "outbreak:", "again:")
    for flags in ([], ["--delete-all-output"], ["--config", "overwrite=false"]):
        assert "did not write" in command("snakemake", *flags, status=2).stderr
    command("snakemake", "--dry-run", "--config", "overwrite=true")
    Path("results/again/fit.json").mkdir()
    assert "is a folder" in command("snakemake", "--config", "overwrite=true", status=2).stderr
    assert Path("results/again/tables/r0.csv").read_text() == "mine"


def test_the_results_of_a_stage_or_an_analysis_that_is_gone_are_moved_aside(copy):
    edit(Path("config.yaml"), "draws: 16", "draws: 16, max: {u1: 0}")
    start_a_run()
    left = {Path(path).name for path in snapshot(RESULTS) if not path.startswith(".replaced")}
    assert left.isdisjoint(["control.json", "schedule.csv", "frontier.png", "optimal_control.log"]) and "r0.csv" in left
    edit(Path("config.yaml"), "outbreak:", "again:")
    start_a_run()
    assert not [path for path in snapshot(RESULTS) if "outbreak" in path and not path.startswith(".replaced")]


def test_an_analysis_that_is_only_skipped_keeps_its_results_and_an_input_is_never_removed(copy):
    Path("b.csv").write_text(monthly_csv([5, 9, 7] * 8))
    edit(Path("config.yaml"), "analyses:\n", "only: b\nanalyses:\n  b: {data: b.csv, population: 5000}\n")
    before = snapshot(RESULTS / "outbreak")
    start_a_run()
    assert snapshot(RESULTS / "outbreak") == before
    Path("config.yaml").write_text(
        "analyses:\n  b: {data: results/outbreak/tables/fit.csv, cases: cases, recipe: annual, population: 5000}"
    )
    start_a_run()
    assert list(snapshot(RESULTS / "outbreak")) == ["tables/fit.csv"]


def test_a_manifest_cannot_lead_out_of_its_folder(copy):
    files = dict.fromkeys(["../weekly.csv", "../sis.yaml", "../Snakefile", str(Path("Snakefile").absolute())])
    Manifest(RESULTS).write("other/mcmc", ManifestEntry(analysis="other", key=None, files=files))
    start_a_run()
    assert all(Path(name).exists() for name in ("weekly.csv", "sis.yaml", "Snakefile"))


def test_a_plan_of_the_last_release_counts_as_ours_and_its_old_order_is_removed(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(FORMAT_1_PLAN, tmp_path / "plan"))
    Path("results/tables/mine.csv").write_text("mine")
    kept = snapshot(shutil.copytree(RESULTS / "_country", RESULTS / "_country_kept"))
    edit(Path("config.yaml"), "    budget: 150000\n", "")
    start_a_run()
    assert not Path("results/_country").exists()
    assert set(snapshot(RESULTS / "tables")) == {"mine.csv", "plans.csv", "plan_periods.csv"}
    assert list(RESULTS.glob(".replaced/*/_country/country.json"))
    assert snapshot(RESULTS / "_country_kept") == kept
    start_a_run()


def test_a_copy_without_the_manifest_still_counts_as_ours(copy):
    shutil.rmtree("results/.manifest")
    shutil.rmtree("results/.jobs")
    start_a_run()
    assert set(Manifest(RESULTS).entry("outbreak/r0").files) == set(checked().jobs["outbreak/r0"].outputs)


def test_saving_a_fit_moves_an_earlier_fit_aside_and_loses_no_other_file(tmp_path):
    fit = malariafit.read_fit(RELEASED_STUDY / "results" / "outbreak")
    earlier = shutil.copytree(FORMAT_1_PLAN / "results" / "country", tmp_path / "earlier")
    posterior = (earlier / "posterior.nc").read_bytes()
    with pytest.warns(UserWarning, match="earlier fit .* was moved to"):
        fit.save(earlier)
    assert [path.read_bytes() for path in earlier.glob(".replaced/*/posterior.nc")] == [posterior]
    assert not (earlier / "tables" / "plans.csv").exists() and malariafit.read_fit(earlier).summary == fit.summary

    (tmp_path / "tables").mkdir()
    for name in ("plans.csv", "forecast.csv"):
        (tmp_path / "tables" / name).write_text("mine")
    with pytest.raises(MalariafitError, match="forecast.csv is in the way"):
        fit.save(tmp_path)
    with pytest.warns(UserWarning, match="forecast.csv is not as malariafit wrote it"):
        fit.save(tmp_path, overwrite=True)
    assert [path.read_text() for path in tmp_path.glob("tables/.replaced/*/forecast.csv")] == ["mine"]
    assert (tmp_path / "tables" / "plans.csv").read_text() == "mine"
