"""Making a study folder, and running the workflow from the command line."""

import shutil
import subprocess
import sys
from collections.abc import Mapping, Sequence
from contextlib import chdir
from pathlib import Path

import yaml

from malariafit.atomic import write_text
from malariafit.errors import MalariafitError
from malariafit.workflow.locking import require_no_other_run
from malariafit.workflow.snakefile import plan_for, study_folder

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


def run_study(settings: Mapping[str, object], cores: int | None, flags: Sequence[str]) -> int:
    """The workflow of the current folder."""
    if not Path("config.yaml").is_file():
        raise MalariafitError(
            "there is no config.yaml here. Give a file of counts, or make a study with `malariafit init DIR`."
        )
    overrides = ["--config", *(f"{key}={value}" for key, value in settings.items())] if settings else []
    return _snakemake(Path(), cores, [*flags, *overrides])


def run_files(
    files: Sequence[Path],
    options: Mapping[str, object],
    out: Path,
    settings: Mapping[str, object],
    cores: int | None,
    flags: Sequence[str],
) -> int:
    """One data set, with its config written to a hidden working folder inside `out`."""
    from malariafit.config import FILE_KEYS, analysis_name
    from malariafit.results.files import load
    from malariafit.results.study import PAGE_FILE, Outcome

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
    if status := _snakemake(work, cores, ["--quiet", "rules", "host", "reason", *flags]):
        return status
    if not flags:
        outcome = load(Outcome, out)
        if len(outcome.failures) == len(outcome.analyses):
            label, reason = next(iter(outcome.failures.items()))
            raise MalariafitError(f"{label}: {reason}")
        if outcome.budget_failures:
            raise MalariafitError(outcome.budget_failures[0])
        print(f"The report is {out / PAGE_FILE}", file=sys.stderr)
    return 0


def _snakemake(folder: Path, cores: int | None, flags: Sequence[str]) -> int:
    source = study_folder()
    command = [sys.executable, "-m", "snakemake", "--snakefile", str(source / "Snakefile")]
    command += [] if (folder / "profiles").is_dir() else ["--workflow-profile", str(source / "profiles" / "default")]
    command += ["--cores", str(cores)] if cores else []
    status = subprocess.run([*command, *flags], cwd=folder, check=False).returncode
    if status and any((folder / ".snakemake" / "locks").glob("*")):
        print(
            "malariafit: this folder is locked by another run. Wait for it, or stop it. If there is none, "
            "repeat the command with `-- --unlock` at its end, then once more without.",
            file=sys.stderr,
        )
        return 2
    return status
