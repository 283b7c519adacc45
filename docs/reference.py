"""Write the manual's generated pages, and the Slurm profile's groups, from the code: python docs/reference.py"""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import click
from pydantic import BaseModel
from pydantic.fields import FieldInfo

from malariafit.analysis.control.settings import ControlSettings
from malariafit.analysis.sensitivity.sobol import SensitivitySettings
from malariafit.cli import malariafit
from malariafit.fitting.inference.settings import SamplerSettings
from malariafit.fitting.settings import Change, FitSettings
from malariafit.planning.interventions.entomology import Vector
from malariafit.planning.interventions.products import Price
from malariafit.planning.interventions.programme import Facts
from malariafit.planning.settings import Burden, PlanningOptions, RuleOptions
from malariafit.reading.options import ReadingOptions
from malariafit.report.bibliography import references
from malariafit.workflow.ingest.config import Analysis, Config, SeriesKeys
from malariafit.workflow.steps import DRAWING_RULES, POOLS, STEPS

DOCS = Path(__file__).parent
SLURM = DOCS.parent / "profiles" / "slurm" / "config.yaml"
GENERATED = "<!-- Written by docs/reference.py from the code. Edit the code, and run that again. -->\n"
KINDS = {"string": "text", "integer": "whole number", "boolean": "true or false", "array": "list", "object": "mapping"}
SEEN = {
    "text": "Works that we read",
    "abstract": "Works of which we read the abstract",
    "citation": "Works that we know second hand",
}
# Each heading, with the type that holds its keys, the types whose keys are listed elsewhere, and an introduction.
SECTIONS: list[tuple[str, type[BaseModel], tuple[type[BaseModel], ...], str]] = [
    ("Top level", Config, (), ""),
    ("An analysis", Analysis, (ReadingOptions, FitSettings, PlanningOptions), "The next four sections add keys to it."),
    ("Reading the counts", ReadingOptions, (), "[Your own data](data.md) explains these."),
    ("The fit", FitSettings, (), "A [recipe](studies.md#recipes) replaces these defaults with its own."),
    ("Plans", PlanningOptions, (RuleOptions,), "These need `recipe: programme`. See [Planning campaigns](plans.md)."),
    ("Rules of a budget", RuleOptions, (), "Each of `budgets` may restate [these rules](funding.md#rules)."),
    ("`series`", SeriesKeys, (), "These are the keys of each [further series](fitting.md#further-series)."),
    ("`changes`", Change, (), "These are the keys of each [dated change](fitting.md#dated-changes)."),
    ("`sampler`", SamplerSettings, (), ""),
    ("`sensitivity`", SensitivitySettings, (), ""),
    ("`control`", ControlSettings, (), "[Setting up a study](studies.md#optimal-control) has an example."),
    ("`place`", Facts, (), "The places file has columns of the same names."),
    ("`vector`", Vector, (), "Give these under `place` for a mosquito that is not shipped."),
    ("`prices`", Price, (), "Each price is a number, or has these keys."),
    ("`burden`", Burden, (), "[Costs, deaths and DALYs](economics.md) has the defaults by age."),
]  # fmt: skip


def table(headings: list[str], rows: Iterable[Iterable[str]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "".join("| " + " | ".join(cell.replace("|", " or ") for cell in line) + " |\n" for line in lines)


def kind_of(schema: dict[str, Any]) -> str:
    """From a key's JSON schema."""
    if "anyOf" in schema:
        return ", or ".join(dict.fromkeys(kind_of(each) for each in schema["anyOf"] if each.get("type") != "null"))
    if values := schema.get("enum") or [schema.get("const")] * ("const" in schema):
        return ", ".join(f"`{value}`" for value in values)
    if "$ref" in schema:
        return "mapping"
    return schema.get("format") or KINDS.get(schema.get("type", ""), schema.get("type", "anything"))


def default_of(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    if isinstance(field.default, bool):
        return f"`{str(field.default).lower()}`"
    value = ", ".join(field.default) if isinstance(field.default, list) else field.default
    return "" if value in (None, "", {}) or isinstance(value, BaseModel) else f"`{value}`"


def configuration() -> str:
    parts = [
        "# Configuration keys\n",
        "This page lists every key of config.yaml. [Setting up a study](studies.md) shows how they are used together.\n"
        "A key that takes a list also takes one value by itself.\n",
    ]
    for heading, schema, elsewhere, introduction in SECTIONS:
        kinds = schema.model_json_schema(by_alias=False)["properties"]
        own = {
            name: field
            for name, field in schema.model_fields.items()
            if all(name not in other.model_fields for other in elsewhere)
        }
        rows = (
            [f"`{name}`", kind_of(kinds[name]), default_of(field), field.description or ""]
            for name, field in own.items()
        )
        parts += [
            f"## {heading}\n",
            *[f"{introduction}\n"] * bool(introduction),
            table(["key", "takes", "default", "meaning"], rows),
        ]
    return "\n".join(parts)


def option_row(option: click.Option) -> tuple[str, str]:
    value = (
        " or ".join(option.type.choices)
        if isinstance(option.type, click.Choice)
        else option.metavar or option.type.name.split()[0].upper()
    )
    names = ", ".join(f"`{name}`" for name in (*option.opts, *option.secondary_opts))
    meaning = re.sub(r" +\[default: (.*)\]", r" Default: \1.", option.help or "")
    return names if option.is_flag else f"{names} {value}", meaning + (
        f" Default: {option.default}." if option.show_default else ""
    )


def options_of(command: click.Command) -> list[tuple[str, str]]:
    return [
        option_row(each) for each in command.get_params(click.Context(command))[:-1] if isinstance(each, click.Option)
    ]


def every_command(group: click.Group, prefix: str = "") -> dict[str, click.Command]:
    found: dict[str, click.Command] = {}
    for name, command in group.commands.items():
        if isinstance(command, click.Group):
            found |= every_command(command, f"{prefix}{name} ")
        elif not command.hidden:
            found[prefix + name] = command
    return found


def commands() -> str:
    listed = every_command(malariafit)
    reading = options_of(listed["read"])
    running = [row for row in options_of(listed["plan"]) if row in options_of(listed["run"]) and row not in reading]
    planning = [row for row in options_of(listed["plan"]) if row not in running + reading]
    shared = {"Planning options": planning, "Running options": running, "Reading options": reading}
    parts = ["# Commands\n", "`malariafit COMMAND --help` prints the same for one command.\n"]
    for name, command in listed.items():
        own, takes = options_of(command), []
        for title, rows in shared.items():
            if set(rows) <= set(own):
                own = [row for row in own if row not in rows]
                takes.append(f"the [{title.lower()}](#{title.lower().replace(' ', '-')})")
        usage = " ".join(command.collect_usage_pieces(click.Context(command)))
        paragraphs = [
            " ".join(each.split()) + "\n"
            for each in f"{command.help}\n\n{command.epilog or ''}".split("\n\n")
            if each.strip()
        ]
        parts += [f"## `{name}`\n", f"```text\nmalariafit {name} {usage}\n```\n", *paragraphs]
        parts += [f"It takes {', and '.join(takes)}.\n"] * bool(takes) + [table(["option", "meaning"], own)] * bool(own)
    for title, rows in shared.items():
        parts += [f"## {title}\n", table(["option", "meaning"], rows)]
    return "\n".join(parts)


def bibliography() -> str:
    parts = [
        "# Bibliography\n",
        "The manual, the reports and the manuscripts cite these works. For those that we know second hand, we saw the\n"
        "citation, and took the method or the figure from software or from other papers that use it.\n",
    ]
    for seen, heading in SEEN.items():
        works = sorted((each.in_full for each in references().values() if each.seen == seen), key=str.casefold)
        parts += [f"## {heading}\n", "".join(f"- {work}\n" for work in works)]
    return "\n".join(parts)


def slurm_profile(path: Path) -> str:
    """With a group for each rule of a place, but for the pilot fits, which the pool waits for."""
    groups = {name: "place" for name in [*STEPS, "manuscript"] if name not in {rules.pilot for rules in POOLS}}
    groups |= {name: "page" if drawing.rule.leads_the_page else "place" for name, drawing in DRAWING_RULES.items()}
    listed = "".join(f"  {rule}: {group}\n" for rule, group in sorted((groups | {"page": "page"}).items()))
    return re.sub(r"(?m)^(groups:.*\n)(  .*\n)*", lambda found: found[1] + listed, path.read_text(encoding="utf-8"))


def pages() -> dict[Path, str]:
    written = {
        DOCS / f"{page.__name__}.md": f"{GENERATED}\n{page()}" for page in (configuration, commands, bibliography)
    }
    return written | {SLURM: slurm_profile(SLURM)}


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
