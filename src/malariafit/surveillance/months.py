"""Month names in English, French, Spanish, Portuguese and the Ethiopian calendar."""

from functools import lru_cache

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
_NAMES = {
    folded(name).replace(" ", ""): (number, ethiopian)
    for ethiopian, months in ((False, _GREGORIAN), (True, _ETHIOPIAN))
    for number, names in enumerate(months, 1)
    for name in names.split()
}


def _contracts(short: str, name: str) -> bool:
    letters = iter(name)
    return short[0] == name[0] and all(letter in letters for letter in short)


@lru_cache(maxsize=4096)
def month_named(text: str) -> tuple[int, bool] | None:
    """The month's number and whether it is Ethiopian, for a name or an abbreviation that can mean only one."""
    word = folded(text).replace(" ", "")
    if word in _NAMES or not 2 <= len(word) <= 9 or not word.isalpha():
        return _NAMES.get(word)
    gregorian = {name: month for name, month in _NAMES.items() if not month[1]}
    found = {month for name, month in gregorian.items() if name.startswith(word)}
    if len(word) > 2:
        found = found or {month for name, month in _NAMES.items() if name.startswith(word)}
        found = found or {month for name, month in gregorian.items() if len(word) < 6 and _contracts(word, name)}
    return found.pop() if len(found) == 1 else None
