"""Commands that read counts and run the workflow."""

import json
import sys
from pathlib import Path
from typing import Any, Literal

import click

from malariafit.cli.options import (
    CORES,
    JSON,
    MODELLING,
    PATH,
    PLANNING,
    READING,
    RECIPE,
    REPORTING,
    SEED,
    AnalysisCommand,
    given,
    with_options,
)


@click.command()
@click.argument("name")
@click.option(
    "--data-sets",
    type=click.IntRange(1, 1000),
    metavar="N",
    help="Data sets to simulate.  [default: its key `recover`, or 20]",
)
@click.option(
    "--config", type=PATH, default="config.yaml", show_default=True, metavar="FILE", help="The study's config."
)
@SEED
@CORES
@click.option("--plot", metavar="FILE", help="Also draw estimates against truths, as FILE.png and FILE.pdf.")
@JSON
def recover(
    name: str, data_sets: int | None, config: Path, seed: int | None, cores: int | None, plot: str | None, as_json: bool
) -> None:
    """Which parameters could the data of analysis NAME identify? Fits counts simulated from its priors; prints CSV."""
    from malariafit.api.fit import recovery_of
    from malariafit.results.figures import png_named
    from malariafit.results.tables import table_text

    found = recovery_of(config, name, data_sets, seed, cores)
    if plot:
        from malariafit.report.figures import further_analyses, style

        with style.look():
            style.save(further_analyses.recovery(found), png_named(plot))
    rows = found.tables.recovery
    sys.stdout.write(json.dumps([dict(row) for row in rows], indent=1) + "\n" if as_json else table_text(rows))
    click.echo(f"note: {found.fitted} of {found.simulated} simulated data sets could be fitted.", err=True)
    if found.unsettled:
        click.echo(f"warning: the brief sampling had not settled in {found.unsettled} of them.", err=True)


@click.command(cls=AnalysisCommand, keys_of=READING)
@click.argument("files", nargs=-1, required=True)
def read(files: tuple[str, ...], **options: Any) -> None:
    """Print the series in FILES as understood, as CSV. Notes go to standard error."""
    from malariafit.documents import Document
    from malariafit.reading.options import ReadingOptions
    from malariafit.reading.reader import read_counts
    from malariafit.remarks import merged_remarks
    from malariafit.results.tables import csv_text
    from malariafit.workflow.progress import say

    checked = Document("reading options", given(options), options=set(options)).validate(ReadingOptions)
    reading = read_counts([Path(file) for file in files], checked)
    found = reading.series
    people = {series.location: series.people_in(series.edges).round() for series in found if series.population}
    rows = (
        {"location": series.location, "start": start, "end": end, "cases": cases}
        | ({"population": int(people[series.location][index])} if series.population else {})
        | {name: values[index] for name, values in series.climate.items()}
        | ({"completeness": series.completeness[index]} if series.completeness else {})
        | ({"tested": series.tested[index]} if series.tested else {})
        | ({"presumed": series.presumed[index]} if series.presumed else {})
        for series in found
        for index, (start, end, cases) in enumerate(zip(series.starts, series.ends, series.cases, strict=True))
    )
    sys.stdout.write(csv_text(rows))
    say([account.summary for account in reading.accounts], "note: ")
    say(merged_remarks({series.location: series.notes for series in found}), "note: ")
    say(merged_remarks({series.location: series.warnings for series in found}), "warning: ")


class _WithSnakemakeFlags(AnalysisCommand):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        split = args.index("--") if "--" in args else len(args)
        ctx.meta["flags"] = args[split + 1 :]
        return super().parse_args(ctx, args[:split])


_RUNNING = [
    click.option("--out", type=PATH, metavar="DIR", help="Where the results go.  [default: results]"),
    click.option("--preview", "--quick", is_flag=True, help="A quick first look, marked as such."),
    click.option(
        "--overwrite", is_flag=True, help="Move aside files that are in the way, though malariafit did not write them."
    ),
    click.option("--verbose", is_flag=True, help="Show Snakemake's own output, in place of the progress."),
    SEED,
    CORES,
]


@click.command(cls=_WithSnakemakeFlags, keys_of=REPORTING + MODELLING + READING)
@click.argument("files", nargs=-1)
@with_options([RECIPE, *_RUNNING])
def run(files: tuple[str, ...], **options: Any) -> None:
    """Fit FILES and write the report. Without files, run the study in this folder.

    Anything after -- goes to Snakemake.
    """
    _run(files, **options)


@click.command(cls=_WithSnakemakeFlags, keys_of=PLANNING + REPORTING + MODELLING + READING)
@click.argument("files", nargs=-1, required=True)
@with_options(_RUNNING)
def plan(files: tuple[str, ...], **options: Any) -> None:
    """Fit FILES with their past campaigns, and compare plans for the next three years, in cases and money.

    Anything after -- goes to Snakemake.
    """
    _run(files, recipe="programme", **options)


@click.command()
@click.argument("files", nargs=-1, required=True, type=PATH)
@click.option(
    "--out", type=PATH, default="results", metavar="DIR", help="The results of `plan` or `run`.  [default: results]"
)
@click.option("--language", type=click.Choice(["en", "fr"]), help="The language of the bulletin.  [default: the run's]")
@click.option(
    "--replan", is_flag=True, help="Also run it all again on the new counts, and say what changed in the plan."
)
@CORES
def update(
    files: tuple[Path, ...], out: Path, language: Literal["en", "fr"] | None, replan: bool, cores: int | None
) -> None:
    """Add the counts in FILES to a finished run, and write a one-page bulletin. The plan stays as it was.

    FILES are read as the run's were. They may hold the new periods alone, or all of them.
    """
    from malariafit.cli import running

    sys.exit(running.update(files, out, language, replan, cores))


@click.command(cls=AnalysisCommand, keys_of=PLANNING + REPORTING + MODELLING + READING)
@click.argument("files", nargs=-1)
@with_options(_RUNNING)
def check(files: tuple[str, ...], **options: Any) -> None:
    """Show how FILES, and all the other files of a plan, are understood, place by place. Nothing is fitted or written.

    It takes the options of `plan`. Without files, it checks the study in this folder.
    """
    from malariafit.cli import checking

    of_the_run = ("out", "preview", "overwrite", "seed", "cores", "verbose")
    checking.check([Path(file) for file in files], given({k: v for k, v in options.items() if k not in of_the_run}))


def _run(
    files: tuple[str, ...],
    out: Path | None,
    preview: bool,
    overwrite: bool,
    seed: int | None,
    cores: int | None,
    verbose: bool,
    **options: Any,
) -> None:
    from malariafit.cli import running

    flags = click.get_current_context().meta["flags"]
    settings = given({"preview": preview or None, "overwrite": overwrite or None, "seed": seed})
    sys.exit(running.run([Path(file) for file in files], given(options), settings, out, cores, flags, verbose))


@click.command()
@click.argument("folder", type=PATH)
@click.option(
    "--from", "run", type=PATH, metavar="RESULTS", help="Start from this run of `plan` or `run`, with its fits."
)
def init(folder: Path, run: Path | None) -> None:
    """Make a study folder, with the shipped data and config.yaml; or with the files, options and results of a run."""
    from malariafit.workflow import study_folders

    if run:
        study_folders.from_run(folder, run)
    else:
        study_folders.init(folder)
    click.echo(f"Made {folder}. Edit config.yaml there, and run snakemake or `malariafit run`.", err=True)


_EXAMPLE = {"history": "campaigns.csv", "places": "places.csv", "map": "districts.geojson"}
_EXAMPLE_RULES = {"require": "ITNs", "keep": "IRS", "budget": "400k"}


@click.command()
@click.argument("folder", type=PATH, default="example")
@click.option("--preview", is_flag=True, help="A quick first look, marked as such.")
def example(folder: Path, preview: bool) -> None:
    """Copy a made-up country of six districts to FOLDER, and plan it."""
    from malariafit.cli import running
    from malariafit.workflow import study_folders

    study_folders.copy_example(folder)
    counts = "made_up_country.csv"
    options = " ".join(f"--{key} {file}" for key, file in (_EXAMPLE | _EXAMPLE_RULES).items())
    click.echo(f"This country is made up. In {folder}, this is the same as:", err=True)
    click.echo(f"  malariafit plan {counts} {options}\n", err=True)
    analysis = {"recipe": "programme", "label": "A made-up country", "notes": ["These counts are simulated."]}
    analysis |= {key: str(folder / file) for key, file in _EXAMPLE.items()} | _EXAMPLE_RULES
    settings = {"preview": True} if preview else {}
    sys.exit(running.run([folder / counts], analysis, settings, folder / "results", None, (), verbose=False))


COMMANDS = [run, plan, update, check, read, init, example, recover]
