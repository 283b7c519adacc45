"""One module for each intervention: its effect, its schedule, what it needs and what that costs.

Any module here that has an `INTERVENTION` is found, so adding one takes no other edit.
"""

from collections.abc import Iterator
from importlib import import_module
from pkgutil import iter_modules

from malariafit.planning.interventions.intervention import Intervention
from malariafit.reading.text import folded


def _found() -> Iterator[Intervention]:
    for entry in iter_modules(__path__):
        if intervention := getattr(import_module(f"{__name__}.{entry.name}"), "INTERVENTION", None):
            yield intervention


INTERVENTIONS = {each.name: each for each in sorted(_found(), key=lambda each: (each.order, each.name))}
_SPELLINGS = {folded(word): name for name, each in INTERVENTIONS.items() for word in (name, *each.aliases)}


def intervention_named(text: str) -> str | None:
    """An intervention's name, from any that users know it by: "spraying" for "IRS"."""
    return _SPELLINGS.get(folded(text))
