"""The exceptions that a user can mend, and the wording that their messages share."""

from collections.abc import Iterable
from difflib import get_close_matches


class MalariafitError(ValueError):
    """A problem that the user can mend. The message names the place, the cause and the mend."""

    @property
    def reason(self) -> str:
        """For a page, where the analysis is already named."""
        return str(self)


class SettingError(MalariafitError):
    """A mistake in a config or a model file. Its arguments are the whole message, and that without its place."""

    def __str__(self) -> str:
        return str(self.args[0])

    @property
    def reason(self) -> str:
        return str(self.args[1])


class InUse(PermissionError):
    """The result at this path cannot be replaced. On Windows that is so of any file that another program has open."""

    def __str__(self) -> str:
        return (
            f"{self.args[0]} cannot be replaced. If it is open in Excel or another program, close it; else check its "
            "permissions. Then repeat the command: it goes on from here."
        )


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
