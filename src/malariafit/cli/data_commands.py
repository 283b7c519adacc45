"""Commands that read counts and run the workflow."""

import gc
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

_READING = [
    click.option(
        "--cases",
        multiple=True,
        metavar="TEXT",
        help="The count column, or text in the names of columns to sum. Repeatable.",
    ),
    click.option("--period", multiple=True, metavar="COLUMN", help="The period column. Twice for year and month."),
    click.option(
        "--location-column", multiple=True, metavar="COLUMN", help="The column that names the place. Repeatable."
    ),
    click.option("--location", multiple=True, metavar="NAME", help="Keep only this place. Repeatable."),
    click.option("--where", multiple=True, metavar="COLUMN=VALUE", help="Keep only such rows. Repeatable."),
    click.option("--sheet", metavar="NAME", help="The sheet of a workbook."),
    click.option("--calendar", type=click.Choice(["gregorian", "ethiopian", "epiweek"], case_sensitive=False)),
    click.option("--dayfirst", is_flag=True, default=None, help="01/02/2024 is 1 February."),
    click.option("--monthfirst", is_flag=True, default=None, help="01/02/2024 is 2 January."),
    click.option("--cumulative/--no-cumulative", default=None, help="Whether the counts are running totals."),
    click.option("--covariates", metavar="FILE", help="A second file with population, rainfall or temperature."),
    click.option("--population", metavar="N", help="People in the place; overrides the file."),
    click.option("--population-column", metavar="COLUMN"),
    click.option("--rainfall-column", metavar="COLUMN"),
    click.option("--temperature-column", metavar="COLUMN"),
    click.option("--completeness-column", metavar="COLUMN", help="The reporting rate, as 0.8, 80 or 80%."),
    click.option("--tested-column", metavar="COLUMN", help="Tests done."),
    click.option("--blank", type=click.Choice(["zero", "missing"]), help="What an empty cell or absent period means."),
    click.option("--line-list", metavar="[week|month]", help="Each row is one case: count them.  [default: month]"),
    click.option("--locations-as-columns", is_flag=True, default=None, help="Each count column is a place."),
    click.option("--sum-rows", is_flag=True, default=None, help="Add up rows with the same place and period."),
    click.option("--since", metavar="DATE", help="Drop periods before this year, month or date."),
    click.option("--until", metavar="DATE", help="Drop periods after this year, month or date."),
    click.option("--decimal", type=click.Choice(["point", "comma"]), help="The decimal mark, where 1.234 is unclear."),
    click.option("--encoding", metavar="NAME", help="The text encoding, such as cp1252."),
]


def _with(options: list[Callable]) -> Callable:
    def decorate(command: Callable) -> Callable:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def _given(options: dict[str, Any]) -> dict[str, Any]:
    return {
        name: list(value) if isinstance(value, tuple) else value
        for name, value in options.items()
        if value not in (None, ())
    }


class _Reading(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """A bare --line-list must not take the file that follows it for its value."""
        following = [*args[1:], ""]
        bare = [
            arg == "--line-list" and after not in ("week", "month") for arg, after in zip(args, following, strict=False)
        ]
        return super().parse_args(
            ctx, [f"{arg}=true" if is_bare else arg for arg, is_bare in zip(args, bare, strict=True)]
        )


@click.command(cls=_Reading)
@click.argument("files", nargs=-1, required=True)
@_with(_READING)
def read(files: tuple[str, ...], **options: Any) -> None:
    """Print the series in FILES as understood, as CSV. Notes go to standard error."""
    from malariafit.results.tables import csv_text
    from malariafit.surveillance.reader import read_series
    from malariafit.surveillance.remarks import said_once

    found = read_series(*files, **_given(options))
    rows = (
        {"location": series.location, "start": start, "end": end, "cases": cases}
        | ({"population": round(series.population)} if series.population else {})
        | {name: values[index] for name, values in series.climate.items()}
        | ({"completeness": series.completeness[index]} if series.completeness else {})
        | ({"tested": series.tested[index]} if series.tested else {})
        for series in found
        for index, (start, end, cases) in enumerate(zip(series.starts, series.ends, series.cases, strict=True))
    )
    sys.stdout.write(csv_text(rows))
    for note in said_once({series.location: series.notes for series in found}):
        click.echo(f"note: {note}", err=True)
    for warning in said_once({series.location: series.warnings for series in found}):
        click.echo(f"warning: {warning}", err=True)


class _WithSnakemakeFlags(_Reading):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        split = args.index("--") if "--" in args else len(args)
        ctx.meta["flags"] = args[split + 1 :]
        return super().parse_args(ctx, args[:split])


_RUNNING = [
    click.option(
        "--out", type=click.Path(path_type=Path), metavar="DIR", help="Where the results go.  [default: results]"
    ),
    click.option("--preview", "--quick", is_flag=True, help="A quick first look, marked as such."),
    click.option("--map", metavar="FILE", help="The places' boundaries: GeoJSON, TopoJSON or a zipped shapefile."),
    click.option("--seed", type=click.IntRange(0), metavar="N"),
    click.option("--cores", type=click.IntRange(1), metavar="N", help="[default: all]"),
    click.option("--species", type=click.Choice(["falciparum", "vivax"]), help="[default: falciparum]"),
    click.option("--imports", is_flag=True, default=None, help="Allow for imported infections."),
    click.option("--reporting-rises", is_flag=True, default=None, help="Testing or reporting rose over the series."),
    click.option("--exclude", multiple=True, metavar="PERIOD", help="Leave this period out of the fit. Repeatable."),
    click.option(
        "--trust-counts", is_flag=True, default=None, help="Doubt no count, and keep a partial newest period."
    ),
    click.option(
        "--backtests",
        type=click.IntRange(0, 20),
        metavar="N",
        help="Forecast origins.  [default: 2; 0 for many places]",
    ),
]
_PLANNING = [
    click.option("--history", metavar="FILE", help="Past campaigns: location, date, intervention, product, coverage."),
    click.option("--places", metavar="FILE", help="Each place's population, resistance, treatment and surveys."),
    click.option("--plans", metavar="FILE", help="The plans to compare.  [default: the sensible packages]"),
    click.option(
        "--field-effect", type=float, metavar="X", help="Fix the field effects; 1 takes hut trials at their word."
    ),
    click.option("--budget", metavar="N", help="For all places over three years.  [default: the cost of carrying on]"),
    click.option("--maximise", type=click.Choice(["cases", "dalys"]), help="What it is to avert.  [default: cases]"),
    click.option("--fix", multiple=True, metavar="PLACE=PLAN", help="That place gets that plan. Repeatable."),
    click.option(
        "--forbid", multiple=True, metavar="[PLACE=]NAME", help="A plan, intervention or product. Repeatable."
    ),
    click.option("--no-worse", is_flag=True, default=None, help="No place may have more cases than by carrying on."),
    click.option("--willingness-to-pay", type=float, metavar="N", help="For a DALY averted.  [default: 250 USD]"),
    click.option("--currency", metavar="NAME", help="[default: USD]"),
    click.option("--exchange-rate", type=float, metavar="N", help="Units of that currency to a US dollar."),
]


@click.command(cls=_WithSnakemakeFlags)
@click.argument("files", nargs=-1)
@_with(_RUNNING + _READING)
def run(files: tuple[str, ...], **options: Any) -> None:
    """Fit FILES and write the report. Without files, run the study in this folder.

    Anything after -- goes to Snakemake.
    """
    _run(files, **options)


@click.command(cls=_WithSnakemakeFlags)
@click.argument("files", nargs=-1, required=True)
@_with(_PLANNING + _RUNNING + _READING)
def plan(files: tuple[str, ...], **options: Any) -> None:
    """Fit FILES with their past campaigns, and compare plans for the next three years, in cases and money.

    Anything after -- goes to Snakemake.
    """
    _run(files, recipe="programme", **options)


def _run(
    files: tuple[str, ...], out: Path | None, preview: bool, seed: int | None, cores: int | None, **options: Any
) -> None:
    from malariafit.errors import MalariafitError
    from malariafit.workflow import study

    flags, analysis = click.get_current_context().meta["flags"], _given(options)
    settings = _given({"preview": preview or None, "seed": seed})
    if files:
        sys.exit(
            study.run_files([Path(file) for file in files], analysis, out or Path("results"), settings, cores, flags)
        )
    if analysis:
        option = min(analysis).replace("_", "-")
        raise MalariafitError(f"--{option} needs a file of counts. For a study, put it in config.yaml.")
    sys.exit(study.run_study(settings | ({"results": str(out)} if out else {}), cores, flags))


@click.command()
@click.argument("folder", type=click.Path(path_type=Path))
def init(folder: Path) -> None:
    """Make a study folder, with the shipped data and config.yaml."""
    from malariafit.workflow import study

    study.init(folder)
    click.echo(f"Made {folder}. Edit config.yaml there, and run snakemake.", err=True)


@click.command(hidden=True)
@click.argument("results", type=click.Path(path_type=Path))
@click.argument("job")
def stage(results: Path, job: str) -> None:
    """Run one job of the workflow, as its rules do."""
    gc.set_threshold(200_000, 50, 100)  # SymPy and Matplotlib make many objects, and nearly all of them last
    from malariafit.workflow.jobs import Job
    from malariafit.workflow.runner import run_job

    run_job(Job.named(job, results))


COMMANDS = [run, plan, read, init, stage]
