"""What `update` keeps between months, in a run's working folder: the exports, the last forecasts, and any refits."""

import shutil
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from malariafit import atomic
from malariafit.documents import read_document
from malariafit.errors import MalariafitError
from malariafit.hashing import checksum, digest
from malariafit.results import files
from malariafit.results.country import Country
from malariafit.results.fit import Calibration
from malariafit.results.forecast import ForecastRow
from malariafit.results.records import Interval, damaged
from malariafit.results.summary import Summary
from malariafit.workflow.folders import WORKING_FOLDER
from malariafit.workflow.jobs import country_folder
from malariafit.workflow.manifest import Manifest
from malariafit.workflow.study import StudyIndex


class PlaceHistory(BaseModel):
    """A place's last counts and forecasts, both by each period's first day."""

    counts: dict[date, float | None] = {}  # that the last forecast was made from
    forecasts: dict[date, Interval] = {}  # the last that was made of each period, before its count was known

    def after(self, counts: dict[date, float | None], forecast: list[ForecastRow]) -> "PlaceHistory":
        """This memory, updated with a new forecast and the counts that it was made from."""
        ahead = {row.start: Interval.like(row.cases) for row in forecast}
        return PlaceHistory(counts=counts, forecasts=self.forecasts | ahead)


class State(BaseModel):
    run: str = ""  # a hash of the counts that the run itself was fitted to
    exports: dict[str, list[str]] = {}  # the copies of `data` and `updates`, within the store
    places: dict[str, PlaceHistory] = {}  # by folder


class Store:
    def __init__(self, results: Path) -> None:
        self.results, self._folder = results, results / WORKING_FOLDER / "updates"
        stored, index = results / WORKING_FOLDER / "config.yaml", StudyIndex.read(results)
        if not stored.is_file() or not index:
            raise MalariafitError(
                f"{results} holds no run of `malariafit plan FILE` or `malariafit run FILE`. Give --out the folder "
                "that has its report.html. In a study, list the new file under `updates` in config.yaml, and run it."
            )
        manifest = Manifest(results)
        if any((entry := manifest.entry(name)) is None or entry.key != key for name, key in index.keys.items()):
            raise MalariafitError(f"the run in {results} did not finish. Repeat its command, and then this one.")
        self.config: dict[str, Any] = read_document(stored).data
        ((self.name, self.analysis),) = self.config["analyses"].items()
        self.places = index.outline.places
        self.state = self._state()

    def _state(self) -> State:
        """The stored state of the updates. If the run has been fitted again since, its counts and forecasts win."""
        path, hashes, memories = self._folder / "state.json", [], {}
        try:
            state = State.model_validate_json(path.read_bytes()) if path.is_file() else State()
        except ValidationError as error:
            raise damaged(path, "record of the updates", error.errors()[0]["msg"]) from None
        for place in self.places:
            summary = files.load_or_failure(Summary, self.results / place, ("fit", "forecast"))
            if isinstance(summary, Summary):
                hashes.append(summary.data_hash)
                counts = {row.start: row.cases if row.cases >= 0 else None for row in summary.tables.fit}
                memories[place] = state.places.get(place, PlaceHistory()).after(counts, summary.tables.forecast)
        return state if state.run == digest(hashes) else State(run=digest(hashes), places=memories)

    def exports(self, new: list[Path]) -> dict[str, list[str]]:
        """The keys `data` and `updates`. An earlier file that is gone, or that is one of the new, is passed over."""
        unwanted = {None, *map(checksum, new)}

        def earlier(key: str) -> list[str]:
            copies = [self._folder / name for name in self.state.exports.get(key, [])]
            paths = copies if self.state.exports else list(map(Path, self.analysis.get(key, [])))
            return [str(path) for path in paths if checksum(path) not in unwanted]

        data, updates = earlier("data"), [*earlier("updates"), *map(str, new)]
        return {"data": data or updates[:1], "updates": updates if data else updates[1:]}

    def fit_of(self, place: str) -> Calibration | None:
        """A place's calibration: the run's, or a later refit's if that has seen at least as many counts."""
        found = []
        for folder in (self.results / place, self._folder / "fits" / place):
            with suppress(MalariafitError):
                found.append(Calibration.load(folder))
        return max(reversed(found), key=lambda fit: len(fit.posterior.counts), default=None)

    def keep_refit(self, place: str, refit: Calibration) -> None:
        refit.save_draws(self._folder / "fits" / place)
        files.save(refit.record, self._folder / "fits" / place)

    def save(self, exports: dict[str, list[str]], memories: dict[str, PlaceHistory]) -> dict[str, list[str]]:
        """Store the state, and return the paths of the exports' copies: next month's file often has the same name."""
        copies = {key: [self._copied(Path(file)) for file in paths] for key, paths in exports.items()}
        self.state = State(run=self.state.run, exports=copies, places=self.state.places | memories)
        atomic.write_text(self._folder / "state.json", self.state.model_dump_json())
        return {key: [str((self._folder / name).absolute()) for name in names] for key, names in copies.items()}

    def _copied(self, file: Path) -> str:
        name = f"exports/{(checksum(file) or '')[:12]}/{file.name}"
        if not (self._folder / name).is_file():
            with atomic.replacing(self._folder / name) as scratch:
                shutil.copyfile(file, scratch)
        return name

    def copy_of_the_plan(self) -> Path | None:
        """Copy the run's allocation to a folder for `compare_with`. None if the run allocated no budget."""
        source = self.results / country_folder(self.name)
        country = files.load_or_failure(Country, source, ()) if (source / Country.FILE).is_file() else None
        if not isinstance(country, Country) or not country.funding:
            return None
        target = self._folder / "the last plan"
        shutil.copytree(source, target / source.name, dirs_exist_ok=True)
        return target.absolute()
