"""One analysis, as a page shows it."""

import base64
from collections.abc import Container
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from malariafit.report import wording
from malariafit.results import files
from malariafit.results.figures import Figures, figure_path
from malariafit.results.records import Failure
from malariafit.results.study import About, Caution, Findings


def embedded(path: Path) -> str:
    return "data:image/png;base64," + base64.b64encode(path.read_bytes()).decode()


@dataclass(frozen=True)
class Chapter:
    about: About
    folder: Path
    findings: Findings | None
    failure: str | None  # if there are no findings

    @classmethod
    def load(cls, about: About, results: Path, tables: Container[str] | None = None) -> "Chapter":
        folder = results / about.name
        found = Failure(failure=about.failure) if about.failure else Findings.load(folder, about.results, tables)
        if isinstance(found, Failure):
            return cls(about, folder, None, found.failure)
        return cls(about, folder, found, None)

    @cached_property
    def doubts(self) -> list[Caution]:
        """About the fit and the counts."""
        return [*(wording.warnings(self.findings) if self.findings else []), *self.about.reading_warnings]

    @property
    def cautions(self) -> list[Caution]:
        unfitted = [wording.caution("not_fitted", self.failure)] if self.failure else []
        return unfitted + self.doubts

    @property
    def warnings(self) -> list[str]:
        return [each.text for each in self.cautions]

    @cached_property
    def images(self) -> dict[str, str]:
        names = files.load(Figures, self.folder).names
        return {name: embedded(figure_path(self.folder, name)) for name in names}

    @property
    def table_files(self) -> list[tuple[str, Path]]:
        """Each with the chapter's label."""
        names = self.findings.table_names if self.findings else []
        return [(self.about.label, files.table_path(self.folder, name)) for name in names]
