"""The time and the memory of a whole command, with every process that it starts."""

import re
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import psutil


@dataclass(frozen=True)
class Cost:
    seconds: float
    pace: float  # of the machine meanwhile
    memory: int  # the most that was resident at once, in bytes

    def over(self, other):
        """Its time as a ratio; and in brackets the same at one pace of the machine."""
        ratio = self.seconds / other.seconds
        return f"{ratio:.2f} ({ratio * self.pace / other.pace:.2f})"


def machine_pace():
    """Of a fixed sum, in times a processor second. A shared machine's own pace can halve within a run."""
    began, numbers = time.process_time(), np.linspace(1, 2, 500)
    for _ in range(1000):
        np.log(numbers * numbers + 1).sum()
    return 1 / (time.process_time() - began)


def measured(python, module, *arguments, cwd=None, should_be_killed=lambda: False):
    """A command that fails ends the benchmark, so that no ratio is given to it."""
    began, paces, memory, was_killed = time.monotonic(), [], 0, False
    with tempfile.TemporaryFile("w+") as said:
        run = subprocess.Popen([python, "-m", module, *map(str, arguments)], cwd=cwd, stdout=said, stderr=said)
        while run.returncode is None:
            with suppress(psutil.NoSuchProcess):
                processes = [top := psutil.Process(run.pid), *top.children(recursive=True)]
                memory = max(memory, sum(process.memory_info().rss for process in processes))
            if was_killed := should_be_killed():
                for process in processes:
                    with suppress(psutil.NoSuchProcess):
                        process.kill()
            paces.append(machine_pace())
            with suppress(subprocess.TimeoutExpired):
                run.wait(0.5)
        if run.returncode and not was_killed:
            said.seek(0)
            sys.exit(said.read())
    return Cost(time.monotonic() - began, np.mean(paces), memory)


def seconds_by_rule(logs):
    """Each job's log ends with its time."""
    return {log.stem: float(re.findall(r"files in ([\d.]+) s", log.read_text())[-1]) for log in logs.glob("*.log")}
