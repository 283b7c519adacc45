"""Interruptions and failures, on processes and folders of the tests' own."""

import contextlib
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from conftest import SIS, command, sis_study

from malariafit import read_posterior, read_summary
from malariafit.atomic import replacing

pytestmark = pytest.mark.xdist_group("faults")


def tables(study):
    return {path.name: path.read_bytes() for path in (study / "results" / "outbreak" / "tables").glob("*.csv")}


def planned_rules(study):
    lines = command("snakemake", "--dry-run", cwd=study).stdout.splitlines()
    return {line.split()[1].rstrip(":") for line in lines if line.startswith("rule ")} - {"study"}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    study = sis_study(tmp_path_factory.mktemp("whole") / "mon étude")
    command("snakemake", cwd=study)
    return study


@pytest.fixture
def copy(finished, tmp_path):
    return Path(shutil.copytree(finished, tmp_path / "copy"))


def test_a_users_own_model_is_calibrated_and_a_second_run_does_nothing(finished):
    summary = read_summary(finished / "results" / "outbreak" / "summary.json")
    assert summary["converged"] and summary["r0"]["lower"] < 3 < summary["r0"]["upper"] < 4
    assert planned_rules(finished) == set()


def test_a_killed_run_resumes_on_one_core_to_the_same_draws_and_tables(finished, tmp_path):
    study = sis_study(tmp_path / "killed")
    run = subprocess.Popen(
        [sys.executable, "-m", "snakemake"], cwd=study, stderr=subprocess.PIPE, text=True, start_new_session=True
    )
    assert any("step 120" in line for line in run.stderr)
    os.killpg(run.pid, signal.SIGKILL)
    run.wait()
    assert not (study / "results" / "outbreak" / "posterior.nc").exists()
    assert "--unlock" in command("malariafit", "run", cwd=study, status=2).stderr.splitlines()[-1]
    command("malariafit", "run", "--", "--unlock", cwd=study)
    assert "resuming at step" in command("malariafit", "run", "--cores", 1, cwd=study).stderr
    ours, theirs = (read_posterior(each / "results" / "outbreak" / "posterior.nc") for each in (study, finished))
    assert np.array_equal(ours.points, theirs.points)
    assert tables(study) == tables(finished) and len(tables(study)) > 15


def test_a_new_price_reruns_no_sampling_and_a_failed_write_leaves_results_whole(copy):
    config, report = copy / "config.yaml", (copy / "results" / "report.html").read_bytes()
    control = (copy / "results" / "outbreak" / "control.json").read_bytes()
    config.write_text(config.read_text().replace("{u1: 2}", "{u1: 3}"))
    assert planned_rules(copy) == {"control", "figures", "report"}
    blocked = copy / "results" / "outbreak" / "tables" / "cost_effectiveness.csv"
    blocked.unlink()
    blocked.mkdir()
    assert "Traceback" not in command("snakemake", cwd=copy, status=1).stderr
    assert (copy / "results" / "report.html").read_bytes() == report
    assert (copy / "results" / "outbreak" / "control.json").read_bytes() == control
    assert planned_rules(copy) == {"control", "figures", "report"}


def test_a_config_mistake_stops_snakemake_with_one_message(tmp_path):
    config = sis_study(tmp_path) / "config.yaml"
    config.write_text(config.read_text().replace("noise", "noize"))
    done = command("snakemake", cwd=tmp_path, status=2)
    assert "config.yaml, line 8" in done.stderr.splitlines()[-1] and "Traceback" not in done.stderr


def test_an_interrupted_write_leaves_the_old_file_and_no_scrap(tmp_path):
    (tmp_path / "a.txt").write_text("whole")
    with contextlib.suppress(OSError), replacing(tmp_path / "a.txt") as scratch:
        scratch.write_text("ha")
        raise OSError("disk full")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("a.txt", "whole")]


def test_jobs_compile_at_once_without_a_usable_cache_folder(tmp_path):
    (tmp_path / "file").write_text("not a folder")
    environment = os.environ | dict.fromkeys(["HOME", "XDG_CACHE_HOME"], str(tmp_path / "file"))
    jobs = [
        subprocess.Popen([sys.executable, "-m", "malariafit", "simulate", SIS], env=environment, stdout=subprocess.PIPE)
        for _ in range(2)
    ]
    first, second = (job.communicate()[0] for job in jobs)
    assert first == second and first.count(b"\n") == 202
