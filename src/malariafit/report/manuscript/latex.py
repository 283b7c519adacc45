"""Text, sentences of the report, equations and tables, as LaTeX that a plain pdflatex takes."""

import re
import unicodedata
from collections.abc import Iterator
from html.parser import HTMLParser

from anyascii import anyascii

from malariafit.report.result_tables import ResultTable
from malariafit.results.statement import Equation, Passage, Span

LINE = 62  # letters of mathematics on a line
MOST_ROWS = 16  # of a table that floats
_SPECIAL = {
    **{letter: rf"\{letter}" for letter in "#$%&_{}"},
    **{letter: f"{{{letter}}}" for letter in "[]*"},  # at the start of a row, they would be read as options
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\`{}",
    '"': "''",
    "“": "``",
    "”": "''",
    "‘": "`",
    "’": "'",
    "–": "--",
    "—": "---",
    "\u00a0": "~",
    "\u202f": r"\,",
    "−": "$-$",
    "±": r"$\pm$",
    "×": r"$\times$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "°": r"$^\circ$",
    "µ": r"$\mu$",
    "ß": r"\ss{}",
    "æ": r"\ae{}",
    "œ": r"\oe{}",
    "ø": r"\o{}",
    "ł": r"\l{}",
    "Æ": r"\AE{}",
    "Œ": r"\OE{}",
    "Ø": r"\O{}",
    "Ł": r"\L{}",
}
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030c\u0323\u0327", "`'^~=u.\"rvdc", strict=True)
)


class Latex(str):
    """Text that is already LaTeX, and so is not escaped."""


def escaped(text: str) -> Latex:
    """Escape text for LaTeX, and transliterate the letters that TeX's standard fonts lack.

    pylatexenc would not do: it leaves | and [ as they are, and many of its commands need fonts or packages that a plain
    installation lacks.
    """
    one_line = re.sub(r"[ \t\r\n\f\v]+", " ", unicodedata.normalize("NFC", text))
    return Latex("".join(map(_letter, one_line)))


def _letter(letter: str) -> str:
    if letter in _SPECIAL:
        return _SPECIAL[letter]
    if letter.isascii():
        return letter if letter.isprintable() else ""
    decomposed = unicodedata.normalize("NFD", letter)
    base, mark = decomposed[0], decomposed[1:]
    if base.isascii() and base.isalpha() and mark in _ACCENTS:
        return rf"\{_ACCENTS[mark]}{{{base}}}"
    return "".join(map(_letter, anyascii(letter)))


def of_words(text: str) -> Latex:
    """Escape text for LaTeX, and set R0 as a mathematical symbol."""
    return Latex(re.sub(r"(?<![\w\\])R0(?![\w\\])", r"$\\mathcal{R}_0$", escaped(text)))


class _FromHtml(HTMLParser):
    """Keeps the text, and turns a `cite` element into a citation."""

    def __init__(self) -> None:
        super().__init__()
        self.latex, self._is_in_a_citation = "", False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self._is_in_a_citation |= tag == "cite"
        if tag == "a" and self._is_in_a_citation:
            self.latex = self.latex.rstrip() + rf"~\cite{{{str(dict(attrs)['href']).removeprefix('#ref-')}}}"

    def handle_endtag(self, tag: str) -> None:
        self._is_in_a_citation &= tag != "cite"

    def handle_data(self, data: str) -> None:
        self.latex += "" if self._is_in_a_citation else of_words(data)


def of_html(html: str) -> Latex:
    parser = _FromHtml()
    parser.feed(html)
    parser.close()
    return Latex(re.sub(" +", " ", parser.latex).strip())


def of_span(span: Span) -> str:
    return {"text": of_words(span.text), "math": f"${span.text}$", "citation": rf"~\cite{{{span.text}}}"}[span.kind]


def of_passage(passage: Passage) -> Latex:
    words = "".join(map(of_span, passage.spans))
    if not passage.equations:
        return Latex(words)
    rows = " \\\\\n".join(map(_aligned, passage.equations))
    return Latex(f"{words}\n\\begin{{align}}\n{rows}\n\\end{{align}}")


def _aligned(equation: Equation) -> str:
    room = LINE - min(width_of(equation.left), LINE // 3)
    lines = [
        line if width_of(line) <= room else rf"\fitted[0.7]{{\displaystyle {line}}}"
        for line in _lines(equation.terms, room)
    ]
    return f"{equation.left} &{equation.relation} " + " \\notag\\\\\n  &\\quad ".join(lines)


def _lines(terms: list[str], room: int) -> Iterator[str]:
    line = ""
    for term in terms:
        if line and width_of(line) + width_of(term) > room:
            yield line
            line = ""
        line = f"{line} {term}".lstrip()
    yield line


def width_of(latex: str) -> int:
    """The rough printed width of a formula, in letters. A fraction counts as its wider half; subscripts are smaller."""
    text = re.sub(r"\\(math[a-z]+|text|operatorname|left|right|big[lr]|,|;)(?![a-z])", "", latex)
    text = re.sub(r"\\(?!frac)(?:[A-Za-z]+|_)", "x", text).replace(" ", "")
    text = re.sub(r"[+=-]", "xx", text)
    while "{" in text:
        shorter = re.sub(r"\\frac\{([^{}]*)\}\{([^{}]*)\}", lambda both: max(both.groups(), key=len) + "x", text)
        shorter = re.sub(r"[_^]\{([^{}]*)\}", lambda small: "x" * round(0.7 * len(small[1])), shorter)
        if shorter == text:  # the innermost group that is no half of a fraction
            shorter = re.sub(r"(?<!\\frac)(?<!\})\{([^{}]*)\}", r"\1", text)
        text = shorter if shorter != text else re.sub(r"[{}]", "", text)
    return len(text)


def of_table(table: ResultTable, label: str, is_on_its_own_page: bool = False) -> Latex:
    """A table as LaTeX. A long one starts a new page, as `longtable` miscounts a page that has a float."""
    columns = "".join(rf"L{{{share}}}" for share in table.columns.values())
    caption = rf"\caption{{{of_words(table.caption)}}}\label{{tab:{label}}}"
    headings = rf"\hline {' & '.join(map(of_words, table.columns))} \\ \hline"
    rows = [" & ".join(map(_cell, row)) + r" \\" for row in table.rows]
    if len(rows) <= MOST_ROWS:
        opening = [
            r"\begin{table}[!htbp]",
            caption,
            r"\smallskip\footnotesize",
            rf"\begin{{tabular}}{{{columns}}}",
            headings,
        ]
        closing = [r"\hline", r"\end{tabular}", r"\end{table}"]
    else:
        opening = [r"\clearpage"] * (not is_on_its_own_page) + [
            rf"{{\footnotesize\begin{{longtable}}{{{columns}}}",
            rf"{caption} \\",
        ]
        opening += [rf"{headings} \endfirsthead", rf"{headings} \endhead", r"\hline \endfoot"]
        closing = [r"\end{longtable}}", r"\clearpage"]
    return Latex("\n".join([*opening, *rows, *closing]) + "\n")


def _cell(span: Span) -> str:
    """A table cell as LaTeX. A long name may break after an underscore or an opening bracket."""
    if span.kind == "math":
        strut = r"\rule[-2.2ex]{0pt}{5.4ex}" if r"\frac" in span.text else ""
        return strut + (rf"\fitted{{{span.text}}}" if width_of(span.text) > 8 else f"${span.text}$")
    return re.sub(r"(\\_|(?<=\w)\()", r"\1\\allowbreak{}", of_span(span))
