"""Running the workflow from the command line."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path

import yaml

from malariafit.atomic import write_text
from malariafit.documents import Document, read_document
from malariafit.errors import MalariafitError
from malariafit.workflow.ingest.names import FILE_KEYS, analysis_name
from malariafit.workflow.launching import Launch, snakemake
from malariafit.workflow.loading import checked_study, overwrites, results_folder
from malariafit.workflow.locking import RunLock
from malariafit.workflow.manifest import Failures, Manifest
from malariafit.workflow.ownership import keep_others_logs, require_free_paths
from malariafit.workflow.study import Study, StudyIndex
from malariafit.workflow.windows import require_usable_paths

WORKING_FOLDER = ".workflow"  # inside the results of a run that has no study


def stated_results() -> Path:
    """Where the study in the current folder writes."""
    if not Path("config.yaml").is_file():
        raise MalariafitError(
            "there is no config.yaml here. Give a file of counts, or make a study with `malariafit init DIR`."
        )
    return results_folder(_stated_config())


def _stated_config() -> dict[str, object]:
    config = read_document(Path("config.yaml")).data
    return dict(config) if isinstance(config, Mapping) else {}


def run_study(results: Path, settings: Mapping[str, object], launch: Launch) -> int:
    """Run the study in the current folder, and return the exit status."""
    changes = dict(settings) | ({"results": results.as_posix()} if results != stated_results() else {})
    checked = None
    if not launch.flags:  # else they may change the config, and the Snakefile checks it
        RunLock(results).require_free()
        config = _stated_config() | changes
        checked = checked_study(config, ["config.yaml"])
        require_free_paths(checked, results, overwrites(config))
        keep_others_logs(checked, results)
        if _is_finished(checked, results, launch):
            return 0
    # Snakemake reads 2024_01 as a number unless it is quoted, and strips the quotes unless spaces surround them.
    stated = [
        f"{key}= {json.dumps(value, ensure_ascii=False)} " if isinstance(value, str) else f"{key}={value}"
        for key, value in changes.items()
    ]
    return snakemake(Path(), results, launch, stated, checked)


def config_of(files: Sequence[Path], options: Mapping[str, object], settings: Mapping[str, object]) -> Document:
    """The config of one data set given on the command line. There is no config.yaml for a message to point into."""
    name = analysis_name(files[0].stem)
    analysis = {**options, "data": [str(file.absolute()) for file in files], "prefix": ""}
    analysis |= {key: str(Path(str(options[key])).absolute()) for key in (*FILE_KEYS, "compare_with") if key in options}
    if isinstance(updates := options.get("updates"), list | tuple):
        analysis["updates"] = [str(Path(file).absolute()) for file in updates]
    config = {**settings, "analyses": {name: analysis}}
    return Document(str(files[0]), config, implied=("analyses", name), options=set(options))


def run_config(source: Document, out: Path, launch: Launch) -> int:
    """Run a config that is in no file, by writing it to a hidden working folder inside `out`."""
    config, work = source.data, out / WORKING_FOLDER
    RunLock(out).require_free()
    checked = checked_study(config, source=source)
    require_free_paths(checked, out, overwrites(config))
    require_usable_paths(checked, work, out)
    keep_others_logs(checked, out)
    write_text(work / "config.yaml", yaml.safe_dump(config | {"results": ".."}, sort_keys=False))
    return 0 if _is_finished(checked, out, launch) else snakemake(work, out, launch, checked=checked)


def _is_finished(study: Study, results: Path, launch: Launch) -> bool:
    """Whether all is up to date. Snakemake would take a minute over a large country's jobs to find that out."""
    index = StudyIndex.read(results)
    if not launch.show or not index or index.outline != study.outline:
        return False
    return not Manifest(results).out_of_date(study) and not Failures.of(study, results).fatal
