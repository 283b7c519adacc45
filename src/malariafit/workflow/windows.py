"""What Windows would refuse in the middle of a run, found before it starts."""

import os
import sys
from collections.abc import Iterable
from math import ceil
from pathlib import Path, PureWindowsPath

from malariafit.errors import MalariafitError
from malariafit.workflow.ingest.names import DEVICES
from malariafit.workflow.jobs import file_of
from malariafit.workflow.study import Study

LONGEST_PATH = 259  # characters, unless long paths are enabled
SCRATCH_NAME = 24  # characters: of the file that a result is written to, before it takes its own name
RECORDS = ".snakemake/incomplete"  # the longer of Snakemake's folders that hold a file for each output, named in base64
RECORD_SUFFIX = 14  # characters: such a file is first written under a temporary name


def require_usable_paths(study: Study, working_folder: Path, results: Path) -> None:
    if sys.platform == "win32":
        files = [*study.outputs, *map(file_of, study.jobs), *(job.log for job in study.jobs.values())]
        work, out = (PureWindowsPath(os.path.abspath(folder)) for folder in (working_folder, results))
        as_the_rules_name_it = ".." if work.parent == out else str(results)
        check_paths(work, out, as_the_rules_name_it, files, _long_paths_are_enabled())


def check_paths(
    work: PureWindowsPath, results: PureWindowsPath, named: str, files: Iterable[str], long_paths: bool
) -> None:
    """Refuse paths that Windows could not use. `files` are within `results`, which the rules know as `named`."""
    if work.drive.startswith("\\\\"):
        raise MalariafitError(
            f"{work} is on a network share, where cmd.exe cannot start the jobs. Work in a local folder, as with "
            f"--out C:\\malaria\\results; or give the share a drive letter with `net use Z: {work.drive}`, "
            "and go there."
        )
    lengths = {}
    for file in map(PureWindowsPath, files):
        if device := next((part for part in file.parts if part.lower() in DEVICES), None):
            raise MalariafitError(f'Windows keeps the name "{device}" for a device. Give that analysis another name.')
        written = len(str(results / file.parent)) + 1 + max(len(file.name), SCRATCH_NAME)
        recorded = len(str(work / RECORDS)) + 1 + 4 * ceil(len(f"{named}/{file}".encode()) / 3) + RECORD_SUFFIX
        lengths[file] = max(written, recorded)
    longest = max(lengths, key=lengths.__getitem__)
    if not long_paths and (excess := lengths[longest] - LONGEST_PATH) > 0:
        raise MalariafitError(
            f"{results / longest} needs a path that is {excess} characters over the limit of Windows. Use a shorter "
            "folder, as with --out C:\\malaria, or a shorter name for the analysis; or turn on LongPathsEnabled."
        )


def _long_paths_are_enabled() -> bool:
    if sys.platform != "win32":
        return True
    import winreg

    try:
        with winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, r"SYSTEM\CurrentControlSet\Control\FileSystem") as key:
            return winreg.QueryValueEx(key, "LongPathsEnabled")[0] == 1
    except OSError:
        return False
