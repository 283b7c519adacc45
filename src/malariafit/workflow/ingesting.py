"""The rule `ingest`: store the inputs of each job that is out of date, so that Snakemake reruns it."""

import os
from pathlib import Path

from pydantic import BaseModel

from malariafit.atomic import write_text
from malariafit.errors import MalariafitError
from malariafit.hashing import checksum
from malariafit.workflow.jobs import file_of
from malariafit.workflow.ownership import INGEST_LOG, begin_run
from malariafit.workflow.runner import log, logged
from malariafit.workflow.study import INDEX, Study


class CheckedStudy(BaseModel):
    """What the Snakefile checked as it loaded. It waits in a temporary file, as a dry run must write nothing."""

    results: Path
    study: Study
    pending: list[str]  # the jobs that are out of date
    checksums: dict[str, str | None]  # of the input files

    def write(self, path: Path) -> None:
        """Write the file, dated after every result whatever the clocks say, so that any target runs `ingest`."""
        path.write_text(self.model_dump_json(), encoding="utf-8")
        files = [self.results / name for name in (INDEX, *self.study.outputs, *map(file_of, self.pending))]
        newest = max((file.stat().st_mtime for file in files if file.exists()), default=0)
        if newest >= path.stat().st_mtime:
            os.utime(path, (newest + 1, newest + 1))


def run_ingest(path: Path) -> None:
    if not path.stat().st_size:  # all was up to date
        return
    staged = CheckedStudy.model_validate_json(path.read_bytes())
    os.utime(path, (0, 0))  # or Snakemake would take outputs that are older for a sign of clock skew
    results, study = staged.results, staged.study
    with logged(results / INGEST_LOG):
        if changed := [file for file, stated in staged.checksums.items() if checksum(Path(file)) != stated]:
            raise MalariafitError(f"{changed[0]} has changed since the workflow read it. Run the workflow again.")
        index = begin_run(study, staged.pending, results)
        for name in staged.pending:
            write_text(results / file_of(name), study.jobs[name].model_dump_json())
        write_text(results / INDEX, index.model_dump_json())
        log.debug("%d of %d jobs are out of date", len(staged.pending), len(study.jobs))
