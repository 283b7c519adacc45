"""Which of several names stand for the counts of cases."""

from collections.abc import Sequence

from malariafit.errors import MalariafitError, nearest, quoted
from malariafit.surveillance.layout.line_lists import ADVICE
from malariafit.surveillance.layout.measures import is_malaria, kind_of
from malariafit.surveillance.layout.vocabulary import CASES, RATES
from malariafit.surveillance.text import folded, words

_PLAIN_NAMES = {*CASES, "all cases", "disease cases"}
_VALUE_NAMES = ("numericvalue", "factvaluenumeric", "value")  # of WHO and DHIS2 exports, best first
_OTHER_COUNTS = {"deaths", "deces", "tested", "tests"}
_TOTALS = {"total", "totals"}
_MULTIPLES = {"thousands", "millions", "000", "000s", "milliers", "miles"}
_CUMULATIVE_STEMS = ("cumul", "acumul")
_MOST_OFFERED = 8  # names in a message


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


def the_count(source: str, names: Sequence[str], hint: str = "") -> int:
    """The one name like cases, else the one name there is. Deaths and tests are not taken for cases unasked."""
    candidates = _likeliest(names)
    if not candidates:
        raise MalariafitError(f"{source}: no column of counts was found. Add one, or name it with --cases. {ADVICE}")
    if len(candidates) > 1 or words(names[candidates[0]]) & _OTHER_COUNTS:
        offered = quoted((names[index] for index in candidates), _MOST_OFFERED)
        raise MalariafitError(f"{source}: the counts could be in {offered}. Choose with --cases{hint}.")
    return candidates[0]


def _likeliest(names: Sequence[str]) -> list[int]:
    """Names such as "Malaria" or "Cases"; failing those, such as "Confirmed cases"; then "Value"; then all."""
    like_cases = [index for index, name in enumerate(names) if _is_like_cases(name)]
    like_cases = [index for index in like_cases if kind_of(names[index]) != "another disease"]
    plain = [index for index in like_cases if folded(names[index]) in _PLAIN_NAMES]
    malaria = [index for index, name in enumerate(names) if is_malaria(name)]
    plainly_malaria = [index for index in malaria if words(names[index]) <= {*CASES, "malaria", "paludisme", "de"}]
    if plainly_malaria or plain:
        return plainly_malaria or plain
    if malaria and not _only_running_totals(malaria, names):
        confirmed = [index for index in like_cases if "confirm" in folded(names[index])]
        return sorted({*malaria, *confirmed})
    if like_cases and not _only_running_totals(like_cases, names):
        return like_cases
    keys = [folded(name) for name in names]
    for value in _VALUE_NAMES:
        if value in keys:
            return [keys.index(value)]
    return list(range(len(names)))


def says_cases(name: str) -> bool:
    """A name that leaves no doubt that its figures are counts."""
    return _is_like_cases(name) or is_malaria(name) or folded(name) in {*_VALUE_NAMES, "count", "n", "total"}


def _is_like_cases(name: str) -> bool:
    """A name such as "Casos vivax", but not "Cases per 1000"."""
    own = words(name)
    return bool(own & CASES) and not own & RATES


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
    totals = [name for name in names if _TOTALS.intersection(folded(name).split())]
    if 0 < len(totals) < len(names):
        raise MalariafitError(f"{source}: {quoted(totals)} would be added to its own parts. Narrow --cases.")
    for name in names:
        if _MULTIPLES.intersection(folded(name).split()):
            raise MalariafitError(f'{source}: "{name}" is not in single cases. Multiply it out, and rename it.')


def says_cumulative(name: str) -> bool:
    """A name such as "Casos acumulados" or "Cases YTD"."""
    return any(word == "ytd" or word.startswith(_CUMULATIVE_STEMS) for word in folded(name).split())
