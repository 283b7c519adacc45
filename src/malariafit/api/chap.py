"""The files that DHIS2's CHAP exchanges with a model. docs/forecasts.md says how to use them."""

import json
import os
import shlex
import sys
from collections.abc import Sequence
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

from malariafit.analysis.forecasting.prediction import Prediction, by_smoother_alone
from malariafit.api.forecasts import periods_until, predictions
from malariafit.arrays import Array
from malariafit.documents import Document
from malariafit.errors import MalariafitError, nearest
from malariafit.reading.files.frames import sheet_of
from malariafit.reading.options import ReadingOptions
from malariafit.reading.quality.changing_places import ENDED
from malariafit.reading.quality.population import FEWEST_PEOPLE, with_population
from malariafit.reading.reader import read_files
from malariafit.reading.series import Series, spans
from malariafit.remarks import Remark, without_kinds
from malariafit.results.files import read_json
from malariafit.results.records import FORMAT_VERSION
from malariafit.workflow.ingest.config import Analysis
from malariafit.writing import write_text

# Standard deviations of logs, by our judgement.
BETWEEN_PLACES = 1.2  # of incidence, with which a 95% interval runs from a tenth to ten times the others'
FROM_FEW_COUNTS = 0.5  # of a level that a place's own few counts suggest
BETWEEN_PERIODS = 0.5
PERIOD, PLACE, CASES = "time_period", "location", "disease_cases"
USED = {PERIOD: "period", CASES: "cases", "population": "population"}
CLIMATE = {"rainfall": "rainfall", "mean_temperature": "temperature"}
WARNINGS_FILE = "warnings.txt"  # CHAP shows a model's output only when it fails
WEATHER_FILE = "weather.yaml"  # CHAP's way to be told of a covariate that is used, but not required
READING = ReadingOptions(cases=["cases"], period=["period"], location_column=[PLACE], cumulative=False)
ROUNDED = Remark("rounded", "Some counts have fractions, and were rounded to whole cases.")
_OF_A_COUNTRY = (ENDED, "total", "split", "too many people")  # kinds of warning that are about totals and budgets


def write_project(template: Path, folder: Path) -> Path:
    """Write an MLproject whose commands name this Python, as CHAP runs in an environment of its own."""
    path, project = folder / template.name, yaml.safe_load(template.read_text(encoding="utf-8"))
    if path.exists():
        raise MalariafitError(f"{path} already exists, and nothing was changed. Choose a new folder.")

    def as_argument(path: str) -> str:
        return _quoted(path, for_windows=os.name == "nt").replace("{", "{{").replace("}", "}}")

    for entry in project["entry_points"].values():
        entry["command"] = f"{as_argument(sys.executable)} -m {entry['command']}"
    project["entry_points"]["predict"]["command"] += f" --warnings {as_argument(str(folder.resolve() / WARNINGS_FILE))}"
    write_text(folder / WEATHER_FILE, yaml.safe_dump({"additional_continuous_covariates": list(CLIMATE)}))
    write_text(path, yaml.safe_dump(project, sort_keys=False, allow_unicode=True))
    return path


def _quoted(path: str, for_windows: bool) -> str:
    """Quote a path for the shell. cmd.exe splits at & as well as at a space, and no Windows path holds a quote mark."""
    return f'"{path}"' if for_windows else shlex.quote(path)


def train(data: Path, model: Path, seed: int) -> None:
    """Check the counts and store the seed. A forecast starts from the newest counts, so it is `predict` that fits."""
    _series_in(_table(data, [*USED, PLACE]), data)
    write_text(model, json.dumps({"format_version": FORMAT_VERSION, "seed": seed}) + "\n")


def predict(model: Path, historic: Path, future: Path, out: Path, samples: int, cores: int | None) -> list[Prediction]:
    """Write draws for each row of `future`. A place with too few counts, or none, borrows from the others."""
    seed = read_json(model).get("seed", 1)
    past, wanted = _table(historic, [*USED, PLACE]), _table(future, [PERIOD, PLACE])
    starts = _starts(pd.concat([past[PERIOD], wanted[PERIOD]]), future)
    days = sorted({starts[label] for label in wanted[PERIOD]})
    found = {series.location: series for series in _series_in(past, historic)}
    for label, place in zip(wanted[PERIOD], wanted[PLACE], strict=True):
        if place in found and _has_counts(found[place]) and starts[label] <= found[place].trimmed().ends[-1]:
            raise MalariafitError(f'{future}: "{place}" already has counts for {label}. Ask only for later periods.')

    asked = list(dict.fromkeys(wanted[PLACE]))
    made = _own_forecasts([found[place] for place in asked if place in found], days[-1], historic, samples, seed, cores)
    draws = {place: _on(days, each)[:samples] for place, each in made.items() if len(each.counts)}
    peers = [(made[place].series, counts) for place, counts in draws.items() if np.isfinite(counts).all()]
    rng = np.random.default_rng([seed, 9])
    for place in (place for place in asked if place not in draws):
        people = _people(wanted[wanted[PLACE] == place]) or _people(past[past[PLACE] == place])
        draws[place] = borrowed(found.get(place), people, peers, (samples, len(days)), rng)
        made[place] = _borrowing_warning(found.get(place), place, bool(peers))

    rows = [
        draws[place][:, days.index(starts[label])] for label, place in zip(wanted[PERIOD], wanted[PLACE], strict=True)
    ]
    table = pd.DataFrame(rows, wanted.index).astype(int).add_prefix("sample_")
    write_text(out, pd.concat([wanted[[PERIOD, PLACE]], table], axis=1).to_csv(index=False, lineterminator="\n"))
    return list(made.values())


def _has_counts(series: Series) -> bool:
    return any(count is not None for count in series.cases)


def _own_forecasts(
    found: list[Series], until: date, path: Path, samples: int, seed: int, cores: int | None
) -> dict[str, Prediction]:
    found = [series for series in found if _has_counts(series)]
    context = Document(str(path), None, options=(), can_be_edited=False)
    try:
        made = predictions(found, Analysis(data=[str(path)]), context, until, samples, seed, cores) if found else []
    except MalariafitError as error:  # the model can be fitted to none of them
        rng = np.random.default_rng([seed, 7])
        trimmed = [series.trimmed() for series in found]
        made = [by_smoother_alone(each, periods_until(each, until), samples, rng, error.reason) for each in trimmed]
    return {each.series.location: each for each in made}


def _on(days: list[date], prediction: Prediction) -> Array:
    """The (draw, day) counts of the periods that start on those days. NaN for a period that is not forecast."""
    by_start = dict(zip((start for start, _ in spans(prediction.edges)), prediction.counts.T, strict=True))
    return np.transpose([by_start.get(day, np.full(len(prediction.counts), np.nan)) for day in days])


def _borrowing_warning(series: Series | None, place: str, has_peers: bool) -> Prediction:
    """An empty prediction that carries the warning that a place's forecast is borrowed."""
    reported = sum(count is not None for count in series.cases) if series else 0
    source = "the other places' forecasts" if has_peers else "its own mean, with no season"
    text = f"Its {reported} reported period(s) give no forecast of its own, so this one is wide, and is from {source}."
    empty = Series(location=place, cadence="month", starts=(), ends=(), cases=())
    return Prediction(empty, "borrowed", np.empty(0), np.empty((0, 0)), (Remark("borrowed", text),))


def _people(rows: pd.DataFrame) -> float | None:
    sizes = pd.to_numeric(rows["population"], errors="coerce") if "population" in rows else pd.Series([], dtype=float)
    return float(sizes[sizes > 0].mean()) if (sizes > 0).any() else None


def _table(path: Path, needed: list[str]) -> pd.DataFrame:
    try:
        table = pd.read_csv(path, dtype=str, keep_default_na=False)
    except ValueError as error:
        raise MalariafitError(f"{path} is not a CSV file in UTF-8, as CHAP writes them ({error}).") from None
    if missing := [name for name in needed if name not in table]:
        raise MalariafitError(f'{path}: there is no column "{missing[0]}". {nearest(missing[0], table.columns)}')
    if table.empty:
        raise MalariafitError(f"{path} has no rows. Give it one for each place and period.")
    return table


def _series_in(table: pd.DataFrame, path: Path) -> list[Series]:
    """Each place's series. CHAP's place names are keys, so they are kept from the reader, which would tidy them."""
    numbers, names = pd.factorize(table[PLACE])
    columns = {theirs: ours for theirs, ours in (USED | CLIMATE).items() if theirs in table and any(table[theirs])}
    plain = table[list(columns)].rename(columns=columns).assign(location=[f"place {number}" for number in numbers])
    if "cases" not in plain:
        raise MalariafitError(f'{path}: "{CASES}" is empty in every row. Give it some counts.')
    # CHAP's counts are floats, and it fills gaps by interpolation. So they may have fractions.
    counts = pd.to_numeric(plain["cases"], errors="coerce")
    plain["cases"] = counts.round().astype(object).where(counts.notna(), plain["cases"])
    has_fractions = set(table[PLACE][counts % 1 > 0])
    by_number = {f"place {number}": name for number, name in enumerate(names)}
    people = {name: _people(rows) for name, rows in table.groupby(PLACE)}
    found = []
    for each in _read(plain, path):
        name = by_number[each.location]
        series = each.replaced(location=name).with_remarks(warnings=[ROUNDED] * (name in has_fractions))
        found.append(_as_chap_means_it(series, people[name]))
    return found


def _as_chap_means_it(series: Series, people: float | None) -> Series:
    """Use even a round population, as CHAP has no other. CHAP forecasts every place, so none is a total or ended."""
    series = series.replaced(warnings=without_kinds(series.warnings, _OF_A_COUNTRY))
    return with_population(series, people) if not series.population and (people or 0) >= FEWEST_PEOPLE else series


def _starts(labels: pd.Series, path: Path) -> dict[str, date]:
    """The first day of each period, as the reader takes it among all the others."""
    distinct = list(dict.fromkeys(labels))
    (series,) = _read(pd.DataFrame({"period": distinct, "cases": range(len(distinct)), PLACE: "all"}), path)
    numbered = zip(series.cases, series.starts, strict=True)
    return {distinct[int(number)]: start for number, start in numbered if number is not None}


def _read(table: pd.DataFrame, path: Path) -> list[Series]:
    try:
        return read_files([sheet_of(table.reset_index(drop=True))], READING)
    except MalariafitError as error:
        raise MalariafitError(f"{path}: {error}") from None


def borrowed(
    series: Series | None,
    people: float | None,
    peers: Sequence[tuple[Series, Array]],
    shape: tuple[int, int],
    rng: np.random.Generator,
) -> Array:
    """Forecast (draw, period) counts from the `peers`, each a series with its draws. Each draw follows one peer.

    The level is the place's cases over that peer's, in the periods that both reported; else the ratio of their people.
    With no peer it is the place's own mean, with no season.
    """
    draws, _ = shape
    reported = {day: n for day, n in zip(series.starts, series.cases, strict=True) if n is not None} if series else {}
    if peers:
        followed = rng.integers(len(peers), size=draws)
        ratios, spreads = np.transpose([_ratio(reported, people, peer) for peer, _ in peers])[:, followed]
        courses = np.array([peers[peer][1][draw] for draw, peer in enumerate(followed)]) + 0.5
        expected = ratios[:, None] * courses
    else:
        mean = (sum(reported.values()) + 0.5) / max(len(reported), 1)
        expected, spreads = np.full(shape, mean), np.full(draws, BETWEEN_PLACES)
    errors = spreads[:, None] * rng.standard_normal((draws, 1)) + BETWEEN_PERIODS * rng.standard_normal(shape)
    return rng.poisson(expected * np.exp(errors)).astype(float)


def _ratio(reported: dict[date, float], people: float | None, peer: Series) -> tuple[float, float]:
    """The ratio of a place's cases to a peer's, and the standard deviation of its log."""
    both = [
        (reported[day], n) for day, n in zip(peer.starts, peer.cases, strict=True) if day in reported and n is not None
    ]
    if not both:
        return (people / peer.population if people and peer.population else 1.0), BETWEEN_PLACES
    ours, theirs = np.sum(both, axis=0) + 0.5
    return ours / theirs, np.sqrt(FROM_FEW_COUNTS**2 + 1 / ours + 1 / theirs)
