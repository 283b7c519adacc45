"""Month names in English, French, Spanish, Portuguese and the Ethiopian calendar."""

from functools import lru_cache
from typing import NamedTuple

from malariafit.surveillance.text import folded

_GREGORIAN = (
    "january janvier enero janeiro",
    "february fevrier febrero fevereiro",
    "march mars marzo marco",
    "april avril abril",
    "may mai mayo maio",
    "june juin junio junho",
    "july juillet julio julho",
    "august aout agosto",
    "september septembre septiembre setiembre setembro",
    "october octobre octubre outubro",
    "november novembre noviembre novembro",
    "december decembre diciembre dezembro",
)
_ETHIOPIAN = (
    "meskerem meskerm መስከረም",
    "tekemt tikimt tikemt tikemet ጥቅምት",
    "hedar hidar ኅዳር ህዳር",
    "tahsas tahesas tahisas ታኅሣሥ ታህሳስ",
    "ter tir ጥር",
    "yekatit የካቲት",
    "megabit መጋቢት",
    "miazia miyazya miyazia miaziya ሚያዝያ",
    "genbot ginbot ግንቦት",
    "sene ሰኔ",
    "hamle ሐምሌ",
    "nehasse nehase nehasie ነሐሴ",
    "pagumen pagume puagme ጳጉሜ ጳጉሜን",
)
_SHORTEST_ABBREVIATION = 2  # letters, as in Fe
_LONGEST_ABBREVIATION = 9  # one letter short of septiembre
_LONGEST_CONTRACTION = 5  # longer words are not taken for a name with letters left out


class Month(NamedTuple):
    number: int
    ethiopian: bool


def _as_word(text: str) -> str:
    return folded(text).replace(" ", "")


def _by_name(spellings: tuple[str, ...], ethiopian: bool) -> dict[str, Month]:
    months = {}
    for number, names in enumerate(spellings, 1):
        for name in names.split():
            months[_as_word(name)] = Month(number, ethiopian)
    return months


_ALL_MONTHS = _by_name(_GREGORIAN, ethiopian=False) | _by_name(_ETHIOPIAN, ethiopian=True)
_GREGORIAN_MONTHS = {name: month for name, month in _ALL_MONTHS.items() if not month.ethiopian}


@lru_cache(maxsize=4096)
def month_named(text: str) -> Month | None:
    """The month for a name, or for an abbreviation that can mean only one: "Sept." but not "Ju"."""
    word = _as_word(text)
    if word in _ALL_MONTHS:
        return _ALL_MONTHS[word]
    if not word.isalpha() or not _SHORTEST_ABBREVIATION <= len(word) <= _LONGEST_ABBREVIATION:
        return None
    meanings = _meanings(word)
    return meanings.pop() if len(meanings) == 1 else None


def _meanings(abbreviation: str) -> set[Month]:
    """The months that it could stand for, by the first rule that gives any. Two letters get the first rule only."""
    gregorian = _starting_with(abbreviation, _GREGORIAN_MONTHS)
    if gregorian or len(abbreviation) == _SHORTEST_ABBREVIATION:
        return gregorian
    if ethiopian := _starting_with(abbreviation, _ALL_MONTHS):
        return ethiopian
    return {month for name, month in _GREGORIAN_MONTHS.items() if _contracts(abbreviation, name)}


def _starting_with(abbreviation: str, months: dict[str, Month]) -> set[Month]:
    return {month for name, month in months.items() if name.startswith(abbreviation)}


def _contracts(abbreviation: str, name: str) -> bool:
    """The name's first letter and a few more in their order, as "mzo" is of marzo."""
    if len(abbreviation) > _LONGEST_CONTRACTION or abbreviation[0] != name[0]:
        return False
    letters_left = iter(name)
    return all(letter in letters_left for letter in abbreviation)
