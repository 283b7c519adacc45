"""Options that several commands share."""

from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, Literal, get_args, get_origin

import click

PATH = click.Path(path_type=Path)
JSON = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
SEED = click.option("--seed", type=click.IntRange(0), metavar="N", help="The same seed gives the same results.")
CORES = click.option("--cores", type=click.IntRange(1), metavar="N", help="The processor cores to use.  [default: all]")
RECIPE = click.option(
    "--recipe",
    type=click.Choice(["district", "annual", "vivax"]),
    help="The model and its priors; vivax has relapses.  [default: district; or annual or vivax, for such counts]",
)
# The types whose keys are also options, as MODULE:CLASS. They are imported only for the command that is run.
READING = ["malariafit.reading.options:ReadingOptions"]
MODELLING = [
    "malariafit.workflow.ingest.options:ModellingOptions",
    "malariafit.fitting.likelihood.settings:CountSettings",
]
REPORTING = ["malariafit.workflow.ingest.options:ReportOptions"]
PLANNING = ["malariafit.planning.settings:PlanningOptions"]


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


def _option_for(key: str, field: Any) -> click.Option:
    """The option for a field of the config. Its value is checked later, by the type that the field belongs to."""
    from malariafit.documents import option_for

    flag, metavar, kind = option_for(key), field.json_schema_extra["metavar"], field.annotation
    meaning = field.description.replace("`", "")
    if kind in (bool, bool | None):
        flags = flag if kind is bool else f"{flag}/--no-{flag[2:]}"
        return click.Option([flags, key], is_flag=True, default=None, help=meaning)
    if get_origin(kind) in (list, dict):
        return click.Option([flag, key], multiple=True, metavar=metavar, help=f"{meaning} Repeatable.")
    meaning += f" Default: {field.default}." if field.default not in (None, False) else ""
    if metavar:
        return click.Option([flag, key], metavar=metavar, help=meaning)
    choices = get_args(kind if get_origin(kind) is Literal else get_args(kind)[0])
    return click.Option([flag, key], type=click.Choice(choices, case_sensitive=False), help=meaning)


class AnalysisCommand(click.Command):
    """A command that also takes, as options, the keys that some types mark with `documents.option`."""

    def __init__(self, *arguments: Any, keys_of: list[str], **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self._keys_of = keys_of

    def get_params(self, ctx: click.Context) -> list[click.Parameter]:
        types, self._keys_of = self._keys_of, []
        fields = (each for name in types for each in resolve_name(name).model_fields.items())
        self.params += [_option_for(key, field) for key, field in fields if field.json_schema_extra]
        return super().get_params(ctx)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """A bare --line-list must not take the file that follows it for its value."""
        args = list(args)
        for index, (arg, following) in enumerate(pairwise([*args, ""])):
            if arg == "--line-list" and following not in ("week", "month"):
                args[index] = "--line-list=true"
        return super().parse_args(ctx, args)
