"""The report's languages. Each has a gettext catalogue under `locale/`, which is compiled as it is first needed."""

import gettext
import io
from collections.abc import Callable
from functools import cache
from pathlib import Path

ENGLISH = "en"
LOCALE = Path(__file__).parent / "locale"


@cache
def translations(language: str) -> gettext.NullTranslations:
    if language == ENGLISH:
        return gettext.NullTranslations()
    from babel.messages import mofile, pofile

    compiled = io.BytesIO()
    with (LOCALE / language / "LC_MESSAGES" / "malariafit.po").open("rb") as stream:
        mofile.write_mo(compiled, pofile.read_po(stream))
    compiled.seek(0)
    return gettext.GNUTranslations(compiled)


def translator(language: str) -> Callable[..., str]:
    """The translation function `_` for Python code. As in the templates, its keywords fill the `%(name)s` fields."""
    return lambda message, **values: translations(language).gettext(message) % values


def term(text: str, language: str = ENGLISH) -> str:
    """Translate a label stored in the results. One that is not in `terms.py`, such as a user's own, is unchanged."""
    return translations(language).gettext(text) if text else text


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]
