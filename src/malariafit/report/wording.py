"""The templates, which hold every sentence of the report."""

from functools import cache

import yaml
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from malariafit.report import judgement, numbers
from malariafit.results.study import Caution, Findings

FILTERS = ("number", "count", "estimate", "percent", "percents", "chance", "month", "period", "cell")


@cache
def environment() -> Environment:
    made = Environment(loader=PackageLoader("malariafit.report"), autoescape=True, undefined=StrictUndefined)
    made.filters |= {name: getattr(numbers, name) for name in FILTERS} | {"yaml": _yaml}
    made.globals["judgement"] = judgement
    return made


def _yaml(data: object) -> str:
    return yaml.safe_dump(data, sort_keys=False, allow_unicode=True, default_flow_style=None)


def sentence(template: str, macro: str, *arguments: object) -> str:
    """What a macro says, as plain text."""
    return Markup(getattr(environment().get_template(template).module, macro)(*arguments)).striptags()


def caution(kind: str, about: object) -> Caution:
    return Caution(kind=kind, text=sentence("warnings.html", kind, about))


def warnings(findings: Findings) -> list[Caution]:
    return [caution(concern, findings) for concern in judgement.concerns(findings)]
