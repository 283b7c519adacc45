"""Month names in English, French, Spanish, Portuguese and the Ethiopian calendar."""

from functools import lru_cache
from typing import NamedTuple

from babel.dates import get_month_names

from malariafit.reading.text import folded

_LANGUAGES = ("en", "fr", "es", "es_PE", "pt")  # Peru writes setiembre
_GREGORIAN = tuple(" ".join(get_month_names(locale=each)[number] for each in _LANGUAGES) for number in range(1, 13))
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
_CONTRACTIONS = {"fbr": 2, "mzo": 3, "mrz": 3, "mch": 3, "abl": 4, "jlt": 7, "agt": 8, "spt": 9, "sbre": 9, "dbre": 12}


class Month(NamedTuple):
    number: int
    ethiopian: bool


def _as_word(text: str) -> str:
    return folded(text).replace(" ", "")


def _by_name(spellings: tuple[str, ...], ethiopian: bool) -> dict[str, Month]:
    numbered = enumerate(spellings, 1)
    return {_as_word(name): Month(number, ethiopian) for number, names in numbered for name in names.split()}


_ALL_MONTHS = _by_name(_GREGORIAN, ethiopian=False) | _by_name(_ETHIOPIAN, ethiopian=True)
_ALL_MONTHS |= {name: Month(number, False) for name, number in _CONTRACTIONS.items()}
_GREGORIAN_MONTHS = {name: month for name, month in _ALL_MONTHS.items() if not month.ethiopian}


@lru_cache(maxsize=4096)
def month_named(text: str) -> Month | None:
    """The month for a name, or for an abbreviation that can mean only one: "Sept." but not "Ju"."""
    word = _as_word(text)
    if word in _ALL_MONTHS:
        return _ALL_MONTHS[word]
    if not word.isalpha() or not _SHORTEST_ABBREVIATION <= len(word) <= _LONGEST_ABBREVIATION:
        return None
    gregorian = {month for name, month in _GREGORIAN_MONTHS.items() if name.startswith(word)}
    ethiopian = {month for name, month in _ALL_MONTHS.items() if name.startswith(word) and len(word) > 2}
    meanings = gregorian or ethiopian
    return meanings.pop() if len(meanings) == 1 else None
