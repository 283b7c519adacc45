"""A config to its checked study. Reading the data is slow, so a stored study is used if nothing has changed since."""

import json
import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from malariafit.documents import Document, read_document
from malariafit.errors import MalariafitError
from malariafit.hashing import checksum, digest
from malariafit.workflow.code import package_hash
from malariafit.workflow.study import Study

HANDOVER_VARIABLE = "MALARIAFIT_STUDY"  # the file of a study that the command line has just checked
IGNORED_BY_JOBS = ("results", "overwrite", "custom")  # keys of the config that change no job


def results_folder(config: Mapping[str, object]) -> Path:
    """The folder of results. Snakemake backs an output up at .snakemake/backups/PATH, so PATH must not climb out."""
    folder = Path(str(config.get("results", "results")))
    return folder.resolve() if folder.parts.count("..") > 1 else folder


def overwrites(config: Mapping[str, object]) -> bool:
    """The key `overwrite`, parsed as the config's schema parses it, so that the text "false" is off."""
    try:
        return TypeAdapter(bool).validate_python(config.get("overwrite", False))
    except ValidationError:
        raise MalariafitError(f"overwrite: give true or false, not {config['overwrite']!r:.60}.") from None


def checked_study(
    config: Mapping[str, object], config_files: Sequence[str] = (), source: Document | None = None
) -> Study:
    """Check a config and plan its jobs, writing nothing. `source` locates mistakes in a config that was in no file."""
    made_from = fingerprint(config)
    for study in _already_checked(results_folder(config)):
        if study and study.outline.made_from == made_from:
            return study
    from malariafit.workflow.building import study_of

    places = {keys: place for file in config_files for keys, place in read_document(Path(file)).places.items()}
    document = source or Document(config_files[-1] if config_files else "config", dict(config), places)
    study = study_of(document, config_files, made_from)
    if fingerprint(config) != made_from:
        raise MalariafitError("an input file was saved while it was being read. Run the workflow again.")
    return study


def _already_checked(results: Path) -> Iterator[Study | None]:
    if (handed := os.environ.get(HANDOVER_VARIABLE)) and os.path.isfile(handed):
        yield Study.model_validate_json(Path(handed).read_bytes())
    yield Study.stored_in(results)


def fingerprint(config: Mapping[str, object]) -> str:
    relevant = {key: value for key, value in config.items() if key not in IGNORED_BY_JOBS}
    return digest([json.dumps(relevant, default=str), package_hash(), *_named_files(relevant)])


def _named_files(value: object) -> Iterator[str]:
    """The checksum of every file that any text in the config could name."""
    if isinstance(value, Mapping | list):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _named_files(item)
    elif value is not None and os.path.isfile(str(value)):
        yield checksum(Path(str(value))) or ""
    elif isinstance(value, str) and os.path.isdir(value):  # such as the results that `compare_with` names
        yield from (checksum(path) or "" for path in sorted(Path(value).glob("_*/country.json")))
