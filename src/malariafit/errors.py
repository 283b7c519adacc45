"""The exceptions that a user can mend, and the wording that their messages share."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

MOST_FAULTS = 40  # that are listed at once


class MalariafitError(ValueError):
    """A problem that the user can mend. The message names the place, the cause and the mend."""

    @property
    def reason(self) -> str:
        """The message for a page of the report, where the analysis is already named."""
        return str(self)


class SettingError(MalariafitError):
    """A mistake in a config or a model file. Its two arguments are the message with and without its location."""

    def __str__(self) -> str:
        return str(self.args[0])

    @property
    def reason(self) -> str:
        return str(self.args[1])


class Faults(MalariafitError):
    """Mistakes that are gathered, so that the user can mend them all before trying again."""

    def __init__(self) -> None:
        self.errors: list[MalariafitError] = []

    def __str__(self) -> str:
        lines = [f"- {error}" for error in self.errors[:MOST_FAULTS]]
        more = [f"- and {len(self.errors) - MOST_FAULTS} more."] if len(self.errors) > MOST_FAULTS else []
        return "\n".join([f"there are {len(self.errors)} faults to mend:", *lines, *more])

    def add(self, error: MalariafitError) -> None:
        self.errors += error.errors if isinstance(error, Faults) else [error]

    @contextmanager
    def catching(self) -> Iterator[None]:
        try:
            yield
        except MalariafitError as error:
            self.add(error)

    def raise_any(self) -> None:
        self.errors = list({str(error): error for error in self.errors}.values())
        if self.errors:
            raise self if len(self.errors) > 1 else self.errors[0]


class InUse(PermissionError):
    """A result cannot be replaced. On Windows that is so of any file that another program has open."""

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


def listed(items: Iterable[str], most: int = 8) -> str:
    """Items such as row numbers, joined by commas and cut short after `most`."""
    every = list(items)
    return ", ".join(every[:most]) + (f" and {len(every) - most:,} more" if len(every) > most else "")


def nearest(name: str, valid: Iterable[str]) -> str:
    """A sentence that offers the valid name closest to a wrong one, or else the valid names."""
    names = list(valid)
    close = [other for other in names if other.casefold() == name.casefold()]
    close = close or get_close_matches(name[:200], names, n=1, cutoff=0.5)
    if close:
        return f'Did you mean "{close[0]}"?'
    return f"Use one of {quoted(names, 25)}." if names else "There are none to choose from."
