"""How far a run has got, read from its jobs' logs and the manifest."""

import time
from dataclasses import dataclass
from pathlib import Path

from malariafit.workflow.jobs import log_of
from malariafit.workflow.manifest import Manifest
from malariafit.workflow.study import INDEX, StudyIndex

SURE_ENOUGH = 0.03  # the share of the effort that must be done before the time left is estimated


@dataclass(frozen=True)
class Status:
    fitted: int  # places, or analyses
    places: int
    share: float  # of this run's effort
    doing: list[str]  # the words for each job that is running
    seconds_left: float | None


class Watch:
    """Follows a run's progress. It must be made before the run starts."""

    def __init__(self, results: Path) -> None:
        self._results, self._before = results, _changed_at(results / INDEX)
        self._index: StudyIndex | None = None
        self._left: list[str] = []
        self._started = 0
        self._effort = self._began = self._expected = 0.0

    def status(self) -> Status | None:
        """The run's progress, or None until `ingest` has stored the study."""
        index = self._index or self._begin()
        if index is None:
            return None
        begun = [name for name in self._left if (_changed_at(self._results / log_of(name)) or 0) >= self._started]
        manifest = Manifest(self._results)
        ended = {name for name in begun if (entry := manifest.entry(name)) and entry.key == index.keys[name]}
        self._left = [name for name in self._left if name not in ended]
        share, elapsed = 1 - _seconds(index, self._left) / (self._effort or 1), time.monotonic() - self._began
        if ended and share > SURE_ENOUGH:
            self._expected = elapsed / share
        running = [_rule(name) for name in begun if name not in ended]
        return Status(
            fitted=len(index.outline.places) - sum(_rule(name) == "mcmc" for name in self._left),
            places=len(index.outline.places),
            share=share,
            doing=[index.outline.rules[rule].doing or rule.replace("_", " ") for rule in running],
            seconds_left=max(self._expected - elapsed, 0) if self._expected else None,
        )

    def _begin(self) -> StudyIndex | None:
        started = _changed_at(self._results / INDEX)
        if started is not None and started != self._before and (index := StudyIndex.read(self._results)):
            self._index, self._left, self._started = index, index.pending, started
            self._effort, self._began = _seconds(index, self._left), time.monotonic()
        return self._index


def _rule(name: str) -> str:
    return name.partition("/")[2]


def _seconds(index: StudyIndex, jobs: list[str]) -> float:
    return sum(index.outline.rules[_rule(name)].seconds for name in jobs)


def _changed_at(path: Path) -> int | None:
    try:
        return path.stat().st_mtime_ns
    except OSError:
        return None
