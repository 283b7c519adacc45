"""Which of several names stand for the counts of cases."""

import re
from collections.abc import Callable, Sequence

from malariafit.errors import MalariafitError, nearest, quoted
from malariafit.reading.layout.line_lists import ADVICE
from malariafit.reading.layout.measures import SEVERE, is_confirmed, is_malaria, is_presumed, kind_of, says_total
from malariafit.reading.layout.vocabulary import CASES, RATES
from malariafit.reading.numbers import multiple_in
from malariafit.reading.text import folded, words
from malariafit.remarks import Remark

_PLAIN_NAMES = {*CASES, "all cases", "disease cases"}
_VALUE_NAMES = ("numericvalue", "factvaluenumeric", "value")  # of WHO and DHIS2 exports, best first
NEVER_CASES = {"deaths", "tests", "negative tests", "a rate", "reports"}
_SEVERE = {*SEVERE, "inpatient", "inpatients", "admitted", "admissions"}
OF_A_FEW = _SEVERE | {"pregnancy", "pregnant", "enceintes", "grossesse", "mip"}
_ALL_AGES = re.compile(r"\b(all ages?|tous ages|todas las edades)\b")
_CUMULATIVE_STEMS = ("cumul", "acumul")
_MOST_OFFERED = 40  # names in a message


def matching(source: str, names: Sequence[str], wanted: Sequence[str]) -> list[int]:
    """For each wanted text, the one name that equals it, else all names that contain it."""
    chosen: list[int] = []
    for text in wanted:
        found = _matches(names, text)
        if not found:
            raise MalariafitError(f'{source}: no count column is named or contains "{text}". {nearest(text, names)}')
        for index in found:
            if names.count(names[index]) > 1:
                raise MalariafitError(f'{source}: two columns are named "{names[index]}". Rename or remove one.')
        chosen += found
    return list(dict.fromkeys(chosen))


def _matches(names: Sequence[str], text: str) -> list[int]:
    if exact := [index for index, name in enumerate(names) if name == text]:
        return exact
    key = folded(text)
    alike = [index for index, name in enumerate(names) if folded(name) == key]
    if alike or not key:
        return alike
    return [index for index, name in enumerate(names) if key in folded(name)]


def the_count(source: str, names: Sequence[str], hint: str = "") -> tuple[int, list[Remark]]:
    """The one name like cases, else the one name there is; with a warning if it is in doubt.

    Deaths, tests and rates are not taken for cases unasked.
    """
    candidates = _likeliest(names)
    if not candidates:
        raise MalariafitError(f"{source}: no column of counts was found. Add one, or name it with --cases. {ADVICE}")
    chosen = names[candidates[0]]
    rivals = [name for name in names if name != chosen and _could_be_all_cases(name)]
    if all(kind_of(names[index]) == "a rate" for index in candidates):
        raise MalariafitError(
            f'{source}: "{chosen}" is a rate. Add a column with the numbers of cases, or name it with --cases.'
        )
    is_a_small_part = bool(rivals and words(chosen) & OF_A_FEW)
    if len(candidates) > 1 or kind_of(chosen) in NEVER_CASES or is_a_small_part:
        possible = [names[index] for index in candidates] + (rivals if is_a_small_part else [])
        offered = quoted(dict.fromkeys(possible), _MOST_OFFERED)
        raise MalariafitError(f"{source}: the counts could be in {offered}. Choose with --cases{hint}.")
    doubt = f'The counts were taken from "{chosen}", and not from {quoted(rivals, _MOST_OFFERED)}. Choose with --cases.'
    return candidates[0], [Remark("count column chosen", doubt)] * bool(rivals) + other_than_cases(chosen, "--cases")


def other_than_cases(name: str, option: str) -> list[Remark]:
    """A warning, if what is counted as the cases is named as something else."""
    kind = kind_of(name)
    what = "another disease than malaria" if kind == "another disease" else f"{kind}, and not confirmed cases"
    return [] if kind == "cases" else [Remark("not cases", f'"{name}" seems to count {what}. Check {option}.')]


def _could_be_all_cases(name: str) -> bool:
    is_of_cases = kind_of(name) in ("cases", "suspected cases")
    is_something_else = is_presumed(name) or says_cumulative(name) or words(name) & _SEVERE
    return is_of_cases and _is_named_as_cases(name) and not is_something_else


def _likeliest(names: Sequence[str]) -> list[int]:
    """The indexes of the likeliest names for the cases.

    In order: "Malaria" or "Cases"; "Confirmed cases" or "Positive"; "Suspected cases"; "Value"; presumed cases; all.
    """

    def those(rule: Callable[[str], object]) -> list[int]:
        return [index for index, name in enumerate(names) if rule(name)]

    malaria, confirmed, keys = those(is_malaria), those(is_confirmed), [folded(name) for name in names]
    plainly_malaria = [index for index in malaria if words(names[index]) <= {*CASES, "malaria", "paludisme", "de"}]
    presumed = those(is_presumed)
    in_order = [
        plainly_malaria,
        those(lambda name: folded(name) in _PLAIN_NAMES),
        malaria and sorted({*malaria, *(index for index in confirmed if _is_like_cases(names[index]))}),
        those(lambda name: _is_like_cases(name) and kind_of(name) == "cases"),
        confirmed,
        those(lambda name: _is_like_cases(name) and kind_of(name) != "another disease"),
        [keys.index(value) for value in _VALUE_NAMES if value in keys][:1],
    ]
    in_order = [[index for index in tier if index not in presumed] for tier in in_order] + [presumed]
    return next((tier for tier in in_order if tier and not _only_running_totals(tier, names)), list(range(len(names))))


def says_cases(name: str) -> bool:
    """A name that leaves no doubt that its figures are counts."""
    return _is_named_as_cases(name) or folded(name) in {*_VALUE_NAMES, "count", "n", "total"}


def _is_named_as_cases(name: str) -> bool:
    return _is_like_cases(name) or is_malaria(name) or is_confirmed(name)


def _is_like_cases(name: str) -> bool:
    """True of "Casos vivax", but not of "Cases per 1000"."""
    terms = words(name)
    return bool(terms & CASES) and not terms & RATES


def _only_running_totals(like_cases: list[int], names: Sequence[str]) -> bool:
    """Whether these are all such as "Cumulative cases", while another name, such as "New", is not."""
    running = {index for index, name in enumerate(names) if folded(name).startswith(_CUMULATIVE_STEMS)}
    return running.issuperset(like_cases) and len(running) < len(names)


def check_plain_counts(source: str, names: Sequence[str], asked: Sequence[str]) -> None:
    """Refuse to add "Total cases" to "Female cases", or tests to positives, or to read "Cases (thousands)" as cases."""
    each_was_named = {folded(name) for name in names} <= {folded(text) for text in asked}
    if len({kind_of(name) for name in names}) > 1 and not each_was_named:
        raise MalariafitError(
            f"{source}: {quoted(names, _MOST_OFFERED)} count different things, which must not be added. Narrow --cases."
        )
    presumed = [name for name in names if is_presumed(name)]
    if presumed and len(presumed) < len(names) and all(map(is_confirmed, asked)):
        raise MalariafitError(f"{source}: {quoted(presumed)} would be added to the confirmed cases. Narrow --cases.")
    totals = [name for name in names if says_total(name) or _ALL_AGES.search(folded(name))]
    if 0 < len(totals) < len(names):
        raise MalariafitError(f"{source}: {quoted(totals)} would be added to its own parts. Narrow --cases.")
    for name in names:
        if multiple_in(name)[0] > 1:
            raise MalariafitError(f'{source}: "{name}" is not in single cases. Multiply it out, and rename it.')


def says_cumulative(name: str) -> bool:
    """A name such as "Casos acumulados" or "Cases YTD"."""
    return any(word in ("ytd", "cum") or word.startswith(_CUMULATIVE_STEMS) for word in folded(name).split())
