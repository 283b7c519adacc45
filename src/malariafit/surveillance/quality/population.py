"""Which population a place gets: the one given, or the file's unless that is a placeholder."""

import math
from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

_SMALLEST_POPULATION = 100  # less is a code, or is in thousands
_MOST_PLACES_ALIKE = 2  # that may have the very same population by chance


class Population(NamedTuple):
    size: float | None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    changes: bool = False  # from period to period; the size is then the mean


def population_of(in_file: Sequence[float], given: float | None, places: int, distinct_sizes: int) -> Population:
    """`in_file` has this place's sizes, period by period; `distinct_sizes` counts those of all `places` together."""
    if given and places > 1:
        warning = f"The population of {given:,.0f} was given for all {places} places alike."
        return Population(given, warnings=(warning,))
    if given or not in_file:
        return Population(given)

    least, most = min(in_file), max(in_file)
    same_everywhere = distinct_sizes == 1 and places > _MOST_PLACES_ALIKE
    if same_everywhere or _is_placeholder(least, most):
        warning = f"The population of {least:,.0f} looks like a placeholder, and is not used."
        return Population(None, warnings=(warning,))
    if least < most:
        note = (
            f"The population runs from {least:,.0f} to {most:,.0f}; a plan follows it, and other analyses use its mean."
        )
        return Population(fmean(in_file), notes=(note,), changes=True)
    return Population(fmean(in_file))


def _is_placeholder(least: float, most: float) -> bool:
    """A size such as 1, or an unchanging 100,000 or 99,999."""
    if least < _SMALLEST_POPULATION:
        return True
    is_power_of_ten = math.log10(least) % 1 == 0
    is_all_nines = set(f"{least:.0f}") == {"9"}
    return least == most and (is_power_of_ten or is_all_nines)
