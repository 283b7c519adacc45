"""Moving earlier results aside as a job writes its own, and taking them back when the earlier job is asked for again.

Snakemake leaves every output in place, as all are flagged `update`. So a job that fails, or is stopped, costs nothing.
"""

import shutil
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path

from malariafit import writing
from malariafit.atomic import delete
from malariafit.hashing import checksum
from malariafit.workflow import messages
from malariafit.workflow.jobs import REPORT, Job, file_of, log_of
from malariafit.workflow.manifest import MANIFEST, Manifest, ManifestEntry
from malariafit.workflow.study import StudyIndex


class JobLedger:
    """The ledger of one job's files. Just before it writes the first, the results it makes stale are moved aside."""

    def __init__(self, job: Job, results: Path) -> None:
        self._job, self._results, self._manifest = job, results, Manifest(results)
        self._before = self._manifest.entry(job.name)
        self._files = dict(self._before.files) if self._before else {}
        self._has_begun = False

    @cached_property
    def _index(self) -> StudyIndex | None:
        return StudyIndex.read(self._results)

    def is_unedited(self, path: Path, found: str) -> bool:
        return self._files.get(self._within(path)) == found

    def keep_a_copy(self, path: Path) -> None:
        stamp = self._index.stamp if self._index else writing.time_stamp()
        messages.note(writing.copied(path, writing.keep_a_copy(self._results, self._within(path), stamp)))

    def before_writing(self) -> None:
        if self._has_begun:
            return
        self._has_begun = True
        job = self._job
        if self._before and self._before.key != job.key and self._index:
            for name in reversed(_with_dependants(job.name, self._manifest, self._index)):
                set_aside(name, self._manifest, self._index)
        if job.name == REPORT and self._index:
            set_aside_leftovers(self._manifest, self._index)
        self._write(None)  # so that what a killed job leaves is known to be ours

    def enter(self, path: Path, written: str) -> None:
        self._files[self._within(path)] = written

    def finish(self) -> None:
        self.before_writing()
        self._write(self._job.key)

    def _write(self, key: str | None) -> None:
        files = {path: self._files.get(path) for path in self._job.outputs}
        self._manifest.write(self._job.name, ManifestEntry(analysis=self._job.analysis, key=key, files=files))

    def _within(self, path: Path) -> str:
        return path.relative_to(self._results).as_posix()

    def took_back(self) -> bool:
        """Restore this job's results, if they were moved aside intact, and say whether it did. A forced job is run."""
        job = self._job
        if self._before and self._before.key == job.key:
            return False
        folders = sorted((self._results / writing.REPLACED).glob("*"), reverse=True)
        source = next((folder for folder in folders if Manifest(folder).is_current(job.name, job.key)), None)
        if source is None or not all((source / path).is_file() for path in job.outputs):
            return False
        for path in (path for path in job.outputs if not self._manifest.is_the_authors(path, self._before)):
            with writing.replacing(self._results / path) as scratch:
                shutil.copyfile(source / path, scratch)
        return True


def _with_dependants(name: str, manifest: Manifest, index: StudyIndex) -> list[str]:
    """A job's name, and then those of the jobs downstream of it whose earlier results are still in place."""
    found, seen = [name], {name}
    for each in found:
        new = [reader for reader in index.readers.get(each, []) if reader not in seen]
        seen.update(new)
        found += [reader for reader in new if manifest.path(reader).exists()]
    return found


def set_aside(name: str, manifest: Manifest, index: StudyIndex) -> None:
    """Move a job's files aside, with their manifest entry. An input of this run stays, as does an author's main.tex."""
    results, entry = manifest.results, manifest.entry(name)
    if entry is None:
        return
    for path in _movable(entry, manifest, index):
        with suppress(FileNotFoundError):  # another job has just moved it
            is_edited = entry.files[path] not in (None, checksum(results / path))
            moved = writing.move_aside(results, path, index.stamp)
            if is_edited:
                messages.note(writing.copied(results / path, moved))
    with suppress(FileNotFoundError):
        if entry.key:
            writing.move_aside(results, f"{MANIFEST}/{name}.json", index.stamp)
        delete(manifest.path(name))


def _movable(entry: ManifestEntry, manifest: Manifest, index: StudyIndex) -> Iterator[str]:
    inputs = [Path(file).resolve() for file in index.outline.input_files]
    for path in filter(_is_inside, entry.files):
        file = manifest.results / path
        if file.is_file() and file.resolve() not in inputs and not manifest.is_the_authors(path, entry):
            yield path


def _is_inside(path: str) -> bool:
    """Whether a path stays within the results. A manifest may come from someone else, and must not lead outside."""
    return not Path(path).anchor and ".." not in Path(path).parts


def set_aside_leftovers(manifest: Manifest, index: StudyIndex) -> None:
    """Move aside the results that the study no longer has, and remove any folders that they leave empty."""
    results = manifest.results
    for name, paths in index.leftovers.items():
        set_aside(name, manifest, index)
        bookkeeping = (log_of(name), file_of(name), f"{MANIFEST}/{name}.json")
        for path in bookkeeping:
            delete(results / path)
        for path in filter(_is_inside, (*paths, *bookkeeping)):
            remove_empty_folders(results, path)


def remove_empty_folders(results: Path, path: str) -> None:
    """Remove the empty parent folders of a path within the results."""
    with suppress(OSError):
        for folder in list(Path(path).parents)[:-1]:
            (results / folder).rmdir()
