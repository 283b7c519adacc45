"""LaTeX documents: an analysis's manuscript, and the statement of a model file."""

import re
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from malariafit.report import numbers, result_tables, wording
from malariafit.report.bibliography import Reference, reference
from malariafit.report.chapter import Chapter
from malariafit.report.manuscript import latex
from malariafit.results.manuscript import BIBLIOGRAPHY, MAIN, SECTIONS, TABLES, TEXT
from malariafit.results.records import Estimate
from malariafit.results.statement import Statement
from malariafit.writing import write_text

SHARED_SENTENCES = {  # templates of the report, by the names that a manuscript calls them
    "answers": "answers.html",
    "estimation": "estimation.html",
    "recommendation": "recommendation.html",
    "stated": "statement.html",
}
_BIBLIOGRAPHY_HERE = "% bibliography\n"
_OURS = "% Written by malariafit, and again whenever the results change. Write your own text in main.tex.\n"


class _Sentences:
    """The macros of one of the report's templates, each giving LaTeX."""

    def __init__(self, template: str) -> None:
        self._template = template

    def __getattr__(self, macro: str) -> Callable[..., latex.Latex]:
        return lambda *arguments: latex.of_html(wording.markup(self._template, macro, *arguments))


@cache
def environment() -> Environment:
    """The Jinja environment for LaTeX. It escapes all but `Latex` values, and offers the HTML report's sentences."""
    of_pages = wording.environment()
    made = Environment(
        loader=PackageLoader("malariafit.report"),
        undefined=StrictUndefined,
        finalize=_as_latex,
        trim_blocks=True,
        keep_trailing_newline=True,
        block_start_string="<%",
        block_end_string="%>",
        variable_start_string="<<",
        variable_end_string=">>",
        comment_start_string="<#",
        comment_end_string="#>",
    )
    of_latex = {"passage": latex.of_passage, "table": latex.of_table, "words": latex.of_words, "raw": latex.Latex}
    made.filters |= of_pages.filters | of_latex
    made.globals |= of_pages.globals | {name: _Sentences(file) for name, file in SHARED_SENTENCES.items()}
    return made


def _as_latex(value: object) -> str:
    return value if isinstance(value, latex.Latex) else latex.escaped(str(value))


def model_document(statement: Statement) -> str:
    document = _rendered("model.tex", statement=statement)
    before, _, after = document.rpartition(_BIBLIOGRAPHY_HERE)
    return before + "".join(_bibliography(_cited_in(document))) + after


def write_main(folder: Path) -> None:
    """Write main.tex, the author's file, which includes all the others and holds no result itself."""
    write_text(folder / MAIN, _rendered("main.tex"))


def write_manuscript(chapter: Chapter, folder: Path) -> None:
    """Write every file that main.tex includes, except the figures."""
    tables = _tables(chapter)
    texts = {name: _rendered(f"manuscript_{name}.tex", chapter=chapter) if tables else "" for name in SECTIONS}
    cited = _cited_in("".join(texts.values()))
    texts |= {
        "preamble": _rendered("preamble.tex"),
        "numbers": _rendered("manuscript_numbers.tex", results=_results(chapter)),
        "warning": _rendered("manuscript_warning.tex", chapter=chapter),
        "references": "".join(_bibliography(cited)),
    }
    for name, path in TEXT.items():
        write_text(folder / path, _OURS + texts[name])
    write_text(folder / BIBLIOGRAPHY, "".join(map(_bibtex, cited)))
    for name, path in TABLES.items():
        text = latex.of_table(tables[name], name, name == "parameters") if tables else "% This could not be computed.\n"
        write_text(folder / path, text)


def _rendered(template: str, **values: object) -> str:
    return environment().get_template(template).render(values)


def _results(chapter: Chapter) -> dict[str, str]:
    """What an author can quote with \\result, by name."""
    found = {"label": chapter.about.label}
    if not chapter.findings:
        return found
    summary = chapter.findings.summary
    estimates: dict[str, Estimate] = dict(summary.parameters)
    if not summary.r0.undefined:
        estimates["r0"] = summary.r0
        found["r0.p_above_1"] = numbers.chance(summary.r0.p_above_1)
    for name, entry in estimates.items():
        found[name] = numbers.estimate(entry)
        found |= {f"{name}.{part}": numbers.number(getattr(entry, part), 3) for part in ("median", "lower", "upper")}
    return {name: text for name, text in found.items() if name.isascii()}


def _tables(chapter: Chapter) -> dict[str, result_tables.ResultTable]:
    if not (findings := chapter.findings) or not findings.statement:
        return {}
    return {
        "compartments": result_tables.compartments(findings.statement, findings),
        "parameters": result_tables.all_parameters(findings),
        "estimates": result_tables.estimates(findings),
        "r0": result_tables.reproduction_numbers(findings.summary),
        "prcc": result_tables.leading_prccs(findings.summary),
    }


def _cited_in(document: str) -> list[Reference]:
    return [reference(key) for key in dict.fromkeys(re.findall(r"\\cite\{(\w+)\}", document))]


def _bibliography(cited: list[Reference]) -> Iterable[str]:
    """The lines of a `thebibliography` environment, so that BibTeX need not be run."""
    items = [f"\\bibitem{{{each.key}}} {latex.escaped(each.in_full)}\n" for each in cited]
    return ["\\begin{thebibliography}{99}\n", *items, "\\end{thebibliography}\n"] if items else []


def _bibtex(cited: Reference) -> str:
    fields = {
        "author": " and ".join(map(latex.escaped, cited.authors)),
        "title": f"{{{latex.escaped(cited.title)}}}",
        "howpublished": latex.escaped(cited.venue),
        "year": str(cited.year),
        "doi": cited.doi,
    }
    lines = "".join(f"  {name} = {{{value}}},\n" for name, value in fields.items() if value)
    return f"@misc{{{cited.key},\n{lines}}}\n\n"
