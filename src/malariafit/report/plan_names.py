"""Plans' labels in the report's language."""

from itertools import groupby

from malariafit.report import numbers
from malariafit.report.language import ENGLISH, capitalised, term, translations, translator
from malariafit.results.projections import PlanOutline, PlanPart, in_turn


def plan_name(plan: PlanOutline, language: str = ENGLISH) -> str:
    return name_from(plan.label, plan.parts, language)


def name_from(label: str, parts: list[PlanPart], language: str) -> str:
    """Translate a plan's label. A package's is rebuilt from its parts; a user's plan has none and keeps its name."""
    if language == ENGLISH or not parts:
        return term(label, language)
    by_intervention = (list(products) for _, products in groupby(parts, lambda part: part.intervention))
    return capitalised(" + ".join(_part(products, language) for products in by_intervention))


def _part(products: list[PlanPart], language: str) -> str:
    _, first = translator(language), products[0]
    rotation = translations(language).gettext("%(first)s and %(second)s in rotation")
    product = in_turn([term(each.label, language) for each in products], rotation)
    share = numbers.percent(first.coverage, language)
    if first.intervention == "treatment":
        return _("treatment raised to %(share)s", share=share)
    return _("%(product)s for %(share)s", product=product, share=share) if first.intervention == "nets" else product
