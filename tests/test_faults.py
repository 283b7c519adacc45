"""Failures outside the workflow, on processes and folders of the tests' own."""

import contextlib
import os
import subprocess
import sys

from conftest import SIS, command, edit, sis_study

from malariafit.atomic import replacing


def test_a_config_mistake_stops_snakemake_with_one_message(tmp_path):
    edit(sis_study(tmp_path) / "config.yaml", "noise", "noize")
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
