"""A table whose periods run down its rows, to records."""

from malariafit.errors import MalariafitError, quoted
from malariafit.surveillance.layout.count_columns import count_columns
from malariafit.surveillance.layout.covariate_columns import covariate_columns
from malariafit.surveillance.layout.interpretation import Interpretation, Record
from malariafit.surveillance.layout.period_cells import period_cells
from malariafit.surveillance.layout.period_choice import period_columns
from malariafit.surveillance.layout.place_columns import place_columns
from malariafit.surveillance.layout.row_selection import check_rows_do_not_mix, keep_wanted_places

Counts = list[float | None]  # one for each row


def read_long(understood: Interpretation, with_counts: bool) -> None:
    """Fill in the columns, records and notes."""
    table, options = understood.table, understood.options
    dating, timely = period_columns(table, options)
    if not dating:
        raise MalariafitError(
            f"{table.source}: none of {quoted(filter(None, table.names))} holds periods such as 2024-03. "
            "Name the column with --period, twice if year and month stand apart."
        )
    if not options.locations_as_columns:
        understood.place_columns = place_columns(table, options, timely)
    understood.covariate_columns, covariate_notes = covariate_columns(table, options, timely)
    free = table.columns_except(timely.union(understood.place_columns, understood.covariate_columns.values()))
    columns_by_place = count_columns(understood, free) if with_counts else {"": []}

    keep_wanted_places(understood)
    check_rows_do_not_mix(understood, used=timely.union(*columns_by_place.values()))

    cells, period_notes = period_cells(understood.table, dating, options)
    counts_by_place = _counts(understood, columns_by_place)
    periods = understood.periods(cells, _any_count(counts_by_place), dating, cell_per_row=True)
    understood.note(*covariate_notes, *period_notes, f"Periods are from {quoted(table.names_of(dating))}.")

    locations = understood.locations()
    for place, counts in counts_by_place.items():
        for row, cell in enumerate(cells):
            if cell in periods:
                understood.records.append(Record(place or locations[row], periods[cell], counts[row], row))


def _counts(understood: Interpretation, columns_by_place: dict[str, list[int]]) -> dict[str, Counts]:
    """For each place, the sum of its columns in every row."""
    all_columns = [column for columns in columns_by_place.values() for column in columns]
    count_in = understood.counts(all_columns)
    counts_by_place = {}
    for place, columns in columns_by_place.items():
        parts_by_row = ([count_in[row[column]] for column in columns] for row in understood.table.rows)
        counts_by_place[place] = [understood.summed(parts) for parts in parts_by_row]
    return counts_by_place


def _any_count(counts_by_place: dict[str, Counts]) -> Counts:
    """For each row, the count of the first place that reported."""
    return [_first_reported(counts) for counts in zip(*counts_by_place.values(), strict=True)]


def _first_reported(counts: tuple[float | None, ...]) -> float | None:
    for count in counts:
        if count is not None:
            return count
    return None
