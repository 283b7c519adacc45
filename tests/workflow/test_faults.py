"""Failures outside the workflow, on processes and folders of the tests' own."""

import contextlib

from conftest import command, edit, sis_study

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
