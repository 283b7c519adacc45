"""Years that do not start in their first month, known by months that run in an order such as July to June."""

from itertools import pairwise

from malariafit.errors import MalariafitError
from malariafit.reading.calendar.ethiopian import NEW_YEAR_MONTH, PAGUME
from malariafit.reading.calendar.month_names import month_named
from malariafit.reading.calendar.part_labels import is_split_year, number_in
from malariafit.reading.text import Cell, shown

_FEWEST_MONTHS = 3  # two months, such as December and January, may just be unsorted


def year_shifts(pairs: list[tuple[Cell, Cell]], ethiopian: bool) -> tuple[dict[Cell, int], list[str]]:
    """Years to add to each month's label, and what was assumed. `pairs` are (year, month) in the file's order."""
    months = list(dict.fromkeys(month for _, month in pairs))
    ethiopian = ethiopian or any(named and named.ethiopian for named in map(month_named, map(shown, months)))
    positions = {month: position for month in months if (position := _position(month, ethiopian))}
    years = _months_by_year(pairs, positions)
    split_years = [year for year, _ in pairs if is_split_year(year)]

    opening = _opening_month(years)
    start = positions.get(opening, 1)
    orders = [[positions[month] for month in year] for year in years]
    if not _rotate_from(start, orders):
        stops_before_new_year = start > 1 and not _cross_new_year(orders)
        if split_years and not stops_before_new_year:
            problem = f'the months of "{split_years[0]}" do not show where that year starts. Give calendar years.'
            raise MalariafitError(problem)
        return {}, []

    if ethiopian and not split_years:  # its fiscal year is named for the year in which it ends
        shifts = {month: -1 for month, position in positions.items() if position >= start}
        return shifts, [f"Each year was taken to start in {shown(opening)} of the Ethiopian year before its label."]
    shifts = {month: 1 for month, position in positions.items() if position < start}
    note = f"Each year was taken to start in {shown(opening)} of the year that labels it, and to run into the next."
    return shifts, [note]


def _position(month: Cell, ethiopian: bool) -> int | None:
    """The month's number within its calendar's year. September is the first of an Ethiopian year."""
    named = month_named(shown(month))
    if named is None:
        return number_in(month)
    if ethiopian and not named.ethiopian:
        return (named.number - NEW_YEAR_MONTH) % 12 + 1
    return named.number


def _months_by_year(pairs: list[tuple[Cell, Cell]], positions: dict[Cell, int]) -> list[list[Cell]]:
    """For each year that has any, its months in the file's order."""
    by_year: dict[Cell, list[Cell]] = {year: [] for year, _ in pairs}
    for year, month in pairs:
        if month in positions:
            by_year[year].append(month)
    return [months for months in by_year.values() if months]


def _opening_month(years: list[list[Cell]]) -> Cell:
    """The first month of the fullest year. The file's first year loses a tie: the series may start part-way in it."""
    if not years:
        return ""
    first, *later = years
    return max([*later, first], key=len)[0]


def _cross_new_year(orders: list[list[int]]) -> bool:
    """Whether some year's months step back, as 11, 12, 1 do."""
    return any(later < earlier for order in orders for earlier, later in pairwise(order))


def _rotate_from(start: int, orders: list[list[int]]) -> bool:
    """Whether the months cross the new year and are otherwise in order, as 7 to 12 and then 1 to 6 are from 7."""
    if not _cross_new_year(orders) or max(map(len, orders)) < _FEWEST_MONTHS:
        return False
    since_start = ([(position - start) % PAGUME for position in order] for order in orders)
    return all(months == sorted(months) for months in since_start)
