"""Commands about one analysis of the study in this folder."""

import json
import sys
from pathlib import Path

import click

from malariafit.cli.options import CORES, JSON, PATH, SEED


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
    from malariafit.api.studies import recovery_of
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


COMMANDS = [recover]
