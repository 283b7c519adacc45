"""Before a run: refusing to write over the user's files, and finding which earlier results it will displace."""

import os
import posixpath
from collections.abc import Iterable
from pathlib import Path

from malariafit import writing
from malariafit.atomic import delete, require_not_in_use
from malariafit.errors import MalariafitError, quoted
from malariafit.workflow import messages
from malariafit.workflow.displacing import remove_empty_folders, set_aside_leftovers
from malariafit.workflow.jobs import JOBS, LOGS, REPORT, country_folder
from malariafit.workflow.manifest import MANIFEST, Manifest, ManifestEntry, is_a_main_file
from malariafit.workflow.study import Study, StudyIndex
from malariafit.writing import shown

RUN_LOG, INGEST_LOG = f"{LOGS}/run.log", f"{LOGS}/ingest.log"
EARLIER = "released/files"  # the manifest's entry for what was recognised by its contents


def require_free_paths(study: Study, results: Path, overwrite: bool) -> None:
    """Refuse if an input is an output, or if a file that we did not write is in the way. This changes nothing."""
    logs = _logs(study)
    present = {path: full for path in (*study.outputs, *logs) if os.path.lexists(full := os.path.join(results, path))}
    inputs = {identity: path for path in study.outline.input_files if (identity := _identity(path))}
    if overwritten := inputs.keys() & map(_identity, present.values()):
        raise MalariafitError(
            f"{inputs[overwritten.pop()]} is an input, and the results would be written over it. Nothing was "
            "changed. Move it, or write to another folder with --out (in config.yaml, `results`)."
        )
    _require_folders(results, [*study.outputs, *logs], present.values())
    if overwrite:
        return
    ours = {path for entry in Manifest(results).entries().values() for path in entry.files}
    ours |= set(logs if (results / JOBS).is_dir() else [])
    others = {path for path in present if not is_a_main_file(path)} - ours
    if others and (earlier := _recognised(study, results)):
        others -= {*earlier, *logs}
    if others:
        raise MalariafitError(
            f"{shown(results)} has files that malariafit did not write, where results would go: "
            f"{quoted(sorted(others), 5)}. Nothing was changed. Move them, write to another folder with --out (in "
            "config.yaml, `results`), or have them moved aside with --overwrite (`overwrite: true`)."
        )


def _require_folders(results: Path, paths: list[str], present: Iterable[str]) -> None:
    innermost = {posixpath.dirname(path) for path in paths}
    folders = {results / folder for path in map(Path, innermost) for folder in (path, *path.parents)}
    not_folders = [folder for folder in sorted(folders) if os.path.lexists(folder) and not folder.is_dir()]
    if wrong := [*not_folders, *map(Path, filter(os.path.isdir, present))]:
        found, needed = ("folder", "file") if wrong[0].is_dir() else ("file", "folder")
        raise MalariafitError(
            f"{shown(wrong[0])} is a {found}, where the results need a {needed}. Nothing was changed. Move it, or "
            "write to another folder with --out (in config.yaml, `results`)."
        )


def _logs(study: Study) -> list[str]:
    return [RUN_LOG, INGEST_LOG, *(job.log for job in study.jobs.values())]


def keep_others_logs(study: Study, results: Path) -> None:
    """Move aside any file that has the name of one of our logs, in a folder that no run has used: it is the user's."""
    if not (results / JOBS).is_dir():
        stamp = writing.time_stamp()
        for path in (path for path in _logs(study) if (results / path).is_file()):
            messages.note(writing.copied(results / path, writing.move_aside(results, path, stamp)))


def begin_run(study: Study, pending: list[str], results: Path) -> StudyIndex:
    """Bring the manifest into line with the study, and tell the user what the run will displace."""
    manifest = Manifest(results)
    if not (results / MANIFEST).is_dir() and (found := _recognised(study, results)):
        manifest.write(EARLIER, ManifestEntry(analysis=None, key=None, files=dict.fromkeys(sorted(found))))
    entries = _assigned(study, pending, manifest)
    left_out = study.outline.left_out
    leftovers = {
        name: list(entry.files)
        for name, entry in entries.items()
        # Of an earlier version's files, it is not known which analysis they belong to.
        if name not in study.jobs and not (left_out and entry.analysis in (None, *left_out))
    }
    index = study.index(pending, leftovers, writing.time_stamp())
    stale = [*leftovers, *(name for name in pending if name in entries and entries[name].key != study.jobs[name].key)]
    if displaced := [path for name in stale for path in entries[name].files if (results / path).is_file()]:
        owners = sorted({path.partition("/")[0] for path in displaced} - {"tables", "figures"})
        messages.note(
            f"This run replaces earlier results in {shown(results)}: {quoted(owners, 5)}. When their turn comes they "
            f"are moved to {shown(results / writing.REPLACED / index.stamp)}. Open them there, or repeat the earlier "
            "command, which takes them back without fitting again. To free the space, delete that folder."
        )
    if REPORT not in pending:  # which would move them
        set_aside_leftovers(manifest, index)
    _remove_old_checkpoints(study, results)
    return index


def _assigned(study: Study, pending: list[str], manifest: Manifest) -> dict[str, ManifestEntry]:
    """The manifest's entries, once each file that a pending job will replace is listed under that job alone."""
    results, entries = manifest.results, manifest.entries()
    stated = {path: checksum for entry in entries.values() for path, checksum in entry.files.items()}
    owners = {path: name for name, job in study.jobs.items() for path in job.outputs}
    for name, entry in entries.items():
        kept = {path: stated[path] for path in entry.files if owners.get(path, name) == name}
        if len(kept) < len(entry.files):
            entries[name] = ManifestEntry(analysis=entry.analysis, key=None, files=kept)
            manifest.write(name, entries[name])
    for job in (study.jobs[name] for name in pending):
        listed = entries[job.name].files if job.name in entries else {}
        entry = ManifestEntry(analysis=job.analysis, key=None, files={path: stated.get(path) for path in job.outputs})
        existing = [path for path in job.outputs if (results / path).is_file()]
        present = [path for path in existing if not manifest.is_the_authors(path, entry)]
        for path in present:
            require_not_in_use(results / path)
        if unlisted := {path: stated.get(path) for path in present if path not in listed}:
            entries[job.name] = ManifestEntry(analysis=job.analysis, key=None, files=listed | unlisted)
            manifest.write(job.name, entries[job.name])
    return entries


def _remove_old_checkpoints(study: Study, results: Path) -> None:
    keys = {job.key for job in study.jobs.values()}
    for path in (results / JOBS).glob("*/*.npz"):
        is_skipped = study.outline.left_out and path.parent.name not in study.outline.places
        if path.stem.rpartition("-")[2] not in keys and not is_skipped:
            delete(path)
            remove_empty_folders(results, path.relative_to(results).as_posix())


def _recognised(study: Study, results: Path) -> set[str]:
    from malariafit.workflow import recognition

    country_folders = {country_folder(job.analysis) for job in study.jobs.values()}
    return recognition.recognised(results, [*study.outline.places, *country_folders])


def _identity(path: str | Path) -> tuple[int, int] | None:
    """A file's device and inode, which are the same whatever links or spellings lead to it."""
    try:
        status = os.stat(path)
    except OSError:
        return None
    return status.st_dev, status.st_ino
