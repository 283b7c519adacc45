"""Making a study folder: a new one, or one that goes on from a run on the command line."""

import shutil
from collections.abc import Mapping
from pathlib import Path

import yaml

from malariafit.atomic import write_text
from malariafit.documents import read_document
from malariafit.errors import MalariafitError
from malariafit.workflow.folders import WORKING_FOLDER
from malariafit.workflow.ingest.names import FILE_KEYS
from malariafit.workflow.locking import RunLock
from malariafit.workflow.snakefile import study_folder
from malariafit.writing import REPLACED

_SNAKEFILE = '''"""The workflow comes with the installed package. Edit config.yaml; add your own rules below."""

from malariafit.workflow.snakefile import study_folder


include: study_folder() / "Snakefile"


rule study:
    default_target: True
    input:
        rules.all.input,
'''


def init(folder: Path) -> None:
    _fill(folder, {Path("config.yaml"): study_folder() / "config.yaml"} | _shipped("data"))


def from_run(folder: Path, results: Path) -> None:
    """Make a study from copies of a run's inputs and results. Jobs know files by content, so none is run again."""
    if not (stored := results / WORKING_FOLDER / "config.yaml").is_file():
        mend = "Give the folder that has its report.html. A study's own results need no other folder."
        raise MalariafitError(f"{results} holds no run of `malariafit plan FILE` or `malariafit run FILE`. {mend}")
    if folder.resolve().is_relative_to(results.resolve()):
        raise MalariafitError(f"{folder} is inside the results that are to be copied. Choose a folder beside them.")
    RunLock(results).require_free()
    config = read_document(stored).data | {"results": "results"}
    inputs: dict[Path, Path] = {}
    config.pop("overwrite", None)  # which was said of one run, in another folder
    for analysis in config["analyses"].values():
        for key in (key for key in ("data", "updates") if key in analysis):
            analysis[key] = [_taken_in(file, inputs) for file in analysis[key]]
        analysis |= {key: _taken_in(analysis[key], inputs) for key in FILE_KEYS if key in analysis}
    _fill(folder, inputs, also_written=("config.yaml", "results"))
    shutil.copytree(results, folder / "results", ignore=shutil.ignore_patterns(WORKING_FOLDER, REPLACED))
    heading = '# The page "Configuration keys" of malariafit\'s manual describes every key.\n'
    write_text(folder / "config.yaml", heading + yaml.safe_dump(config, sort_keys=False, allow_unicode=True))


def _taken_in(file: str, inputs: dict[Path, Path]) -> str:
    """Add a file to `inputs`, and return its new path. The report gives its name, so a namesake gets a subfolder."""
    source = Path(file)
    if not source.is_file():
        raise MalariafitError(f"{source}, which the run read, is no longer there. Put it back, and repeat the command.")
    target = Path("data", source.name)
    if inputs.get(target, source) != source:
        target = Path("data", str(len(inputs)), source.name)
    inputs[target] = source
    return target.as_posix()


def _shipped(part: str) -> dict[Path, Path]:
    return {path.relative_to(study_folder()): path for path in (study_folder() / part).rglob("*") if path.is_file()}


def _fill(folder: Path, sources: Mapping[Path, Path], also_written: tuple[str, ...] = ()) -> None:
    """Copy `sources`, keyed by their paths in the folder, and add the profiles and a Snakefile."""
    sources = {**sources, **_shipped("profiles")}
    targets = [folder / path for path in (*sources, *map(Path, ["Snakefile", *also_written]))]
    if present := [path for path in targets if path.exists()]:
        raise MalariafitError(f"{present[0]} already exists, and nothing was changed. Choose a new folder.")
    for path, source in sources.items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, folder / path)
    write_text(folder / "Snakefile", _SNAKEFILE)


def copy_example(folder: Path) -> None:
    """Copy the example's files. Any that are there already stay, so that they can be edited and planned again."""
    folder.mkdir(parents=True, exist_ok=True)
    for file in (study_folder() / "data" / "example").iterdir():
        if not (folder / file.name).exists():
            shutil.copyfile(file, folder / file.name)
