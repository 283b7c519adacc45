import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

from malariafit.cores import parallel_map
from malariafit.errors import InUse, MalariafitError


def nap(seconds):
    if seconds < 0:
        raise InUse("tables.xlsx")
    time.sleep(seconds)
    return seconds


def test_answers_come_in_order():
    assert list(parallel_map(nap, [0.3, 0, 0.1], cores=2)) == [0.3, 0, 0.1]


def test_an_error_arrives_as_it_was_raised_and_stops_the_others():
    with pytest.raises(InUse, match=r"^tables.xlsx cannot be replaced\. If [^.]*\. Then [^.]*\.$"):
        list(parallel_map(nap, [-1, 3600, 3600], cores=2))


def test_a_killed_worker_is_named_as_such():
    with pytest.raises(MalariafitError, match="fewer --cores"):
        list(parallel_map(os._exit, [1, 1], cores=2))


def test_workers_end_with_their_parent():
    code = """
import time
from malariafit.cores import parallel_map
for _ in parallel_map(time.sleep, [0, 3600, 3600], 2):
    print(flush=True)
"""
    with psutil.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as parent:
        parent.stdout.readline()
        workers = parent.children()
        parent.send_signal(signal.SIGTERM)
        assert len(workers) >= 2 and parent.stdout.read() == b""  # the pipe closes when the last of them ends
