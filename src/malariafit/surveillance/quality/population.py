"""Which population a place gets: the option's, the places file's, or that beside its counts."""

import math
from collections.abc import Sequence
from statistics import fmean

from malariafit.surveillance.remarks import Remark, without_kinds
from malariafit.surveillance.series import Series

_SMALLEST_POPULATION = 100  # less is a code, or is in thousands
_MOST_PLACES_ALIKE = 2  # that may have the very same population by chance
SAME_CENSUS = 0.25  # populations that differ by less are taken to be of the same people at different dates

PLACEHOLDER, CHANGING, UNUSED, SHARED = _KINDS = (
    "placeholder population",
    "changing population",
    "unused population",
    "shared population",
)


def with_population(series: Series, option: float | None, in_places_file: float | None = None) -> Series:
    """The option stands over the places file, and that over the counts' file, unless the last shows it changing."""
    if option:
        return series if series.population == option and not series.populations else _replaced(series, option)
    if not in_places_file:
        return series
    if series.population and abs(in_places_file / series.population - 1) >= SAME_CENSUS:
        both = f"{series.population:,.0f} with the counts, but {in_places_file:,.0f} for the place"
        warning = Remark("two populations", f"The population is {both}, which is used.")
        return _replaced(series, in_places_file).remarked(warnings=[warning])
    return series if series.populations else _replaced(series, in_places_file)


def _replaced(series: Series, population: float) -> Series:
    """What was said of the earlier population no longer holds."""
    remarks = {"notes": without_kinds(series.notes, _KINDS), "warnings": without_kinds(series.warnings, _KINDS)}
    return series.model_copy(update={"population": population, "populations": (), **remarks})


def shared_by_all(option: float | None, places: int) -> list[Remark]:
    """A warning, if one population was given for many places."""
    if option and places > 1:
        return [Remark(SHARED, f"The population of {option:,.0f} was given for all {places} places alike.")]
    return []


def with_files_population(series: Series, sizes: Sequence[float | None], places: int, distinct_sizes: int) -> Series:
    """Unless it is a placeholder. `sizes` are by period; `distinct_sizes` counts those of all `places` together."""
    known = [size for size in sizes if size is not None]
    if not known:
        return series
    least, most = min(known), max(known)
    same_everywhere = distinct_sizes == 1 and places > _MOST_PLACES_ALIKE
    if same_everywhere or _is_placeholder(least, most):
        warning = f"The population of {least:,.0f} looks like a placeholder, and is not used."
        return series.remarked(warnings=[Remark(PLACEHOLDER, warning)])
    series = series.model_copy(update={"population": fmean(known)})
    if least == most:
        return series
    note = f"The population runs from {least:,.0f} to {most:,.0f}; a plan follows it, and other analyses use its mean."
    return series.model_copy(update={"populations": sizes}).remarked(notes=[Remark(CHANGING, note)])


def _is_placeholder(least: float, most: float) -> bool:
    """A size such as 1, or an unchanging 100,000 or 99,999."""
    if least < _SMALLEST_POPULATION:
        return True
    is_power_of_ten = math.log10(least) % 1 == 0
    is_all_nines = set(f"{least:.0f}") == {"9"}
    return least == most and (is_power_of_ten or is_all_nines)
