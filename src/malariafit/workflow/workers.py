"""Persistent workers, for the jobs of a run on one machine.

Importing the libraries, building a model and compiling its kernels takes several seconds, which is more than most jobs
compute. So a rule's command hands its arguments to a process that has done all that already, and waits for it.
Snakemake alone decides what runs and when. Where there are no workers, as on a cluster, the command does the job.
"""

import json
import os
import queue
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from multiprocessing import AuthenticationError
from multiprocessing.connection import Client, Connection, Listener
from typing import cast

VARIABLE = "MALARIAFIT_WORKERS"  # the address of a local socket or pipe, and its key
ENDED = 1  # the status of a job whose worker crashed or was killed


def hand_over(arguments: Sequence[str]) -> int | None:
    """Give a rule's command to a worker. Return the job's exit status, or None if no worker takes it."""
    if VARIABLE not in os.environ:
        return None
    address, key = json.loads(os.environ[VARIABLE])
    try:
        connection = Client(address, authkey=bytes.fromhex(key))
    except (OSError, EOFError, AuthenticationError):
        return None
    with suppress(EOFError, OSError), connection:
        connection.send((os.getpid(), os.getcwd(), list(arguments)))
        return cast(int | None, connection.recv())
    return ENDED  # with the run itself


class Workers:
    """The pool, in Snakemake's process. A worker starts whenever a job finds none idle; all end with that process."""

    def __init__(self) -> None:
        key = os.urandom(32)
        self._listener = Listener(backlog=128, authkey=key)
        self._idle: queue.LifoQueue[subprocess.Popen[str]] = queue.LifoQueue()
        os.environ[VARIABLE] = json.dumps([self._listener.address, key.hex()])
        threading.Thread(target=self._accept, daemon=True).start()

    def _accept(self) -> None:
        while True:
            with suppress(EOFError, ConnectionError, AuthenticationError):
                threading.Thread(target=self._answer, args=[self._listener.accept()], daemon=True).start()

    def _answer(self, connection: Connection) -> None:
        with suppress(EOFError, OSError), connection:
            pid, folder, arguments = connection.recv()
            is_ours = folder == os.getcwd() and _descends_from_this_process(pid)
            connection.send(self._run(arguments, connection) if is_ours else None)

    def _run(self, arguments: list[str], connection: Connection) -> int:
        try:
            worker = self._idle.get_nowait()
        except queue.Empty:
            command = [sys.executable, "-m", "malariafit", "worker"]
            worker = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        assert worker.stdin and worker.stdout
        finished = threading.Event()

        def end_with_the_command() -> None:
            """Kill the worker if the command is stopped, which is the only further event on its connection."""
            with suppress(OSError, ValueError):
                while not finished.is_set():
                    if connection.poll(0.5) and not finished.is_set():
                        worker.kill()
                        return

        threading.Thread(target=end_with_the_command, daemon=True).start()
        with suppress(OSError):
            print(json.dumps(arguments), file=worker.stdin, flush=True)
        answer = worker.stdout.readline()
        finished.set()
        if not answer:
            worker.wait()
            return ENDED
        self._idle.put(worker)
        return int(answer)


def _descends_from_this_process(pid: int) -> bool:
    """Whether a process is this run's own. A cluster's job may land here, and must keep to its own cores and memory."""
    import psutil

    try:
        return any(parent.pid == os.getpid() for parent in psutil.Process(pid).parents())
    except psutil.Error:
        return False


def serve(run: Callable[[list[str]], int]) -> None:
    """In a worker: run each line's arguments, and answer with the exit status. It ends at once when its input does."""
    # The pipes leave the standard streams, so that nothing that a job prints or reads can reach them.
    lines, answers = os.fdopen(os.dup(sys.stdin.fileno())), os.fdopen(os.dup(sys.stdout.fileno()), "w")
    os.dup2(os.open(os.devnull, os.O_RDONLY), sys.stdin.fileno())
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    requests: queue.SimpleQueue[str] = queue.SimpleQueue()

    def listen() -> None:
        for line in lines:
            requests.put(line)
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        print(run(json.loads(requests.get())), file=answers, flush=True)
