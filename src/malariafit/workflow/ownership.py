"""Keeping the user's files safe, and clearing away those of our own that no longer belong."""

import os
import posixpath
import shutil
from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from malariafit.atomic import delete, require_not_in_use
from malariafit.errors import MalariafitError, quoted
from malariafit.workflow import messages
from malariafit.workflow.jobs import JOBS, LOGS, file_of, log_of
from malariafit.workflow.manifest import MANIFEST, Entry, Manifest, checksum
from malariafit.workflow.study import Study

REPLACED = ".replaced"  # has a folder for each run that replaced or removed files which may hold the user's work
RUN_LOG, INGEST_LOG = f"{LOGS}/run.log", f"{LOGS}/ingest.log"
EARLIER = "released/files"  # the manifest's entry for what was recognised by its contents


def require_free_paths(study: Study, results: Path, overwrite: bool) -> None:
    """Refuse if an input is an output, or if a file that we did not write is in the way. This changes nothing."""
    logs = [RUN_LOG, INGEST_LOG, *(job.log for job in study.jobs.values())]
    present = {path: whole for path in (*study.outputs, *logs) if os.path.lexists(whole := os.path.join(results, path))}
    inputs = _identities(study.outline.input_files)
    for identity in inputs.keys() & map(_identity, present.values()):
        raise MalariafitError(
            f"{inputs[identity]} is an input, and the results would be written over it. Nothing was "
            "changed. Move it, or write to another folder with --out (in config.yaml, `results`)."
        )
    _require_folders(results, [*study.outputs, *logs], present.values())
    if overwrite:
        return
    ours = {path for entry in Manifest(results).entries().values() for path in entry.files}
    others = set(present) - ours - set(logs if (results / JOBS).is_dir() else [])
    if others and (earlier := _recognised(study, results)):
        others -= {*earlier, *logs}
    if others:
        raise MalariafitError(
            f"{_shown(results)} has files that malariafit did not write, where results would go: "
            f"{quoted(sorted(others), 5)}. Nothing was changed. Move them, write to another folder with --out (in "
            "config.yaml, `results`), or replace them with --overwrite (`overwrite: true`)."
        )


def _require_folders(results: Path, paths: list[str], present: Iterable[str]) -> None:
    innermost = {posixpath.dirname(path) for path in paths}
    folders = {results / folder for path in map(Path, innermost) for folder in (path, *path.parents)}
    wrong = [folder for folder in sorted(folders) if os.path.lexists(folder) and not folder.is_dir()]
    for path in [*wrong, *map(Path, filter(os.path.isdir, present))]:
        kinds = ("folder", "file") if path.is_dir() else ("file", "folder")
        raise MalariafitError(
            f"{_shown(path)} is a {kinds[0]}, where the results need a {kinds[1]}. Nothing was changed. Move it, or "
            "write to another folder with --out (in config.yaml, `results`)."
        )


def clear_the_way(study: Study, pending: list[str], results: Path) -> None:
    """As a run starts: copy aside what may be the user's work, and remove our results that the study no longer has."""
    from malariafit.workflow import released

    manifest, is_first = Manifest(results), not (results / MANIFEST).is_dir()
    if is_first and (found := _recognised(study, results)):
        manifest.write(EARLIER, Entry(analysis=None, key=None, files=found))
    entries = manifest.entries()
    copies = _Copies(results)
    _take_over(study, pending, entries, manifest, copies)
    _remove_leftovers(study, entries, manifest, copies)
    if copies.paths:
        messages.note(
            f"These may not be as malariafit wrote them, so they were copied to {_shown(copies.folder)} before being "
            f"replaced or removed: {quoted(copies.paths, 5)}."
        )
    if is_first:
        released.remove_bookkeeping(results)


class _Copies:
    def __init__(self, results: Path) -> None:
        self._results, self.folder = results, results / REPLACED / f"{datetime.now():%Y-%m-%d-%H%M%S-%f}"
        self.paths: list[str] = []

    def keep(self, path: str) -> None:
        (self.folder / path).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(self._results / path, self.folder / path)
        self.paths.append(path)


def _take_over(
    study: Study, pending: list[str], entries: dict[str, Entry], manifest: Manifest, copies: _Copies
) -> None:
    """Snakemake is about to delete the pending jobs' files."""
    results, as_written = manifest.results, {pair for entry in entries.values() for pair in entry.files.items()}
    for job in (study.jobs[name] for name in pending):
        present = {path: found for path in job.outputs if (found := checksum(results / path))}
        for path, found in present.items():
            require_not_in_use(results / path)
            if (path, found) not in as_written:
                copies.keep(path)
        if present:
            manifest.write(job.name, Entry(analysis=job.analysis, key=None, files=dict(present)))


def _remove_leftovers(study: Study, entries: dict[str, Entry], manifest: Manifest, copies: _Copies) -> None:
    results, wanted, left_out = manifest.results, set(study.outputs), study.outline.left_out
    inputs, removed, edited = _identities(study.outline.input_files), [], []
    for name, entry in entries.items():
        # Of an earlier version's files, it is not known which analysis they belong to.
        if name not in study.jobs and left_out and entry.analysis in (None, *left_out):
            if not wanted.isdisjoint(entry.files):
                others = {path: stated for path, stated in entry.files.items() if path not in wanted}
                manifest.write(name, Entry(analysis=entry.analysis, key=None, files=others))
            continue
        for path, stated in entry.files.items():
            if path in wanted or not _is_inside(path) or not (results / path).is_file():
                continue
            if stated not in (None, checksum(results / path)):
                edited.append(path)
            elif _identity(results / path) not in inputs:
                if stated is None:
                    copies.keep(path)
                _remove(results, path)
                removed.append(path)
        if name not in study.jobs:
            for path in (log_of(name), file_of(name), f"{MANIFEST}/{name}.json"):
                _remove(results, path)
    _remove_old_checkpoints(study, results)
    if gone := sorted({path.partition("/")[0] for path in removed if not (results / Path(path).parts[0]).exists()}):
        messages.note(f"Removed from {_shown(results)}, as this run no longer has them: {quoted(gone, 8)}.")
    if edited:
        messages.note(
            f"These are from an earlier run, and were left because they have been edited: {quoted(edited, 5)}."
        )


def _remove_old_checkpoints(study: Study, results: Path) -> None:
    keys = {job.key for job in study.jobs.values()}
    for path in (results / JOBS).glob("*/*.npz"):
        is_skipped = study.outline.left_out and path.parent.name not in study.outline.places
        if path.stem.rpartition("-")[2] not in keys and not is_skipped:
            _remove(results, path.relative_to(results).as_posix())


def _remove(results: Path, path: str) -> None:
    """With any folders that it leaves empty."""
    delete(results / path)
    with suppress(OSError):
        for folder in list(Path(path).parents)[:-1]:
            (results / folder).rmdir()


def _is_inside(path: str) -> bool:
    """A manifest can come with someone else's folder, so it must not lead out of it."""
    return not Path(path).anchor and ".." not in Path(path).parts


def _recognised(study: Study, results: Path) -> dict[str, str | None]:
    from malariafit.workflow import released  # it loads the types of all results

    return released.recognised(results, [*study.outline.places, *{f"_{job.analysis}" for job in study.jobs.values()}])


def _identity(path: str | Path) -> tuple[int, int] | None:
    """The same for every name of one file, whatever links or spellings lead to it."""
    try:
        status = os.stat(path)
    except OSError:
        return None
    return status.st_dev, status.st_ino


def _identities(paths: Iterable[str]) -> dict[tuple[int, int] | None, str]:
    return {found: path for path in paths if (found := _identity(path))}


def _shown(path: Path) -> Path:
    """A command runs the workflow in a hidden folder, from which a relative path would mislead."""
    return path.resolve() if ".." in path.parts or not path.parts else path
