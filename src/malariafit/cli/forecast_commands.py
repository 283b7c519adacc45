"""Forecasts without a report: for a terminal, and for DHIS2's CHAP."""

import io
import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

import click

from malariafit.cli.options import CORES, MODELLING, PATH, READING, SEED, AnalysisCommand, given

if TYPE_CHECKING:
    from malariafit.analysis.forecasting.prediction import Prediction

MOST_SAMPLES = 10_000
METHODS = {
    "blend": "a blend of the transmission model and a seasonal smoother, half and half",
    "model": "the transmission model's alone, as the smoother needs two years of quarterly or finer counts",
}


@click.command(cls=AnalysisCommand, keys_of=MODELLING + READING)
@click.argument("files", nargs=-1, required=True, type=PATH)
@click.option(
    "--horizon", type=click.IntRange(1), metavar="N", help="Periods after the file's last.  [default: a year]"
)
@click.option("--samples", type=click.IntRange(0, MOST_SAMPLES), default=0, metavar="N", help="Draws to print too.")
@click.option(
    "--max-steps",
    type=click.IntRange(100),
    metavar="N",
    help="The most sampler steps to run, if it has not converged.  [default: 600]",
)
@SEED
@CORES
def forecast(
    files: tuple[Path, ...],
    horizon: int | None,
    samples: int,
    max_steps: int | None,
    seed: int | None,
    cores: int | None,
    **options: Any,
) -> None:
    """Print each place's forecast as CSV, with 95% intervals. Notes go to standard error."""
    from malariafit.api import forecasts as predictions
    from malariafit.errors import MalariafitError
    from malariafit.fitting.refit import STEPS
    from malariafit.remarks import merged_remarks
    from malariafit.results.tables import csv_text
    from malariafit.workflow.progress import display, say

    with display() as shown:
        found, analysis, context = predictions.read_for_forecasts(files, given(options))
        until = predictions.last_day(found, horizon)
        seed = 1 if seed is None else seed
        made = predictions.predictions(
            found, analysis, context, until, samples, seed, cores, shown.places, max_steps or STEPS
        )
    say(merged_remarks({each.series.location: each.series.notes for each in made}), "note: ")
    _explain(made)
    rows = [row for each in made for row in predictions.forecast_rows(each, samples)]
    if not rows:
        raise MalariafitError("no place could be forecast. The warnings above say why.")
    sys.stdout.write(csv_text(rows))


def _explain(made: list["Prediction"], can_give_options: bool = True) -> None:
    from malariafit.remarks import Remark, finding_of, kind_of, merged_remarks
    from malariafit.workflow.progress import say

    for method, count in Counter(each.method for each in made if each.method in METHODS).items():
        whose = "The forecast" if count == len(made) else f"For {count} of the places, the forecast"
        say([f"{whose} is {METHODS[method]}."], "note: ")
    warnings = {each.series.location: [*each.series.warnings, *each.warnings] for each in made}
    if not can_give_options:
        for place, texts in warnings.items():
            warnings[place] = [Remark(kind_of(each), finding_of(each)) for each in texts]
    say(merged_remarks(warnings), "warning: ")


@contextmanager
def _for_chaps_users() -> Iterator[None]:
    from malariafit.errors import MalariafitError

    try:
        yield
    except MalariafitError as error:
        raise MalariafitError(f"{error} Correct the data that CHAP is given.") from None


@click.group()
def chap() -> None:
    """malariafit as a model for DHIS2's CHAP."""


@chap.command()
@click.argument("folder", type=PATH)
def init(folder: Path) -> None:
    """Write FOLDER/MLproject, for `chap eval FOLDER ...`."""
    from malariafit.api.chap import WARNINGS_FILE, WEATHER_FILE, write_project
    from malariafit.workflow.snakefile import study_folder

    click.echo(f"Made {write_project(study_folder() / 'chap' / 'MLproject', folder)}", err=True)
    click.echo(f"For data with weather, give CHAP --model-configuration-yaml {folder / WEATHER_FILE}", err=True)
    click.echo(f"CHAP hides a model's warnings, so read them in {folder / WARNINGS_FILE} after each run.", err=True)


@chap.command()
@click.argument("train_data", type=PATH)
@click.argument("model", type=PATH)
@SEED
def train(train_data: Path, model: Path, seed: int | None) -> None:
    """Check TRAIN_DATA and write MODEL. The fitting is left to predict, which has the newest counts."""
    from malariafit.api import chap

    with _for_chaps_users():
        chap.train(train_data, model, 1 if seed is None else seed)


@chap.command()
@click.argument("model", type=PATH)
@click.argument("historic_data", type=PATH)
@click.argument("future_data", type=PATH)
@click.argument("out_file", type=PATH)
@click.option(
    "--samples",
    type=click.IntRange(1, MOST_SAMPLES),
    default=1000,
    metavar="N",
    show_default=True,
    help="Draws to write.",
)
@CORES
@click.option(
    "--warnings",
    "log",
    type=click.File("a", encoding="utf-8", lazy=True),
    help="Also add the notes and warnings to this file, as CHAP hides them.",
)
def predict(
    model: Path, historic_data: Path, future_data: Path, out_file: Path, samples: int, cores: int, log: TextIO | None
) -> None:
    """Write draws for each row of FUTURE_DATA to OUT_FILE."""
    from malariafit.api import chap

    with _for_chaps_users():
        made = chap.predict(model, historic_data, future_data, out_file, samples, cores)
    _explain(made, can_give_options=False)
    if log:
        click.echo(f"\n{datetime.now():%Y-%m-%d %H:%M}, forecast from {historic_data.name}", log)
        with redirect_stderr(io.StringIO()) as said:
            _explain(made, can_give_options=False)
        log.write(said.getvalue())


COMMANDS = [forecast, chap]
