"""statement.json: a model written out for a reader. Mathematics is in LaTeX, which a page turns into MathML."""

from typing import Literal

from malariafit.results.records import AnalysisResult, Record

MANY_EQUATIONS = 12
Role = Literal["compartment", "parameter", "calibration"]


class Span(Record):
    """Part of a paragraph. A citation's text is its key in the bibliography."""

    kind: Literal["text", "math", "citation"]
    text: str


class Equation(Record):
    left: str
    terms: list[str]  # each but the first starts with its sign, and a line may break before it
    relation: str = "="


class Passage(Record):
    """A paragraph, and the equations that follow it."""

    spans: list[Span]
    equations: list[Equation] = []

    @property
    def is_long(self) -> bool:
        return len(self.equations) > MANY_EQUATIONS


class Section(Record):
    key: Literal["equations", "start", "r0", "likelihood", "control"]
    title: str
    passages: list[Passage]


class StatedQuantity(Record):
    """A row of the table of parameters. A compartment's value is its initial one."""

    name: str
    symbol: str
    role: Role
    label: str
    unit: str
    value: str  # in LaTeX; empty if it is fitted
    source: str


class Box(Record):
    name: str
    symbol: str
    is_infected: bool


class Arrow(Record):
    """All the flows between two compartments. One of its ends is None for births and deaths."""

    origin: str | None
    to: str | None
    rate: str
    infected_by: list[str]  # for new infections, the compartments that cause them


class Diagram(Record):
    boxes: list[Box]
    arrows: list[Arrow]


class Statement(AnalysisResult):
    FILE = "statement.json"

    title: str
    source: str
    notes: list[str]
    sections: list[Section]
    quantities: list[StatedQuantity]
    diagram: Diagram | None  # None for one of many places, whose equations are stated once for them all

    def sections_of(self, *keys: str) -> list[Section]:
        return [section for section in self.sections if section.key in keys]

    def quantities_in(self, *roles: Role) -> list[StatedQuantity]:
        return [each for each in self.quantities if each.role in roles]

    @property
    def citations(self) -> list[str]:
        spans = (span for section in self.sections for passage in section.passages for span in passage.spans)
        return list(dict.fromkeys(span.text for span in spans if span.kind == "citation"))
