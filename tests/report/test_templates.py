"""The templates name only fields that exist, each on the object that has it."""

from datetime import date

import pytest
from jinja2 import nodes
from template_types import Checker, Imported, Macro, parsed

from malariafit.report import wording
from malariafit.report.bibliography import Reference
from malariafit.report.chapter import Chapter
from malariafit.report.manuscript import documents
from malariafit.report.pages.bulletin import BulletinPage
from malariafit.report.pages.country import CountryPage
from malariafit.report.pages.request import FundingRequest
from malariafit.results.comparison import ModelComparison
from malariafit.results.papers import PaperAudit
from malariafit.results.statement import Statement
from malariafit.results.study import Contents, Findings

PAGE = {  # as `report.page.render` gives them
    **dict.fromkeys(["leading", "published", "disputed"], list[Chapter]),
    **dict.fromkeys(["preview", "back"], bool),
    "fitted": dict[str, Chapter],
    "countries": list[CountryPage],
    "audits": list[PaperAudit],
    **dict.fromkeys(["audit_images", "rival_images"], dict[str, str]),
    "rivals": ModelComparison | None,
    "contents": Contents,
    "today": date,
}


@pytest.fixture(scope="module")
def checked():
    """The page, and the macros that Python calls for the terminal's warnings and headlines."""
    checker = Checker()
    checker.template(parsed("page.html"), **PAGE, details=str, opening=str, cited=list[Reference])
    checker.template(parsed("opening.html"), **PAGE)
    checker.template(parsed("model.html"), statement=Statement, body=str, back=bool, cited=list[Reference])
    checker.macro(checker.template(parsed("statement.html"))["of_a_model"], Statement, dict[str, str])
    checker.template(parsed("bulletin.html"), page=BulletinPage, today=date, version=str)
    shared = {name: Imported(checker.template(parsed(file))) for name, file in documents.SHARED_SENTENCES.items()}
    for name in ("warning", *documents.SECTIONS):
        checker.template(parsed(f"manuscript_{name}.tex"), chapter=Chapter, **shared)
    checker.template(parsed("manuscript_numbers.tex"), results=dict[str, str])
    checker.template(parsed("model.tex"), statement=Statement)
    checker.template(parsed("chapters.html"), **PAGE)
    for name, macro in checker.template(parsed("warnings.html")).maps[0].items():
        if isinstance(macro, Macro):
            checker.macro(macro, str if name == "not_fitted" else Findings)
    headlines = checker.template(parsed("headlines.html"))
    checker.macro(headlines["analysis"], Chapter)
    checker.macro(headlines["country"], CountryPage)
    for name in ("allocation", "policy", "scenarios", "changed"):
        checker.macro(headlines[name], FundingRequest)
    return checker


def test_every_field_belongs_to_its_object(checked):
    assert checked.faults == set()


@pytest.mark.parametrize("name", wording.environment().list_templates(["html", "tex"]))
def test_no_field_escapes_the_check(checked, name):
    uses = parsed(name).find_all((nodes.Getattr, nodes.Filter))
    assert [node.lineno for node in uses if id(node) not in checked.seen] == []


@pytest.mark.parametrize(
    ("source", "fault"),
    [
        ("{% if false %}{{ findings.summary.r0.medain }}{% endif %}", "R0 has no medain"),
        ("{{ findings.summary.r0.cost }}", "R0 has no cost"),  # a plan's row has one
        ("{% for row in findings.plans.tables.plans %}{{ row.p_above_1 }}{% endfor %}", "PlanRow has no p_above_1"),
        ("{{ findings.plans.tables.plans | sort(attribute='cases.mean') }}", "Interval has no mean"),
        (
            "{% macro m(x) %}{{ x.rhat }}{% endmacro %}{{ m(findings.summary.r0) }}{{ m(findings.summary.data) }}",
            "Data has no rhat",
        ),
        ("{{ judgement.steps(findings.plans)[0].evppi }}", "PlanRow has no evppi"),
        ("{{ judgement.winer }}", "malariafit.report.judgement has no winer"),
        ("{{ findigs }}", "findigs is not defined"),
    ],
)
def test_a_wrong_field_is_found_even_if_another_class_has_it(source, fault):
    checker = Checker()
    checker.template(wording.environment().parse(source), findings=Findings)
    assert checker.faults == {fault}
