"""What reruns, through the real workflow: no result is ever stale or mixed, and nothing is repeated needlessly."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from conftest import FORMAT_1, FORMAT_1_PLAN, RELEASED_STUDY, checked, command, edit, sis_study, snapshot

import malariafit
from malariafit.documents import read_document
from malariafit.results.fit import Calibration
from malariafit.results.records import damaged
from malariafit.workflow import code
from malariafit.workflow.locking import RunLock
from malariafit.workflow.manifest import Manifest
from malariafit.workflow.runners import step
from malariafit.workflow.snakefile import RUN_VARIABLE
from malariafit.workflow.steps import STEPS, modules_of

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("reruns")]
FROM_CONTROL = {"optimal_control", "control_figures", "manuscript_control_figures", "manuscript", "report"}
DRAWN = {"figures", "diagram_figure", "manuscript_figures", "manuscript_diagram_figure", *FROM_CONTROL} - {
    "optimal_control"
}
FROM_SAMPLING = {"mcmc", "r0", "prcc", "forecast", "diagnostics", "summary", "optimal_control", *DRAWN}


def tables(study):
    return {path.name: path.read_bytes() for path in (study / "results" / "outbreak" / "tables").glob("*.csv")}


def planned_rules(study, *flags):
    lines = command("snakemake", "--dry-run", *flags, cwd=study).stdout.splitlines()
    return {line.split()[1].rstrip(":") for line in lines if line.startswith("rule ")} - {"study"}


def out_of_date():
    return {name.partition("/")[2] for name in Manifest(Path("results")).out_of_date(checked())}


def price(study):
    return json.loads((study / "results" / "outbreak" / "control.json").read_text())["controls"]["u1"]["price"]


def test_a_released_study_runs_and_another_way_of_starting_python_repeats_nothing(finished, tmp_path):
    summary = malariafit.read_summary(finished / "results" / "outbreak" / "summary.json")
    assert summary["converged"] and summary["r0"]["lower"] < 3 < summary["r0"]["upper"] < 4
    assert "moved_walkers" in summary["sampler"]
    (tmp_path / "moved").symlink_to(sys.prefix)
    python = tmp_path / "moved" / Path(sys.executable).relative_to(sys.prefix)
    done = subprocess.run([python, "-m", "snakemake"], cwd=finished, capture_output=True, text=True)
    assert "Nothing to be done" in done.stderr


def test_the_last_releases_study_runs_with_its_own_profile(tmp_path):
    study = shutil.copytree(FORMAT_1_PLAN, tmp_path / "plan")
    command("snakemake", cwd=study)
    stored = {path for path in snapshot(FORMAT_1_PLAN / "results") if not path.startswith((".", "logs/"))}
    assert stored <= snapshot(study / "results").keys() and planned_rules(study) == set()


def test_fit_gives_the_workflows_results(finished):
    keys = read_document(FORMAT_1 / "config.yaml").data["analyses"]["outbreak"] | {"model": FORMAT_1 / "sis.yaml"}
    fit = malariafit.fit(FORMAT_1 / keys.pop("data"), seed=3, **keys)
    theirs = malariafit.read_fit(finished / "results" / "outbreak")
    assert fit.summary | {"analysis": "outbreak"} == theirs.summary
    assert fit.table("cost_effectiveness").equals(theirs.table("cost_effectiveness"))


def test_a_copy_without_snakemakes_records_repeats_nothing(copy):
    shutil.rmtree(copy / ".snakemake")
    assert planned_rules(copy) == set()


def test_a_change_is_seen_though_the_results_are_dated_later_than_it(copy):
    for path in Path("results").rglob("*"):
        os.utime(path, (time.time() + 86400,) * 2)
    edit(copy / "config.yaml", "{u1: 2}", "{u1: 9}")
    assert planned_rules(copy, "results/outbreak/control.json") == {"ingest", "optimal_control"}


def test_a_price_that_comes_back_gives_its_results_again_and_only_displaced_files_are_added(copy):
    def files():
        return sum(not name.startswith(".replaced/") for name in snapshot(copy / "results"))

    before, original = files(), tables(copy)
    edit(copy / "config.yaml", "{u1: 2}", "{u1: 9}")
    assert "step" not in command("snakemake", "--quiet", "all", cwd=copy).stderr
    assert (price(copy), files()) == (9, before)
    edit(copy / "config.yaml", "{u1: 9}", "{u1: 2}")
    shutil.rmtree(copy / ".snakemake")
    command("snakemake", "results/outbreak/control.json", cwd=copy)
    assert price(copy) == 2 and tables(copy) == original


def test_any_result_that_is_deleted_or_damaged_reruns_its_stage_and_those_after(copy):
    after = {
        "outbreak/posterior.nc": FROM_SAMPLING,
        "outbreak/tables/trace.csv": FROM_SAMPLING,
        "outbreak/tables/forecast.csv": {"forecast", "summary", *DRAWN},
        "outbreak/control.json": FROM_CONTROL,
        "outbreak/manuscript/text/methods.tex": {"manuscript"},
        "outbreak/figures/fit.pdf": {"figures", "report"},
        ".jobs/outbreak/r0.json": {"r0", "summary", *DRAWN},
        "tables.xlsx": {"report"},
    }
    assert {name for name in snapshot(Path("results")) if not name.startswith((".", "logs/"))} == set(checked().outputs)
    shutil.copytree("results", "whole")
    for file, rules in after.items():
        for harm in (Path.unlink, lambda path: path.write_bytes(path.read_bytes()[:-1] + b"?")):
            harm(Path("results", file))
            assert out_of_date() == rules, file
            shutil.copytree("whole", "results", dirs_exist_ok=True)
    assert out_of_date() == set()


def test_after_run_a_damaged_posterior_and_a_lost_figure_are_made_again(tmp_path):
    (tmp_path / "a.csv").write_text("year,cases\n" + "".join(f"{2010 + i},{900 + 70 * (i % 3)}\n" for i in range(8)))
    run = ["malariafit", "run", "a.csv", "--population", 20000, "--preview"]
    command(*run, cwd=tmp_path)
    posterior, figure = tmp_path / "results/a/posterior.nc", tmp_path / "results/a/figures/fit.png"
    assert "mcmc" in command(*run, "--", "-R", "mcmc", "--dry-run", cwd=tmp_path).stdout.split()
    draws, picture = malariafit.read_posterior(posterior).points, figure.read_bytes()
    posterior.write_bytes(posterior.read_bytes()[:5000])
    figure.unlink()
    command(*run, cwd=tmp_path)
    assert np.array_equal(malariafit.read_posterior(posterior).points, draws) and figure.read_bytes() == picture


@pytest.mark.parametrize("new_count", ["2024W3,1", "2024W3,x"])
def test_a_cluster_job_keeps_to_the_counts_that_were_planned(copy, new_count):
    """Snakemake starts each job of a cluster by loading the workflow again, in this mode."""
    table = copy / "results" / "outbreak" / "tables" / "fit.csv"
    before, run = table.read_bytes(), RunLock(Path("results"))
    table.unlink()
    edit(copy / "weekly.csv", "2024W3,", new_count)
    remote = ["--mode", "remote", "--target-jobs", "diagnostics:place=outbreak", "--allowed-rules", "diagnostics"]
    if new_count.endswith("x"):  # a file that can no longer be read does no harm while the run holds its lock
        run.acquire()
    command("snakemake", *remote, "--force", "--no-hooks", "-c1", cwd=copy, env=os.environ | {RUN_VARIABLE: "1"})
    run.release()
    assert table.read_bytes() == before


def test_a_second_run_does_not_call_the_results_current_while_the_first_has_older_counts(copy):
    first = RunLock(Path("results"))
    first.acquire()
    edit(copy / "weekly.csv", "2024W3,", "2024W3,1")
    assert "another run is writing" in command("snakemake", status=2).stderr
    first.release()


def test_touch_mends_a_copys_times_and_hides_no_change(copy):
    shutil.rmtree(".snakemake")
    os.utime("results/outbreak/posterior.nc", (0, 0))
    edit(copy / "config.yaml", "{u1: 2}", "{u1: 9}")
    command("snakemake", "--touch")
    assert planned_rules(copy) == {"ingest", *FROM_CONTROL}


def test_a_file_that_cannot_be_read_is_never_recorded_as_a_failed_fit(copy, monkeypatch):
    def unreadable(folder):
        raise damaged(folder, "posterior", "unable to lock file")

    job = checked().jobs["outbreak/r0"].model_copy(update={"may_fail": True})
    monkeypatch.setattr(Calibration, "load", unreadable)
    with pytest.raises(malariafit.MalariafitError, match="unable to lock"):
        step.run(job, Path("results"))


def test_a_part_left_by_another_fit_is_not_opened_with_this_one(copy):
    shutil.copy(RELEASED_STUDY / "results" / "outbreak" / "control.json", copy / "results" / "outbreak")
    with pytest.warns(UserWarning, match="control.json"), pytest.raises(malariafit.MalariafitError, match="no table"):
        malariafit.read_fit(copy / "results" / "outbreak").table("schedule")


def test_a_stage_refuses_inputs_that_changed_under_it(copy):
    shutil.copy(FORMAT_1 / "posterior.nc", copy / "results" / "outbreak")
    refusal = command("malariafit", "stage", "r0", "results/.jobs/outbreak/r0.json", status=2).stderr
    assert "have changed since they were made" in refusal
    assert "have changed" in Path("results/logs/outbreak/r0.log").read_text()


RULES = ["least_squares", "mcmc", "diagnostics", "costs", "figures", "report", "papers"]
MODELLING = {"least_squares", "mcmc", "diagnostics"}


@pytest.fixture
def changed_by(tmp_path, monkeypatch):
    """The rules whose code changes when a line is added to a file, in a copy of the package."""

    def hashes():
        code._parsed.cache_clear()
        code._files_of.cache_clear()
        return {rule: code.code_hash(*modules_of(rule)) for rule in RULES}

    def changed(file, line):
        with (code.PACKAGE / file).open("a") as stream:
            stream.write(f"\n{line}\n")
        before, latest[0] = latest[0], hashes()
        return {rule for rule in RULES if latest[0][rule] != before[rule]}

    latest = [hashes()]
    with monkeypatch.context() as patch:
        patch.setattr(code, "PACKAGE", shutil.copytree(code.PACKAGE, tmp_path / "elsewhere"))
        assert hashes() == latest[0]
        yield changed
    hashes()


@pytest.mark.parametrize(
    ("files", "rules"),
    [
        (["fitting/checks/identifiability.py"], {"diagnostics"}),
        (["model/engine/lanes.py"], {*MODELLING, "papers"}),
        (["planning/interventions/kinds/irs.py", "planning/interventions/kinds/new.py"], {*MODELLING, "costs"}),
        (["report/figures/posterior.py"], {"figures", "papers"}),
        (["report/templates/page.html"], {"report"}),
        ([f"papers/{name}.py" for name in ("agachew", "fatmawati", "keno", "li", "mwamtobe")], {"papers"}),
        (["papers/printed/climate.yaml", "model/catalogue/climate.yaml"], {"papers"}),
        (["cli/__init__.py", "api/chap.py", "planning/interventions/data/prices.yaml"], set()),
    ],
)
def test_an_edit_to_the_code_changes_the_rules_that_could_run_it(files, rules, changed_by):
    for file in files:
        assert changed_by(file, "EDITED = 1") == rules, file


def test_a_comment_or_a_docstring_changes_none(changed_by):
    assert changed_by("fitting/inference/sampler.py", '# a comment\n"""And a docstring."""') == set()


def test_the_hash_covers_every_module_and_data_file_that_jobs_use(copy):
    script = "import sys; from malariafit.workflow.runner import run_job; from pathlib import Path; "
    script += "run_job('r0', Path('results/.jobs/outbreak/r0.json')); print(*sys.modules)"
    imported = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    used = {path for name in imported if not name.startswith("malariafit.workflow") for path in code._files_of(name)}
    assert used - code.reached_from(*modules_of("r0")) <= {code.PACKAGE / "workflow" / "__init__.py"}

    hashed = {path for rule in [*STEPS, *RULES] for path in code.reached_from(*modules_of(rule))}
    data = {path for path in code.PACKAGE.rglob("*") if path.suffix in (".yaml", ".html", ".css")} - hashed
    copied_by_ingest = {"model/catalogue/recipes", "planning/interventions/data"}
    assert {path.parent.relative_to(code.PACKAGE).as_posix() for path in data} == copied_by_ingest


def test_a_killed_run_resumes_on_one_core_to_the_same_draws_and_tables(finished, tmp_path):
    study = sis_study(tmp_path / "killed")
    run = subprocess.Popen(
        [sys.executable, "-m", "snakemake"], cwd=study, stderr=subprocess.PIPE, text=True, start_new_session=True
    )
    assert any("step 90" in line for line in run.stderr)
    os.killpg(run.pid, signal.SIGSTOP)
    assert "another run" in command("malariafit", "run", cwd=study, status=2).stderr.splitlines()[-1]
    os.killpg(run.pid, signal.SIGKILL)
    run.wait()
    assert not (study / "results" / "outbreak" / "posterior.nc").exists()
    assert "resuming at step" in command("snakemake", "--cores", 1, cwd=study).stderr
    ours, theirs = (malariafit.read_posterior(each / "results/outbreak/posterior.nc") for each in (study, finished))
    assert np.array_equal(ours.points, theirs.points)
    assert tables(study) == tables(finished) and len(tables(study)) > 15


def test_a_failed_write_leaves_the_other_results_whole_and_is_tried_again(copy):
    before = snapshot(copy / "results")
    edit(copy / "config.yaml", "{u1: 2}", "{u1: 3}")
    full_disk = "import os\ndef refuse(old, new, replace=os.replace):\n"
    full_disk += "    if old != new and str(new).endswith('schedule.csv'): raise OSError('No space left')\n"
    (copy / "sitecustomize.py").write_text(full_disk + "    replace(old, new)\nos.replace = refuse\n")
    said = command("malariafit", "run", cwd=copy, env=os.environ | {"PYTHONPATH": str(copy)}, status=2).stderr
    assert "No space left" in said and "Traceback" not in said
    after = snapshot(copy / "results")
    assert after["outbreak/posterior.nc"] == before["outbreak/posterior.nc"] and "report.html" not in after
    assert before["report.html"] in [file for name, file in after.items() if name.startswith(".replaced/")]
    assert planned_rules(copy) == {"ingest", *FROM_CONTROL}
