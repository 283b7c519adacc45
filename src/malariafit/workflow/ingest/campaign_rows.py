"""Each row of a history or of plans to a campaign, under the headings and the names that programmes use."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Self

import numpy as np

from malariafit.documents import Document
from malariafit.errors import listed, nearest, quoted
from malariafit.planning.interventions.campaign import Campaign
from malariafit.planning.interventions.catalogue import Products
from malariafit.planning.interventions.kinds import INTERVENTIONS, intervention_named
from malariafit.planning.interventions.kinds.itns import USE_WITH_ACCESS, ITNs
from malariafit.planning.interventions.shipped import product_named
from malariafit.reading.forms import cells
from malariafit.reading.forms.form import Form
from malariafit.reading.forms.headings import Field
from malariafit.reading.series import Series
from malariafit.remarks import Remark

EVENT = ("date", "intervention", "product", "coverage", "quantity")
LONGEST_DATE = timedelta(31)  # a campaign that is dated by its week or month is put at its first day

_WHAT = "(?:(?:campaign|spray(?:ing)?|irs|itn|llin|nets?|smc|distribution|round) )?"
_DATE = Field(
    "date",
    [
        "actual (start( date)?|date)",
        f"{_WHAT}(start|begin)( date)?|date (de )?(start|debut)",
        f"{_WHAT}date|date of .*|fecha",
    ],
    is_required=True,
    dates="",
)
_INTERVENTION = Field("intervention", ["intervention type|type of intervention|activity"])
_PRODUCT = Field(
    "product", [f"{_WHAT}(brand|product( name)?)|produit", "formulation", "insecticide", f"{_WHAT}type|type of net"]
)
_COVERAGE = [
    f"{_WHAT}(use|usage)",
    "(population|pop) (coverage|cov)",
    f"{_WHAT}(coverage|cov)|(taux de )?couverture|(tasa de )?cobertura",
    "(coverage )?(achieved|actual)( coverage)?",
    "(?!target|planned).* coverage",
]
_NETS = "(?:itn|llin|net|mii|milda|moustiquaire)s?"
_QUANTITY = Field(
    "quantity",
    [
        f"(total )?((number|no|nombre) (of |de )?)?({_NETS} )?(distributed|issued|distribuee?s)",
        f"number of {_NETS}|quantite",
    ],
)
MOST_NETS_A_HEAD = 1.5


@dataclass(frozen=True)
class Vocabulary:
    """What a row may name, and what it may leave out."""

    products: Products
    assumed: dict[str, float]  # coverage, by intervention

    @classmethod
    def of(cls, products: Products, assume_coverage: list[str], context: Document) -> Self:
        assumed = {}
        for entry in assume_coverage:
            name, _, text = (part.strip() for part in entry.partition("="))
            try:
                share = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
            except ValueError:
                share = -1
            if not (kind := intervention_named(name)) or not 0 <= share <= 1:
                raise context.error(["assume_coverage"], f'"{entry}" is unclear. Write it like IRS=85% or ITNs=0.7.')
            assumed[kind] = share
        return cls(products, assumed)

    @property
    def fields(self) -> tuple[Field, ...]:
        coverage = Field("coverage", _COVERAGE, is_required=not self.assumed, unless="quantity")
        return _DATE, _INTERVENTION, _PRODUCT, coverage, _QUANTITY

    def intervention_with(self, product: str) -> str | None:
        return next((kind for kind in INTERVENTIONS if product_named(product, self.products.of(kind))), None)


def campaigns_in(form: Form, vocabulary: Vocabulary, places: Mapping[int, Series]) -> list[Campaign | None]:
    """Each row's campaign. None for a row with a fault, or with no event, such as that of a plan to stop.

    `places` has the series of each row that is for just one place.
    """
    has_event = [any(form.text(row, name) for name in EVENT) for row in form.rows]
    kinds = [_intervention(form, row, vocabulary) if has_event[row] else None for row in form.rows]
    spans = cells.spans(form, "date")
    coverages = cells.shares(form, "coverage", if_too_high=lambda row: _use(kinds[row]))
    of_quantities = _use_of_nets_distributed(form, kinds, [span and span[0] for span in spans], places)
    campaigns: list[Campaign | None] = []
    assumed = []
    for row, (kind, span, coverage) in enumerate(zip(kinds, spans, coverages, strict=True)):
        if has_event[row] and not form.text(row, "date"):
            form.fault(row, "date", "is empty. Give the campaign's day, such as 2024-03-31.")
        if span and span[1] - span[0] > LONGEST_DATE:
            form.fault(row, "date", "is too vague for a campaign. Give its day, or at least its month.")
        if row in of_quantities:
            coverage = of_quantities[row]
        elif kind and not form.text(row, "coverage"):
            coverage = _assumed(form, row, kind, vocabulary)
            if coverage is not None:
                assumed.append(row)
        product = _product(form, row, kind, vocabulary.products) if kind else None
        if kind and span and coverage is not None and product is not None:
            campaigns.append(Campaign(day=span[0], intervention=kind, product=product, coverage=coverage))
        else:
            campaigns.append(None)
    if any(span and span[0] < span[1] for span in spans):
        form.notes.append(f"{form.file}: a week or a month was taken as its first day.")
    if assumed:
        rows = listed(map(form.where, assumed))
        text = f"{form.file}: the coverage is assumed, as --assume-coverage says, in {rows}."
        form.warnings.append(Remark("assumed coverage", text))
    return campaigns


def _use_of_nets_distributed(
    form: Form, kinds: list[str | None], days: list[date | None], places: Mapping[int, Series]
) -> dict[int, float | None]:
    """ITN use by row, for campaigns that give a quantity and no coverage. It is the inverse of how nets are ordered."""
    rows = [row for row in form.rows if kinds[row] == ITNs.name and form.text(row, "quantity")]
    rows = [row for row in rows if not form.text(row, "coverage")]
    quantities = cells.numbers(form, "quantity", whole=True) if rows else []
    campaigns: dict[tuple[str, date], dict[int, float]] = defaultdict(dict)
    for row in rows:
        series, day, quantity = places.get(row), days[row], quantities[row]
        if not series:
            form.fault(row, "quantity", "is not for one whole place. Give each place its own row, or give a coverage.")
        elif not series.population:
            form.fault(row, "quantity", "needs the place's population. Give that, or a coverage.")
        elif day and quantity is not None:
            people = series.people_in(day.toordinal() + np.arange(2.0))[0]
            if not 1 <= quantity <= MOST_NETS_A_HEAD * people and quantity:
                problem = f"is no likely number of nets for {people:,.0f} people. Correct one of them."
                form.fault(row, "quantity", problem)
            campaigns[series.location, day][row] = quantity / people / ITNs.units_a_person_covered
    found: dict[int, float | None] = dict.fromkeys(rows)
    for uses in campaigns.values():  # once everyone has access, more nets add nothing
        excess = max(sum(uses.values()) / USE_WITH_ACCESS, 1)
        found |= {row: round(float(use / excess), 4) for row, use in uses.items()}
    if rows:
        each = f"{1 / ITNs.units_a_person_covered:.2f} people a net, up to {USE_WITH_ACCESS:.0%}"
        form.notes.append(f"{form.file}: where only the nets distributed are given, their use is taken as {each}.")
    return found


def _use(kind: str | None) -> str:
    """What to give in place of a coverage above 100%."""
    wanted = INTERVENTIONS[kind].coverage_means if kind else "the share of people who were really reached"
    usual = f" Where nothing is known, {INTERVENTIONS[kind].usual_coverage:.0%} is usual." if kind else ""
    return f"Administrative coverage, which divides what was handed out by a target, is not use. Give {wanted}.{usual}"


def _intervention(form: Form, row: int, vocabulary: Vocabulary) -> str | None:
    """A row's intervention: as the row names it, or else as its product or the name of its sheet implies."""
    if text := form.text(row, "intervention"):
        found = intervention_named(text) or vocabulary.intervention_with(text)
    else:
        tab = form.pages[form.entries[row].page].tab
        found = vocabulary.intervention_with(form.text(row, "product")) or intervention_named(tab)
    if not found and not text and form.text(row, "product"):
        mend = 'Add a column "intervention", and the product under `products` in config.yaml.'
        form.fault(row, "product", f"is not a known product. {mend}")
    elif not found:
        form.fault(row, "intervention", f"is not {'known' if text else 'given'}. Use one of {quoted(INTERVENTIONS)}.")
    return found


def _assumed(form: Form, row: int, kind: str, vocabulary: Vocabulary) -> float | None:
    if kind not in vocabulary.assumed:
        usual = f"{kind}={INTERVENTIONS[kind].usual_coverage:.0%}"
        form.fault(row, "coverage", f"is empty. Give the share reached, or assume one with --assume-coverage {usual}.")
    return vocabulary.assumed.get(kind)


def _product(form: Form, row: int, kind: str, products: Products) -> str | None:
    text, names = form.text(row, "product"), list(products.of(kind))
    if not names:
        return ""
    if found := product_named(text or form.text(row, "intervention"), names):
        return found
    if not text and not INTERVENTIONS[kind].needs_product_named:
        return names[0]
    if text:
        mend = f"{nearest(text, names)} Or add it under `products` in config.yaml."
        mend += " Or remove the row, if it is from years before the counts."
        form.fault(row, "product", f"is not a product for {kind}. {mend}")
    else:
        form.fault(row, "product", f"is empty. For {kind}, give one of {quoted(names)}.")
    return None
