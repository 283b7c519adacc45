"""What the Snakefile calls. Light to import: a run with nothing to do should answer at once."""

import atexit
import gc
import os
import sys
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import ParamSpec, TypeVar

from malariafit.cores import collect_rarely
from malariafit.documents import as_written
from malariafit.errors import MalariafitError
from malariafit.hashing import checksum
from malariafit.workflow import messages
from malariafit.workflow.code import PACKAGE, SHIPPED_STUDY
from malariafit.workflow.ingesting import CheckedStudy
from malariafit.workflow.jobs import REPORT, file_of
from malariafit.workflow.loading import checked_study, fingerprint, overwrites, results_folder
from malariafit.workflow.locking import RunLock
from malariafit.workflow.manifest import Failures, Manifest, is_a_main_file
from malariafit.workflow.ownership import INGEST_LOG, keep_others_logs, require_free_paths
from malariafit.workflow.polling import cancel_timers, limit_polling
from malariafit.workflow.study import INDEX, RuleOutline, Study, StudyIndex
from malariafit.workflow.terminal import Terminal
from malariafit.workflow.windows import require_usable_paths
from malariafit.workflow.workers import Workers

P = ParamSpec("P")
T = TypeVar("T")
RUN_VARIABLE = "MALARIAFIT_RUN"  # marks the processes that a run starts


def study_folder() -> Path:
    """Where the shipped Snakefile, config.yaml and data are: inside a wheel, or at the top of a checkout."""
    return PACKAGE / SHIPPED_STUDY if (PACKAGE / SHIPPED_STUDY).is_dir() else PACKAGE.parents[1]


class LoadedStudy:
    """The config, the models and the data, read and checked. Loading changes nothing in the results."""

    def __init__(self, config: Mapping[str, object], config_files: Sequence[str | Path] = ()) -> None:
        if set("{}") & set(os.getcwd()):
            raise MalariafitError(f"{os.getcwd()}: Snakemake cannot work under a name with braces. Rename the folder.")
        for file in config_files:
            config = as_written(dict(config), Path(file))
        collect_rarely()  # a country's graph of jobs is many objects, which all last
        atexit.register(gc.freeze)
        self.results = results_folder(config)
        self._lock, self._terminal = RunLock(self.results), Terminal(self.results, self._has_a_report)
        self.to_ingest: list[Path] = []  # the outputs of `ingest`: none, if all is up to date

        if not self._lock.is_held_elsewhere():
            self._lock.unlock_after_a_dead_run()
        elif running := Study.stored_in(self.results):
            # Each job on a cluster loads the Snakefile again, and the user's files may have changed by then.
            if RUN_VARIABLE not in os.environ and running.outline.made_from != fingerprint(config):
                self._lock.require_free()
            self._hand_to_ingest(running, pending=[])
            return
        study = checked_study(config, sorted(map(str, config_files), key=lambda file: file != "config.yaml"))
        require_free_paths(study, self.results, overwrites(config))
        require_usable_paths(study, Path(), self.results)
        pending = Manifest(self.results).out_of_date(study)
        # Snakemake reports success when it has nothing to do, so a run that failed writes its report again.
        self._hand_to_ingest(study, pending or ([REPORT] if Failures.of(study, self.results).fatal else []))
        study.forget_settings()

    def _hand_to_ingest(self, study: Study, pending: list[str]) -> None:
        self.study = study
        self._scratch = tempfile.TemporaryDirectory(prefix="malariafit-")
        self.staged = Path(self._scratch.name, "checked.json")
        index = StudyIndex.read(self.results)
        if not pending and index and index.outline == study.outline:
            self.staged.touch()
            return
        self.to_ingest = [self.results / INDEX, *(self.results / file_of(name) for name in pending)]
        checksums = {file: checksum(Path(file)) for file in study.outline.input_files}
        CheckedStudy(results=self.results, study=study, pending=pending, checksums=checksums).write(self.staged)

    @property
    def input_files(self) -> list[str]:
        """The input files, but for any dated in the future, which Snakemake would take for a sign of clock skew."""
        present = filter(os.path.isfile, self.study.outline.input_files)
        return [file for file in present if os.path.getmtime(file) <= time.time()]

    @property
    def outputs(self) -> list[Path]:
        return [self.results / path for path in (INDEX, *self.study.outputs)]

    @property
    def joined_tables(self) -> list[Path]:
        """The study's tables of all places together, such as overview.csv and allocation.csv."""
        return [self.results / path for path in self.study.jobs[REPORT].outputs if path.endswith(".csv")]

    def read_by(self, name: str) -> list[Path]:
        """The files of every job that the named job reads."""
        earlier = self.study.jobs[name].reads if name in self.study.jobs else {}
        return [self.results / path for each in earlier for path in self.study.jobs[each].outputs]

    def read_from_its_country(self, name: str) -> list[Path]:
        """The files of the country's pool or allocation, if the named job of a place reads one."""
        job = self.study.jobs.get(name)
        shared = [each for each in job.reads if self.study.jobs[each].folder == job.country_folder] if job else []
        return [self.results / path for each in shared for path in self.study.jobs[each].outputs]

    @property
    def rules(self) -> dict[str, RuleOutline]:
        return self.study.outline.rules

    def folders_with(self, rule: str) -> list[str]:
        return [job.folder for job in self.study.jobs.values() if job.rule == rule]

    @cached_property
    def edited_manuscripts(self) -> list[str]:
        """The folders whose manuscript's main.tex is the author's."""
        manifest = Manifest(self.results)
        mains = ((job, path) for job in self.study.jobs.values() for path in job.outputs if is_a_main_file(path))
        return [job.folder for job, path in mains if manifest.is_the_authors(path, manifest.entry(job.name))]

    def require_no_prefix(self, ingest_log: str) -> None:
        """Refuse a module's `prefix`, which moves every path to where the study did not look as it loaded."""
        if Path(ingest_log) != self.results / INGEST_LOG:
            raise MalariafitError("a module's `prefix` cannot be used. Set `results` in the module's config instead.")

    def start(self) -> None:
        keep_others_logs(self.study, self.results)
        self._lock.acquire()
        os.environ[RUN_VARIABLE] = "1"
        limit_polling()
        self._terminal.start()
        with suppress(OSError):  # with nowhere for their socket, each job starts its own Python
            Workers()

    def finish(self) -> None:
        self._terminal.finish()
        self._lock.release()
        cancel_timers()

    def conclude(self) -> None:
        """After the last job: list what failed, and fail if no fit succeeded or no budget could be met."""
        self.finish()
        failures = Failures.of(self.study, self.results)
        if failures.fatal:
            messages.error("\n".join(failures.fatal))
            sys.exit(2)  # not through `or_stop`, as Snakemake has yet to remove its lock
        for text in failures.others:
            print(f"not computed: {text}", file=sys.stderr)
        self._terminal.conclude()

    def _has_a_report(self) -> bool:
        return Manifest(self.results).is_current(REPORT, self.study.jobs[REPORT].key)


def or_stop(function: Callable[P, T], *arguments: P.args, **keywords: P.kwargs) -> T:
    """Call the function; on a user's mistake, stop with its one message, which Snakemake would bury in a traceback."""
    try:
        return function(*arguments, **keywords)
    except (MalariafitError, OSError) as error:
        messages.error(str(error))
        os._exit(2)
