"""Making a study folder, and running the workflow from the command line."""

import shutil
from collections.abc import Mapping, Sequence
from contextlib import chdir
from pathlib import Path

import yaml

from malariafit.atomic import write_text
from malariafit.documents import read_document
from malariafit.errors import MalariafitError
from malariafit.workflow.launching import Launch, snakemake
from malariafit.workflow.locking import require_no_other_run
from malariafit.workflow.snakefile import plan_for, results_folder, study_folder

_SNAKEFILE = '''"""The workflow comes with the installed package. Edit config.yaml, not this file."""

from malariafit.workflow.snakefile import study_folder


include: study_folder() / "Snakefile"


rule study:
    default_target: True
    input:
        rules.all.input,
'''


def init(folder: Path) -> None:
    source = study_folder()
    files = [
        source / "config.yaml",
        *(p for part in ("data", "profiles") for p in (source / part).rglob("*") if p.is_file()),
    ]
    targets = [folder / file.relative_to(source) for file in files]
    if present := [path for path in (*targets, folder / "Snakefile") if path.exists()]:
        raise MalariafitError(f"{present[0]} already exists, and nothing was changed. Choose a new folder.")
    for file, target in zip(files, targets, strict=True):
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, target)
    write_text(folder / "Snakefile", _SNAKEFILE)


def copy_example(folder: Path) -> None:
    """Files that are there already stay as they are, so that they can be edited and planned again."""
    folder.mkdir(parents=True, exist_ok=True)
    for file in (study_folder() / "data" / "example").iterdir():
        if not (folder / file.name).exists():
            shutil.copyfile(file, folder / file.name)


def stated_results() -> Path:
    """Where the study in the current folder writes."""
    if not Path("config.yaml").is_file():
        raise MalariafitError(
            "there is no config.yaml here. Give a file of counts, or make a study with `malariafit init DIR`."
        )
    config = read_document(Path("config.yaml")).data
    return results_folder(config if isinstance(config, Mapping) else {})


def run_study(results: Path, settings: Mapping[str, object], launch: Launch) -> int:
    """The workflow of the current folder."""
    changes = dict(settings) | ({"results": results.as_posix()} if results != stated_results() else {})
    if not launch.flags:
        require_no_other_run(results)
    return snakemake(Path(), results, launch, [f"{key}={value}" for key, value in changes.items()])


def run_files(
    files: Sequence[Path], options: Mapping[str, object], out: Path, settings: Mapping[str, object], launch: Launch
) -> int:
    """One data set, with its config written to a hidden working folder inside `out`."""
    from malariafit.ingest.config import FILE_KEYS, analysis_name

    name, work = analysis_name(files[0].stem), out / ".workflow"
    analysis = {**options, "data": [str(file.absolute()) for file in files], "prefix": ""}
    analysis |= {key: str(Path(str(options[key])).absolute()) for key in FILE_KEYS if key in options}
    config = {**settings, "results": "..", "keep_going": True, "analyses": {name: analysis}}
    require_no_other_run(out)
    work.mkdir(parents=True, exist_ok=True)
    with chdir(work):
        try:
            plan_for(config, name=str(files[0]))
        except MalariafitError as error:  # there is no config.yaml for the message to point into
            message = str(error).replace(f", analyses.{name}.", ", ").replace(f", analyses.{name}", "")
            raise MalariafitError(message) from None
    write_text(work / "config.yaml", yaml.safe_dump(config, sort_keys=False))
    return snakemake(work, out, launch)
