"""What a column's name, or a label in a column, says is counted."""

import re
from collections.abc import Collection
from functools import lru_cache

from malariafit.reading.layout.vocabulary import CASES, RATES
from malariafit.reading.text import folded, words

MALARIA = {"malaria", "paludisme", "palu", "paludismo", "falciparum", "vivax", "ovale", "malariae", "pf", "pv"}
_OTHER_DISEASES = {
    *("diarrhoea", "diarrhea", "diarrhee", "diarrhees", "diarrea", "diarreia", "dysentery", "cholera", "colera", "awd"),
    *("measles", "rougeole", "sarampion", "sarampo", "rabies", "rage", "dengue", "chikungunya", "zika", "typhoid"),
    *("typhoide", "typhus", "pneumonia", "pneumonie", "cough", "ari", "sari", "ili", "influenza", "covid", "covid19"),
    *("meningitis", "meningite", "tuberculosis", "tb", "hiv", "vih", "hepatitis", "jaundice", "tetanus", "polio"),
    *("afp", "anthrax", "plague", "ebola", "lassa", "mpox", "yellow", "malnutrition", "anaemia", "anemia", "scabies"),
    *("leishmaniasis", "schistosomiasis", "leprosy", "snakebite", "bites", "injuries", "hypertension", "diabetes"),
}
_POSITIVE = {"positive", "positives", "positif", "positifs", "positivos", "positivas", "pos"}
_CONFIRMED = {"confirmed", "confirmes", "confirme", "confirmados", *_POSITIVE}
_PRESUMED = {"presumed", "presumptive", "unconfirmed", "presumes", "presume", "presuntos", "presumidos"}
TESTS = {"tested", "tests", "testes", "examined", "examines", "examinados", "testados", "performed", "done"}
_KINDS = {
    "another disease": _OTHER_DISEASES,
    "deaths": {"deaths", "death", "died", "deces", "muertes", "obitos", "defunciones", "mortality"},
    "a rate": (RATES - {"000"}) | {"positivity", "tpr", "completeness"},
    "people": {"population", "pop", "poblacion", "populacao"},
    "negative tests": {"negative", "negatives", "negatif", "negatifs", "negativos", "neg", "invalid", "pending"},
    "a bound": {"lower", "upper"},
    "reports": {"reports", "rapports"},
    "supplies": {"stock", "nets", "llin", "llins", "itn", "doses", "dispensed", "distributed"},
    "cases": _CONFIRMED,  # before the rest, for "tested positive"
    "tests": TESTS,
    "suspected cases": {"suspected", "suspect", "suspects", "sospechosos", "suspeitos", "attendance", "consultations"},
    "treatments": {"treated", "traite", "traites", "tratados"},
}
_BY_NAME, _MIXED = {"malaria", "paludisme", "paludismo"}, {"mixed", "mixte", "mixta", "mix"}
_VAGUE_SPECIES = {*_MIXED, "other", "unknown"}
_YOUNGER_THAN = re.compile(r"(<|\bunder|\bmoins de|\bmenores de|\bu) ?(\d+)")
_OF_STRATA = re.compile(
    r"\d+|[<>]|u|under|over|above|below|plus|and|to|a|de|et|moins|menores|y|yrs?|years?|ans|anos|months|mois|days"
    r"|child(ren)?|adults?|(fe)?males?|(wo)?men|[mfh]|hommes?|femmes?|rdt|tdr|microscopy|slide|by"
    r"|p[fvmo]?|v|plasmodium|falciparum|vivax|ovale|malariae|non|others?|unknown|infections?|only|mix(ed|te|ta)?"
    r"|public|private|community|facility|urban|rural|imported|local|indigenous|(un)?confirm[a-z]+|presum[a-z]+"
)
SEVERE, _UNCOMPLICATED = {"severe", "grave", "graves"}, {"simple", "simples", "uncomplicated"}
_OF_AN_ESTIMATE = {*CASES, *MALARIA, "bound", "limit", "ci", "ui", "estimate", "estimated", "value", "95"}
_NAMES_DISEASES = {"disease", "diseases", "maladie", "enfermedad", "doenca", "diagnosis", "condition", "pathologie"}


@lru_cache(maxsize=2**14)
def kind_of(name: str) -> str:
    """What a name counts: "tests" for "Malaria tested", but "cases" for "Tested positive" or if it does not say."""
    terms = words(name)
    if terms & _CONFIRMED and terms & _KINDS["treatments"]:
        return "treatments"
    if not terms & _OF_AN_ESTIMATE and not terms <= _KINDS["a bound"]:  # "Upper West" is a place
        terms -= _KINDS["a bound"]
    return next((kind for kind, signs in _KINDS.items() if terms & signs), "cases")


def is_malaria(name: str) -> bool:
    """A name such as "Malaria positive" or "TMalariaOutPCases", but not "Malaria deaths" or "Non-malaria fever"."""
    terms = words(name)
    return bool(terms & MALARIA) and "non" not in terms and kind_of(name) == "cases"


def are_unlike(labels: Collection[str], heading: str = "") -> bool:
    """Whether their sum means nothing: "Cough" and "Malaria", or "Tested" and "Positive"; not "<5" and "5+"."""
    if len(labels) < 2:
        return False
    if len({kind_of(label) for label in labels}) > 1 or kind_of(min(labels)) == "another disease":
        return True
    malaria = [label for label in labels if is_malaria(label)]
    if words(heading) & _NAMES_DISEASES:
        return len(malaria) < len(labels)
    names_malaria = any(words(label) & _BY_NAME for label in malaria)
    others = (label for label in labels if label not in malaria and folded(label))
    return names_malaria and any(not words(label) & _VAGUE_SPECIES for label in others)


def are_disjoint(labels: Collection[str]) -> bool:
    """Whether no case can be in two: they differ only in such as age, sex or species, and no age holds another."""
    terms = [set(re.findall(r"[a-z]+|\d+|[<>]", folded(label))) for label in labels]
    grades = SEVERE | _UNCOMPLICATED if all(each & (SEVERE | _UNCOMPLICATED) for each in terms) else set()
    differing = [each - set.intersection(*terms) for each in terms]
    upper_ages = {found[2] for label in labels if (found := _YOUNGER_THAN.search(folded(label)))}
    are_strata = all(word in grades or _OF_STRATA.fullmatch(word) for each in differing for word in each)
    return are_strata and all(differing) and len(upper_ages) < 2


def is_confirmed(name: str) -> bool:
    return bool(words(name) & _CONFIRMED) and kind_of(name) == "cases" and not is_presumed(name)


def is_presumed(name: str) -> bool:
    """True of "Presumed malaria" or "Non confirmé", but not of "Presumed and confirmed"."""
    is_negated = bool(re.search(r"\b(non|not|no|nao) ?confirm", folded(name)))
    return (is_negated or (bool(words(name) & _PRESUMED) and not words(name) & _CONFIRMED)) and kind_of(name) == "cases"


def says_total(name: str) -> bool:
    """True of "Total cases" or "Confirmed (total)"."""
    return bool(words(name) & {"total", "totals", "totaux", "totale"})


def likeliest_cases(labels: Collection[str]) -> list[str]:
    """Every label that may be of malaria cases. Among species and results of tests, that is any positive one."""
    cases = [label for label in labels if kind_of(label) == "cases" and folded(label)]
    malaria = [label for label in cases if is_malaria(label) or words(label) & _MIXED]
    names_diseases = any(kind_of(label) == "another disease" or words(label) & _BY_NAME for label in labels)
    if malaria and not names_diseases:
        return cases
    return malaria or [label for label in cases if words(label) & {*_CONFIRMED, "cases"}]
