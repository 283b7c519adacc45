"""The one exception that a user's mistake raises, and the wording that its messages share."""

from collections.abc import Iterable
from difflib import get_close_matches


class MalariafitError(ValueError):
    """A problem that the user can mend. The message names the place, the cause and the mend."""


def quoted(names: Iterable[object], most: int = 12) -> str:
    """Names in quotes, cut short after `most`."""
    shown = [f'"{str(name)[:120]}"' for name in names]
    rest = f" and {len(shown) - most} more" if len(shown) > most else ""
    return ", ".join(shown[:most]) + rest


def nearest(name: str, valid: Iterable[str]) -> str:
    """A sentence that offers the valid name closest to a wrong one, or else the valid names."""
    names = list(valid)
    close = [other for other in names if other.casefold() == name.casefold()]
    close = close or get_close_matches(name[:200], names, n=1, cutoff=0.5)
    if close:
        return f'Did you mean "{close[0]}"?'
    return f"Use one of {quoted(names, 25)}." if names else "There are none to choose from."
