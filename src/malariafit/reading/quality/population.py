"""Which population a place gets: the option's, the places file's, or that beside its counts."""

import math
from collections.abc import Iterator, Sequence
from statistics import fmean

import numpy as np

from malariafit.reading.series import Series
from malariafit.remarks import Remark, without_kinds

FEWEST_PEOPLE = 100  # less is a code, or is in thousands
_MOST_PLACES_ALIKE = 2  # that may have the very same population by chance
SAME_CENSUS = 0.25  # populations that differ by less are taken to be of the same people at different dates

_MOST_THOUSANDS = 5000  # a smaller population may be a district's, in thousands
_OUTSIZE, _OUTSIZE_A_CASE = 3.0, 4.0  # times the other places' median: in people, and in people for each case

PLACEHOLDER, CHANGING, UNUSED, SHARED, TOO_FEW, TOO_MANY = _KINDS = (
    "placeholder population",
    "changing population",
    "unused population",
    "shared population",
    "too few people",
    "too many people",
)


def settled_populations(all_series: Sequence[Series], distinct_sizes: int, option: float | None) -> list[Series]:
    """The series, each with a usable population in place of whatever the files gave for each period."""
    places = len(all_series)
    settled = (with_population(_with_files_population(each, places, distinct_sizes), option) for each in all_series)
    warnings = []
    if option and places > 1:
        warnings.append(Remark(SHARED, f"The population of {option:,.0f} was given for all {places} places alike."))
    return with_population_doubts([series.with_remarks(warnings=warnings) for series in settled])


def with_population(series: Series, option: float | None, in_places_file: float | None = None) -> Series:
    """The series with the option's population, else the places file's, unless the counts' file shows it changing."""
    if option:
        return series if series.population == option and not series.populations else _replaced(series, option)
    if not in_places_file:
        return series
    if series.population and abs(in_places_file / series.population - 1) >= SAME_CENSUS:
        both = f"{series.population:,.0f} with the counts, but {in_places_file:,.0f} for the place"
        warning = Remark("two populations", f"The population is {both}, which is used.")
        return _replaced(series, in_places_file).with_remarks(warnings=[warning])
    return series if series.populations else _replaced(series, in_places_file)


def _replaced(series: Series, population: float) -> Series:
    """The series with that population, and without the remarks on its earlier one."""
    notes, warnings = without_kinds(series.notes, _KINDS), without_kinds(series.warnings, _KINDS)
    return series.replaced(population=population, populations=(), notes=notes, warnings=warnings)


def _with_files_population(series: Series, places: int, distinct_sizes: int) -> Series:
    """The series with its file's population, unless a placeholder. `distinct_sizes` is over all `places` together."""
    sizes, series = series.populations, series.replaced(populations=())
    known = [size for size in sizes if size is not None]
    if not known:
        return series
    least, most = min(known), max(known)
    same_everywhere = distinct_sizes == 1 and places > _MOST_PLACES_ALIKE
    if same_everywhere or _is_placeholder(least, most):
        warning = f"The population of {least:,.0f} looks like a placeholder, and is not used."
        return series.with_remarks(warnings=[Remark(PLACEHOLDER, warning)])
    series = series.replaced(population=fmean(known))
    if least == most:
        return series
    note = f"The population runs from {least:,.0f} to {most:,.0f}; all but the district recipe follow it."
    return series.replaced(populations=sizes).with_remarks(notes=[Remark(CHANGING, note)])


def with_population_doubts(all_series: Sequence[Series]) -> list[Series]:
    """The series, each with a warning if it has too few people for its cases, or far more than its peers suggest."""
    yearly = {series.location: _cases_a_year(series) for series in all_series}
    peers = [each for each in all_series if each.population and yearly[each.location] and not each.is_total]
    sizes = np.array([[each.population, (each.population or 0) / yearly[each.location]] for each in peers], float)
    # The lower of two middle values, so that of two places each is judged by the other.
    usual = np.quantile(sizes, 0.5, axis=0, method="lower") if len(peers) > 1 else np.full(2, np.inf)
    outsize = {each.location: size / usual for each, size in zip(peers, sizes, strict=True)}

    def doubts(series: Series) -> Iterator[Remark]:
        people, cases = series.population or np.inf, yearly[series.location]
        if cases > people * (1 if people > _MOST_THOUSANDS else 0.5):
            yield Remark(
                TOO_FEW,
                f"More cases are reported than so few people are likely to have: {cases:,.0f} a year among "
                f"{people:,.0f}. Check the population, "
                "which may be in thousands or of a smaller area; or the counts may include visitors.",
            )
        times, times_a_case = outsize.get(series.location, (0, 0))
        if times >= _OUTSIZE and times_a_case >= _OUTSIZE_A_CASE:
            yield Remark(
                TOO_MANY,
                f"Its population of {people:,.0f} is {times:,.0f} times the usual among these places, and "
                f"{times_a_case:,.0f} times for each case. Check that it is not its region's: a plan buys for all.",
            )

    cleared = (each.replaced(warnings=without_kinds(each.warnings, (TOO_FEW, TOO_MANY))) for each in all_series)
    return [series.with_remarks(warnings=doubts(series)) for series in cleared]


def _cases_a_year(series: Series) -> float:
    reported = series.counts[np.isfinite(series.counts)]
    return float(reported.mean() * series.per_year) if len(reported) >= series.per_year else float(reported.sum())


def _is_placeholder(least: float, most: float) -> bool:
    """A size such as 1, or an unchanging 100,000 or 99,999."""
    if least < FEWEST_PEOPLE:
        return True
    is_power_of_ten = math.log10(least) % 1 == 0
    is_all_nines = set(f"{least:.0f}") == {"9"}
    return least == most and (is_power_of_ten or is_all_nines)
