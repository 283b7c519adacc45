"""No edit and no finished fit is lost, whatever is run, changed or interrupted."""

import json
import resource
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
import pytest
from conftest import FAULTS, FIELD, SIS, command, edit
from python_calamine import CalamineWorkbook

import malariafit
from malariafit.report.workbook import book as workbook
from malariafit.workflow import messages
from malariafit.workflow.jobs import Job
from malariafit.workflow.manifest import Manifest

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("reruns")]
RESULTS = Path("results")
MAIN = RESULTS / "outbreak/manuscript/main.tex"
JOBS_BY_KEY = {}
POSTERIOR = RESULTS / "outbreak/posterior.nc"
EDITED = [
    "outbreak/manuscript/main.tex",
    "outbreak/tables/r0.csv",
    "outbreak/manuscript/text/results.tex",
    "report.html",
]


def everything(pattern):
    return [path.read_bytes() for path in RESULTS.rglob(pattern)]


def append(path, text):
    """As an editor saves: to a new file, which then takes the name."""
    (saved := path.with_name("saving")).write_text(path.read_text() + text)
    saved.replace(path)


def started(*arguments):
    return subprocess.Popen([sys.executable, "-m", *arguments], stderr=subprocess.PIPE, text=True)


def wait_for_a_job(run, rule, began):
    log = RESULTS / f"logs/outbreak/{rule}.log"
    while run.poll() is None and not (log.exists() and log.stat().st_mtime > began):
        time.sleep(0.02)


def assert_nothing_stale_is_in_place():
    """Each job's results were made from the results that stand beside them, by the record of all jobs ever run."""
    entries = Manifest(RESULTS).entries()
    for name, entry in entries.items():
        for earlier, key in JOBS_BY_KEY[entry.key].reads.items() if entry.key else ():
            assert earlier not in entries or entries[earlier].key in (key, None), f"{name} is older than {earlier}"
    listed = {path for entry in entries.values() for path in entry.files}
    in_place = {path.relative_to(RESULTS).as_posix() for path in RESULTS.glob("outbreak/**/*.*")}
    assert {path for path in in_place - listed if ".part-" not in path} <= set(EDITED)


def remember_the_jobs():
    JOBS_BY_KEY.update({job.key: job for job in map(Job.read, RESULTS.glob(".jobs/*/[!.]*.json"))})


@pytest.mark.parametrize("seed", [1, 2])
def test_runs_edits_previews_other_inputs_and_interruptions_lose_nothing(copy, seed):
    rng, edits, posteriors = np.random.default_rng(seed), [], {POSTERIOR.read_bytes()}

    def edit_a_result():
        if (path := RESULTS / rng.choice(EDITED)).exists():
            edits.append((path.name, f"% remark {len(edits)}.\n"))
            append(path, edits[-1][1])

    remember_the_jobs()
    changes, endings = ["preview", "counts", "prior", "nothing"], ["finish", "kill", "stop", "finish"]
    for change, ending in zip(rng.permutation(changes), rng.permutation(endings), strict=True):
        edit_a_result()
        if change == "counts":
            Path("weekly.csv").write_text("".join(Path("weekly.csv").read_text().splitlines(True)[:-1]))
        if change == "prior":
            edit(Path("config.yaml"), "lognormal(0.25, 0.5)", "lognormal(0.3, 0.5)")
        began, run = time.time(), started("malariafit", "run", *["--preview"] * (change == "preview"))
        wait_for_a_job(run, rng.choice(["least_squares", "mcmc", "r0"]), began)
        edit_a_result()
        if ending != "finish" and run.poll() is None:
            processes = [psutil.Process(run.pid), *psutil.Process(run.pid).children(recursive=True)]
            for process in processes if ending == "kill" else processes[:1]:
                with suppress(psutil.NoSuchProcess):
                    process.send_signal(signal.SIGKILL if ending == "kill" else signal.SIGTERM)
        said = run.communicate()[1]
        assert change == "nothing" or ending == "kill" or ".replaced" in said

        remember_the_jobs()
        if (entry := Manifest(RESULTS).entry("outbreak/mcmc")) and entry.key:
            posteriors.add(POSTERIOR.read_bytes())
        assert posteriors <= set(everything("posterior.nc"))
        assert all(any(text.encode() in own for own in everything(name)) for name, text in edits)
        assert_nothing_stale_is_in_place()
    command("malariafit", "run")
    assert all(text in MAIN.read_text() for name, text in edits if name == "main.tex")
    assert posteriors <= set(everything("posterior.nc")) and malariafit.read_fit(POSTERIOR.parent).summary


def test_an_authors_main_file_stays_and_its_numbers_follow_the_results(copy):
    append(MAIN, "% mine\n")
    numbers, first = MAIN.with_name("text") / "numbers.tex", POSTERIOR.read_bytes()
    before = numbers.read_text()
    command("snakemake")
    edit(Path("config.yaml"), "lognormal(0.1, 0.3)", "lognormal(0.2, 0.01)")
    command("snakemake")
    assert MAIN.read_text().endswith("% mine\n") and numbers.read_text() != before
    median = json.loads((RESULTS / "outbreak/summary.json").read_text())["r0"]["median"]
    assert f"{{r0.median}}{{{median:.2f}}}" in numbers.read_text()

    edit(Path("config.yaml"), "lognormal(0.2, 0.01)", "lognormal(0.1, 0.3)")
    command("snakemake")
    assert POSTERIOR.read_bytes() == first and numbers.read_text() == before
    assert "taken back" in (RESULTS / "logs/outbreak/mcmc.log").read_text()
    command("snakemake", "--delete-all-output")
    assert MAIN.read_text().endswith("% mine\n") and not POSTERIOR.exists()


def test_nothing_is_displaced_before_there_is_a_result_to_replace_it(copy):
    before = POSTERIOR.read_bytes()
    edit(Path("config.yaml"), "lognormal(0.25, 0.5)", "lognormal(0.3, 0.5)")
    command("snakemake", "results/.jobs/study.json")
    assert POSTERIOR.read_bytes() == before and (RESULTS / "report.html").exists()


@pytest.mark.parametrize(
    ("arguments", "name"),
    [
        (["export", SIS, "--to", "latex", "--out", "thesis.tex"], "thesis.tex"),
        (["contour", SIS, "--range", "beta=0.1:0.4", "--range", "gamma=0.1:0.2", "--plot", "r0.png"], "r0.pdf"),
        (["chap", "train", FIELD / "chap_fraction_history.csv", "model"], "model"),
    ],
)
def test_a_command_keeps_a_copy_of_any_file_but_its_own(tmp_path, monkeypatch, arguments, name):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    (tmp_path / name).write_text("mine")
    assert f"{name} is not as malariafit wrote it" in command("malariafit", *arguments, cwd=tmp_path).stderr
    other = ["--seed", "2"] if name == "model" else ["--set", "beta=0.77"] if name == "thesis.tex" else []
    assert "is not as" not in command("malariafit", *arguments, *other, cwd=tmp_path).stderr
    assert [path.read_text() for path in tmp_path.glob(".replaced/*/*")] == ["mine"]


def test_saving_into_a_workflows_folder_leaves_no_figure_of_the_earlier_fit(copy):
    append(MAIN, "% mine\n")
    append(RESULTS / "outbreak/tables/r0.csv", "mine")
    with pytest.warns(UserWarning, match="was moved to"):
        malariafit.read_fit(FAULTS.parent / "format_1_v0_2" / "fit").save(POSTERIOR.parent)
    assert not list(RESULTS.glob("outbreak/figures/*")) and MAIN.read_text().endswith("% mine\n")
    assert any(own.endswith(b"mine") for own in everything("r0.csv"))


def test_a_study_does_not_inherit_overwrite_and_a_folder_may_look_like_a_number(tmp_path):
    options = ["--population", 50_000, "--preview", "--overwrite", "--out", "first"]
    command("malariafit", "run", FAULTS / "codes_with_zeros.csv", *options, cwd=tmp_path)
    book = CalamineWorkbook.from_path(tmp_path / "first" / "tables.xlsx")
    overview = next(book.get_sheet_by_name(name) for name in book.sheet_names if name.endswith("overview"))
    assert {row[overview.to_python()[0].index("location")] for row in overview.to_python()[1:]} == {"0101", "101"}

    command("malariafit", "init", "study", "--from", "first", cwd=tmp_path)
    assert "overwrite" not in (tmp_path / "study" / "config.yaml").read_text()
    shutil.move(tmp_path / "study" / "results", tmp_path / "study" / "2024_01")
    (tmp_path / "study" / "2024_01" / "report.html").unlink()
    command("malariafit", "run", "--out", "2024_01", cwd=tmp_path / "study")
    assert (tmp_path / "study" / "2024_01" / "report.html").exists() and not (tmp_path / "study" / "202401").exists()


def test_a_workbook_keeps_no_file_open_for_each_sheet(tmp_path, monkeypatch):
    (table := tmp_path / "r0.csv").write_text("a,b\n1,2\n3,4\n")
    monkeypatch.setattr(workbook, "MOST_IN_MEMORY", 0)
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (256, limits[1]))
    try:
        workbook.write_workbook(tmp_path / "t.xlsx", [("a", table)] * 400)
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, limits)
    assert CalamineWorkbook.from_path(tmp_path / "t.xlsx").get_sheet_by_name("400 r0").to_python()[-1] == [3, 4]


def test_a_full_disk_is_named(tmp_path, monkeypatch):
    assert not messages.if_disk_is_full(tmp_path)
    monkeypatch.setattr(shutil, "disk_usage", lambda path: psutil.disk_usage(str(path))._replace(free=0))
    assert f"the disk of {tmp_path} is full" in messages.if_disk_is_full(tmp_path)
