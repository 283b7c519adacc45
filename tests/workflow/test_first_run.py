"""What a run shows, and how it stops."""

import os
import signal
import subprocess
import sys

import psutil
import pytest
from conftest import command, sis_study

from malariafit import atomic
from malariafit.errors import InUse, MalariafitError
from malariafit.workflow.progress import say

pytestmark = pytest.mark.slow


def heed_interrupts():
    """A shell starts its background jobs, and so perhaps these tests, deaf to them."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def test_a_run_is_interrupted_then_goes_on_and_ends_with_its_answers(tmp_path):
    study = sis_study(tmp_path / "study")
    words = [sys.executable, "-m", "malariafit", "run"]
    run = psutil.Popen(words, cwd=study, stderr=subprocess.PIPE, text=True, preexec_fn=heed_interrupts)
    assert any("%" in line and "Reading" not in line for line in run.stderr)
    workers = run.children(recursive=True)
    run.send_signal(signal.SIGINT)
    assert run.stderr.read().strip().endswith("Stopped. Repeat the command to go on from here.") and run.wait() == 130
    assert workers and not [each for each in workers if each.is_running() and each.status() != psutil.STATUS_ZOMBIE]

    done = command("malariafit", "run", cwd=study)
    lines = done.stderr.splitlines()
    assert len(lines) < 20 and "\x1b" not in done.stderr and not done.stdout
    assert "Is transmission self-sustaining?" in lines[-3] and lines[-1].endswith(
        os.path.join("results", "report.html")
    )
    assert "Building DAG" in (study / "results" / "logs" / "run.log").read_text()
    assert "Nothing to be done" in command("malariafit", "run", "--verbose", cwd=study).stderr


def test_a_mistake_in_a_studys_config_reaches_the_terminal(tmp_path):
    (tmp_path / "config.yaml").write_text("analyses:\n  a: {dta: a.csv}\n")
    last = command("malariafit", "run", cwd=tmp_path, status=2).stderr.splitlines()[-1]
    assert last.startswith("malariafit: config.yaml") and '"data"' in last


def test_a_name_cannot_command_the_terminal(capsys):
    say(["\x1b[2JGulu\r[red]"], "warning: ")
    assert capsys.readouterr().err == "warning:  [2JGulu [red]\n"


def test_a_result_that_is_open_elsewhere_is_named_and_kept(tmp_path, monkeypatch):
    def as_windows_does(*_):
        raise PermissionError(13, "Access is denied")

    (tmp_path / "tables.xlsx").write_text("open")
    monkeypatch.setattr(os, "replace", as_windows_does)
    with pytest.raises(InUse, match="tables.xlsx cannot be replaced. If it is open in Excel") as caught:
        atomic.write_text(tmp_path / "tables.xlsx", "new")
    assert not isinstance(caught.value, MalariafitError)  # which a place would record as its failure
    assert [path.read_text() for path in tmp_path.iterdir()] == ["open"]
