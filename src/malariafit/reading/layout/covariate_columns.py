"""Which columns hold the population, the weather, the reporting rate and the tests done."""

import re

from malariafit.errors import quoted
from malariafit.reading.layout.measures import is_presumed, kind_of
from malariafit.reading.layout.table import Table, mostly
from malariafit.reading.layout.vocabulary import CASES, RATES
from malariafit.reading.numbers import is_number, multiple_in
from malariafit.reading.options import ReadingOptions
from malariafit.reading.text import folded, shown, words
from malariafit.remarks import Remark

_KNOWN_BY_A_WORD = {
    "population": {"population", "pop", "poblacion", "populacao", "habitantes", "habitants"},
    "rainfall": {
        *("rainfall", "rain", "precipitation", "precip", "pluie", "lluvia", "chuva", "precipitacion"),
        *("prectot", "prectotcorr"),  # NASA POWER's
    },
    "temperature": {"mean temperature", "temperature", "temp", "tmean", "temperatura", "t2m"},
}
CLIMATE = ("rainfall", "temperature")
RECEIVED, EXPECTED = "reports received", "reports expected"  # their ratio is the completeness
OF_REPORTING = ("completeness", "tested", "presumed", RECEIVED, EXPECTED)
IN_WORDS = {"tested": "tests", "presumed": "presumed cases"}
MAY_BE_THE_CASES = ("tested", "presumed")  # if the file has no others, or the user says so
COVARIATES = (*_KNOWN_BY_A_WORD, *OF_REPORTING)
_NOT_THE_TOTAL = {"tested", "under", "<", ">", "density", "growth", "children"}
_OTHER_QUANTITIES = RATES | CASES | _NOT_THE_TOTAL
_KNOWN_BY_A_PHRASE = {
    "completeness": re.compile(r"completeness|completude|completitud|report(ing)? ?rate|taux de rapportage"),
    RECEIVED: re.compile(r"(actual|received|submitted) reports?|reports? (received|submitted)|rapports (recus|reels)"),
    EXPECTED: re.compile(r"expected reports?|reports? expected|rapports attendus"),
}
_TIMELINESS = re.compile(r"on time|timel|promptitude")


def chosen_name(options: ReadingOptions, role: str) -> str | None:
    """The column that the user gave for a role, as with --population-column."""
    return getattr(options, f"{role}_column", None)


def covariate_columns(table: Table, options: ReadingOptions, taken: set[int]) -> tuple[dict[str, int], list[str]]:
    """The column found for each role, and warnings of those that could not be chosen."""
    found: dict[str, int] = {}
    warnings: list[str] = []
    for role in COVARIATES:
        if name := chosen_name(options, role):
            if table.named(name):  # otherwise it may be in another file
                found[role] = table.find(name)
            continue
        named = [column for column in table.columns_except(taken) if _could_name(table.names[column], role)]
        alike = [at for at in named if mostly(lambda cell: is_number(shown(cell).rstrip(" %")), table.sample(at))]
        exact = [column for column in alike if folded(table.names[column]) in _KNOWN_BY_A_WORD.get(role, ())]
        best = exact or alike
        if len(best) == 1:
            found[role] = best[0]
        elif best:
            names = quoted(table.names_of(alike), 4)
            mend = f"Give --{role}-column." if role not in (RECEIVED, EXPECTED) else "Keep one."
            warnings.append(Remark(f"unclear {role}", f"The {role} could be {names}: none was used. {mend}"))
    return found, warnings


def roles_named(text: str) -> list[str]:
    return [role for role in COVARIATES if _could_name(text, role)]


def role_of_label(label: str) -> str | None:
    roles = roles_named(label)
    return roles[0] if len(roles) == 1 else None


def _could_name(name: str, role: str) -> bool:
    """True of "Total population" as population, but not of "Population under 5" or "Cases per 1000 pop"."""
    if role in _KNOWN_BY_A_PHRASE:
        return bool(_KNOWN_BY_A_PHRASE[role].search(folded(name))) and not _TIMELINESS.search(folded(name))
    if role == "presumed":
        return is_presumed(name)
    if role == "tested":
        return kind_of(name) == "tests"
    terms = words(multiple_in(name)[1])
    return bool(terms & _KNOWN_BY_A_WORD[role]) and not terms & _OTHER_QUANTITIES
