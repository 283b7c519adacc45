"""This machine's cores, and the processes that work on them."""

import ctypes
import gc
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor
from typing import TypeVar

from malariafit.errors import MalariafitError

Task = TypeVar("Task")
Answer = TypeVar("Answer")


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def collect_rarely() -> None:
    """Collect garbage less often: SymPy and Matplotlib make many objects, and nearly all of them last."""
    gc.set_threshold(200_000, 50, 100)


def free_memory() -> None:
    """Give memory back between a worker's jobs, so that it does not stay as large as its largest job made it."""
    gc.collect()
    gc.freeze()  # what is left is models and libraries, which the next collection need not search
    if sys.platform == "linux" and hasattr(libc := ctypes.CDLL(None), "malloc_trim"):
        libc.malloc_trim(0)  # glibc otherwise keeps what was freed


def parallel_map(function: Callable[[Task], Answer], tasks: Sequence[Task], cores: int) -> Iterator[Answer]:
    """A parallel `map`, in order. Each core takes the next task as it comes free, and a failure stops them all."""
    if (workers := min(cores, len(tasks))) <= 1:
        yield from map(function, tasks)
        return
    others = set(multiprocessing.active_children())
    with ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _start_working) as pool:
        try:
            for answer in [pool.submit(function, task) for task in tasks]:
                yield answer.result()
        except BrokenProcessPool:
            raise MalariafitError(
                "a process was killed, perhaps for lack of memory. Repeat the command with fewer --cores."
            ) from None
        except BaseException:
            for worker in set(multiprocessing.active_children()) - others:
                worker.kill()
            raise


def _start_working() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to answer
    threading.Thread(target=_end_with_parent, daemon=True).start()
    collect_rarely()


def _end_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent
    parent.join()
    os._exit(1)
