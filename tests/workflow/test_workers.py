"""The persistent workers, on processes of the tests' own."""

import os
import subprocess
import sys

import psutil
import pytest
from conftest import command

from malariafit.workflow import workers

# Stands in for Snakemake: it starts the workers, and then runs each line that it is given as a rule's command.
HOST = """
import os, subprocess, sys
from malariafit.workflow.workers import VARIABLE, Workers
Workers()
print(os.environ[VARIABLE], flush=True)
for line in sys.stdin:
    print(subprocess.run([sys.executable, "-m", "malariafit", "stage", *line.split()]).returncode, flush=True)
"""


@pytest.fixture
def host(tmp_path):
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with psutil.Popen([sys.executable, "-c", HOST], cwd=tmp_path, text=True, **pipes) as process:
        process.address = process.stdout.readline().strip()
        yield process
        process.stdin.close()


def send(host, line):
    print(line, file=host.stdin, flush=True)


def stuck_job(host, folder):
    """Its file is a pipe, so the worker waits on it. Returns the pipe's other end, the worker and the command."""
    os.mkfifo(folder / "pipe")
    send(host, "r0 pipe")
    pipe = (folder / "pipe").open("w")
    by_command = {process.cmdline()[3]: process for process in host.children()}
    return pipe, by_command["worker"], by_command["stage"]


def test_one_worker_takes_job_after_job_and_passes_on_their_errors(host):
    seen = set()
    for name in ("a.json", "b.json"):
        send(host, f"r0 {name}")
        assert host.stdout.readline() == "2\n" and f"{name} is missing" in host.stderr.readline()
        seen |= set(host.children())
    assert len(seen) == 1


def test_a_killed_worker_fails_its_job_and_the_next_gets_another(host, tmp_path):
    pipe, worker, _ = stuck_job(host, tmp_path)
    with pipe:
        worker.kill()
        assert host.stdout.readline() == "1\n" and "lack of memory" in host.stderr.readline()
    send(host, "r0 a.json")
    assert host.stdout.readline() == "2\n"


@pytest.mark.parametrize("stopped", ["command", "host"])
def test_a_job_does_not_outlive_its_command_or_its_run(host, tmp_path, stopped):
    pipe, worker, client = stuck_job(host, tmp_path)
    with pipe:
        (client if stopped == "command" else host).kill()
        if stopped == "host":
            assert "Traceback" not in host.stderr.read()  # which ends when the worker and the command have
        else:
            worker.wait(60)
        assert not worker.is_running() or worker.status() == psutil.STATUS_ZOMBIE


def test_a_job_that_the_run_did_not_start_itself_does_its_own_work(host, tmp_path, monkeypatch):
    """As one does that a cluster places on the same machine."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv(workers.VARIABLE, host.address)
    assert workers.hand_over(["r0", "a.json"]) is None and host.children() == []


def test_snakemakes_timers_do_not_pile_up(tmp_path):
    """With one core, each job ends while others wait, and would leave a timer of its own."""
    (tmp_path / "Snakefile").write_text(
        """
import threading
from malariafit.workflow.polling import limit_polling

onstart:
    limit_polling()

rule all:
    input:
        expand("{n}.txt", n=range(40)),

rule one:
    output:
        "{n}.txt",
    params:
        timers=lambda wildcards, output: sum(isinstance(each, threading.Timer) for each in threading.enumerate()),
    shell:
        "sleep 0.1; echo {params.timers} > {output}"
"""
    )
    command("snakemake", "--cores", 1, "--scheduler", "greedy", cwd=tmp_path)
    assert 0 < max(int(path.read_text()) for path in tmp_path.glob("*.txt")) < 20
