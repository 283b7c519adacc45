"""This machine's cores, and the processes that work on them."""

import gc
import os
import signal


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def collect_rarely() -> None:
    """SymPy and Matplotlib make many objects, and nearly all of them last."""
    gc.set_threshold(200_000, 50, 100)


def work_quietly() -> None:
    """For a pool's worker. Ctrl-C is for its parent to answer."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    collect_rarely()
