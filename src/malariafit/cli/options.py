"""Options that several commands share."""

from collections.abc import Callable
from typing import Any

import click

SEED = click.option("--seed", type=click.IntRange(0), metavar="N", help="The same seed gives the same results.")
CORES = click.option("--cores", type=click.IntRange(1), metavar="N", help="The processor cores to use.  [default: all]")
RECIPE = click.option(
    "--recipe",
    type=click.Choice(["district", "annual", "vivax"]),
    help="The model and its priors; vivax has relapses.  [default: district; or annual or vivax, for such counts]",
)
MODELLING = [
    click.option(
        "--species",
        type=click.Choice(["falciparum", "vivax"]),
        help="Vivax gets the model with relapses.  [default: falciparum, unless the counts are named as vivax]",
    ),
    click.option("--imports", is_flag=True, default=None, help="Allow for imported infections."),
    click.option("--reporting-rises", is_flag=True, default=None, help="Testing or reporting rose over the series."),
    click.option("--exclude", multiple=True, metavar="PERIOD", help="Leave this period out of the fit. Repeatable."),
    click.option(
        "--trust-counts",
        is_flag=True,
        default=None,
        help="Treat no count as an outlier, and keep a partial newest period.",
    ),
]
READING = [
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
    click.option("--sheet", metavar="NAME", help="The sheet of a workbook, or all."),
    click.option("--renames", metavar="FILE", help="Old and new names of places, whose series are joined: old, new."),
    click.option(
        "--updates",
        multiple=True,
        metavar="FILE",
        help="A later export, whose counts replace any for the same period. Repeatable.",
    ),
    click.option(
        "--calendar",
        type=click.Choice(["gregorian", "ethiopian", "epiweek"], case_sensitive=False),
        help="The calendar of the periods.",
    ),
    click.option("--dayfirst", is_flag=True, default=None, help="01/02/2024 is 1 February."),
    click.option("--monthfirst", is_flag=True, default=None, help="01/02/2024 is 2 January."),
    click.option("--cumulative/--no-cumulative", default=None, help="Whether the counts are running totals."),
    click.option("--covariates", metavar="FILE", help="A second file with population, rainfall or temperature."),
    click.option("--population", metavar="N", help="People in the place; overrides the file."),
    click.option("--population-column", metavar="COLUMN", help="The column of population, if its name does not say."),
    click.option("--rainfall-column", metavar="COLUMN", help="The column of rainfall, if its name does not say."),
    click.option("--temperature-column", metavar="COLUMN", help="The column of temperature, if its name does not say."),
    click.option("--completeness-column", metavar="COLUMN", help="The reporting rate, as 0.8, 80 or 80%."),
    click.option("--tested-column", metavar="COLUMN", help="Tests done."),
    click.option("--presumed-column", metavar="COLUMN", help="Cases that had no test, for the adjusted incidence."),
    click.option("--blank", type=click.Choice(["zero", "missing"]), help="What an empty cell or absent period means."),
    click.option("--line-list", metavar="[week|month]", help="Each row is one case: count them.  [default: month]"),
    click.option("--locations-as-columns", is_flag=True, default=None, help="Each count column is a place."),
    click.option("--sum-rows", is_flag=True, default=None, help="Add up rows with the same place and period."),
    click.option("--since", metavar="DATE", help="Drop periods before this year, month or date."),
    click.option("--until", metavar="DATE", help="Drop periods after this year, month or date."),
    click.option("--decimal", type=click.Choice(["point", "comma"]), help="The decimal mark, where 1.234 is unclear."),
    click.option("--encoding", metavar="NAME", help="The text encoding, such as cp1252."),
]


def with_options(options: list[Callable]) -> Callable:
    def decorate(command: Callable) -> Callable:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def given(options: dict[str, Any]) -> dict[str, Any]:
    return {
        name: list(value) if isinstance(value, tuple) else value
        for name, value in options.items()
        if value not in (None, ())
    }


class Reading(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """A bare --line-list must not take the file that follows it for its value."""
        following = [*args[1:], ""]
        bare = [
            arg == "--line-list" and after not in ("week", "month") for arg, after in zip(args, following, strict=False)
        ]
        return super().parse_args(
            ctx, [f"{arg}=true" if is_bare else arg for arg, is_bare in zip(args, bare, strict=True)]
        )
