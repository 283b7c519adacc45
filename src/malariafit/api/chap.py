"""The files that DHIS2's CHAP exchanges with a model. docs/forecasts.md says how to use them."""

import json
import os
import shlex
import subprocess
import sys
from datetime import date
from pathlib import Path

import pandas as pd
import yaml

from malariafit.api.forecasts import predictions
from malariafit.atomic import write_text
from malariafit.documents import Document
from malariafit.errors import MalariafitError, nearest, quoted
from malariafit.forecasting.prediction import Prediction
from malariafit.ingest.config import Analysis
from malariafit.results.files import read_json
from malariafit.results.version import FORMAT_VERSION
from malariafit.surveillance.files.frames import sheet_of
from malariafit.surveillance.options import ReadingOptions
from malariafit.surveillance.reader import read_files
from malariafit.surveillance.series import Series, spans

PERIOD, PLACE, CASES = "time_period", "location", "disease_cases"
USED = {PERIOD: "period", CASES: "cases", "population": "population"}
CLIMATE = {"rainfall": "rainfall", "mean_temperature": "temperature"}
READING = ReadingOptions(cases=["cases"], period=["period"], location_column=[PLACE], cumulative=False)


def write_project(template: Path, folder: Path) -> Path:
    """An MLproject whose commands name this Python, as CHAP runs in an environment of its own."""
    path, project = folder / template.name, yaml.safe_load(template.read_text(encoding="utf-8"))
    if path.exists():
        raise MalariafitError(f"{path} already exists, and nothing was changed. Choose a new folder.")
    python = subprocess.list2cmdline([sys.executable]) if os.name == "nt" else shlex.quote(sys.executable)
    for entry in project["entry_points"].values():
        entry["command"] = f"{python.replace('{', '{{').replace('}', '}}')} -m {entry['command']}"
    write_text(path, yaml.safe_dump(project, sort_keys=False, allow_unicode=True))
    return path


def train(data: Path, model: Path, seed: int) -> None:
    """Only checks the counts. A forecast starts from the state that the newest counts imply, so `predict` fits."""
    _series_in(_table(data, [*USED, PLACE]), data)
    write_text(model, json.dumps({"format_version": FORMAT_VERSION, "seed": seed}) + "\n")


def predict(model: Path, historic: Path, future: Path, out: Path, samples: int, cores: int | None) -> list[Prediction]:
    seed = read_json(model).get("seed", 1)
    past, wanted = _table(historic, [*USED, PLACE]), _table(future, [PERIOD, PLACE])[[PERIOD, PLACE]]
    if unknown := sorted(set(wanted[PLACE]) - set(past[PLACE])):
        raise MalariafitError(f"{future}: {historic} has no counts for {quoted(unknown)}. Add them, or drop the place.")
    starts = _starts(pd.concat([past[PERIOD], wanted[PERIOD]]), future)
    found = _series_in(past[past[PLACE].isin(wanted[PLACE])], historic)
    until = max(starts[label] for label in wanted[PERIOD])
    analysis, context = Analysis(data=[str(historic)]), Document(str(historic), None)
    made = predictions(found, analysis, context, until, samples, seed, cores)

    draws = {
        (each.series.location, start): counts[:samples]
        for each in made
        for (start, _), counts in zip(spans(each.edges), each.counts.T, strict=True)
        if len(counts)
    }
    for label, place in wanted.itertuples(index=False):
        if (place, starts[label]) not in draws:
            raise MalariafitError(
                f'{future}: there is no forecast of "{place}" for {label}. Ask only for periods after its counts, '
                "and give it two years of them."
            )
    rows = [draws[place, starts[label]] for label, place in wanted.itertuples(index=False)]
    table = pd.DataFrame(rows, wanted.index).astype(int).add_prefix("sample_")
    write_text(out, pd.concat([wanted, table], axis=1).to_csv(index=False, lineterminator="\n"))
    return made


def _table(path: Path, needed: list[str]) -> pd.DataFrame:
    try:
        table = pd.read_csv(path, dtype=str, keep_default_na=False)
    except ValueError as error:
        raise MalariafitError(f"{path} is not a CSV file in UTF-8, as CHAP writes them ({error}).") from None
    for name in (name for name in needed if name not in table):
        raise MalariafitError(f'{path}: there is no column "{name}". {nearest(name, table.columns)}')
    if table.empty:
        raise MalariafitError(f"{path} has no rows. Give it one for each place and period.")
    return table


def _series_in(table: pd.DataFrame, path: Path) -> list[Series]:
    """CHAP's names for places are keys, so they go round the reader, which would tidy them."""
    numbers, names = pd.factorize(table[PLACE])
    columns = {theirs: ours for theirs, ours in (USED | CLIMATE).items() if theirs in table and any(table[theirs])}
    plain = table[list(columns)].rename(columns=columns).assign(location=[f"place {number}" for number in numbers])
    by_number = {f"place {number}": name for number, name in enumerate(names)}
    return [each.model_copy(update={"location": by_number[each.location]}) for each in _read(plain, path)]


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
