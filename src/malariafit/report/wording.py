"""Render the Jinja templates, which hold every sentence of the report."""

import re
from collections.abc import Callable
from functools import cache, lru_cache, partial

import yaml
from jinja2 import Environment, PackageLoader, StrictUndefined
from latex2mathml.converter import convert
from markupsafe import Markup

from malariafit.report import grades, judgement, numbers, result_tables
from malariafit.report.bibliography import Reference, reference
from malariafit.report.language import ENGLISH, capitalised, term, translations
from malariafit.report.plan_names import plan_name
from malariafit.results.study import Findings, ReportWarning

_OPENING = '<math xmlns="http://www.w3.org/1998/Math/MathML" display="inline">'
_DISTRIBUTED_AS = "<mi>&#x0007E;</mi>", "<mo>&#x0223C;</mo>"  # the converter gives a letter for this operator
NUMBERS = (
    "number",
    "count",
    "decimal",
    "estimate",
    "mean",
    "people",
    "percent",
    "percents",
    "chance",
    "month",
    "month_alone",
    "period",
)


@cache
def environment(language: str = ENGLISH) -> Environment:
    made = Environment(
        loader=PackageLoader("malariafit.report"),
        autoescape=True,
        undefined=StrictUndefined,
        extensions=["jinja2.ext.i18n"],
    )
    made.policies["ext.i18n.trimmed"] = True
    made.install_gettext_translations(translations(language), newstyle=True)  # type: ignore[attr-defined]
    in_a_language: dict[str, Callable[..., str]] = {name: getattr(numbers, name) for name in NUMBERS}
    in_a_language |= {"term": term, "plan_name": plan_name}
    made.filters |= {name: partial(function, language=language) for name, function in in_a_language.items()}
    made.filters |= {
        "cell": numbers.cell,
        "yaml": _yaml,
        "capitalised": capitalised,
        "mathml": mathml,
        "reference": reference,
    }
    made.globals |= {"judgement": judgement, "grades": grades, "result_tables": result_tables, "language": language}
    return made


def _yaml(data: object) -> str:
    return yaml.safe_dump(data, sort_keys=False, allow_unicode=True, default_flow_style=None)


def markup(template: str, macro: str, *arguments: object, language: str = ENGLISH) -> Markup:
    return Markup(getattr(environment(language).get_template(template).module, macro)(*arguments))


def cited_in(html: str) -> list[Reference]:
    """The references that a page cites, sorted by author."""
    cited = map(reference, set(re.findall(r'href="#ref-(\w+)"', html)))
    return sorted(cited, key=lambda each: each.in_full.casefold())


def sentence(template: str, macro: str, *arguments: object, language: str = ENGLISH) -> str:
    """Render a template's macro as plain text."""
    said = markup(template, macro, *arguments, language=language)
    # `striptags` would also turn the no-break spaces of French into ordinary ones.
    return Markup(said.replace("\u00a0", Markup("&#160;")).replace("\u202f", Markup("&#8239;"))).striptags()


def caution(kind: str, about: object, language: str = ENGLISH) -> ReportWarning:
    return ReportWarning(kind=kind, text=sentence("warnings.html", kind, about, language=language))


def warnings(findings: Findings, language: str = ENGLISH) -> list[ReportWarning]:
    return [caution(concern, findings, language) for concern in judgement.concerns(findings)]


@lru_cache(maxsize=4096)
def mathml(latex: str, is_displayed: bool = False) -> Markup:
    """Convert LaTeX to MathML. It is not escaped: the only user text in it is the names of a checked model."""
    # A term that starts with its sign needs something before it, or the sign would be spaced as a prefix.
    inside = convert(f"{{}} {latex}" if latex.startswith(("+ ", "- ", "=", r"\times", r"\sim")) else latex)
    opening = '<math displaystyle="true">' if is_displayed else "<math>"
    return Markup(opening + inside.removeprefix(_OPENING).replace(*_DISTRIBUTED_AS))
