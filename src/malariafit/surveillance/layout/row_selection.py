"""Keeping the rows that --where and --location ask for, and refusing rows that mix different things."""

from malariafit.errors import MalariafitError, nearest, quoted
from malariafit.surveillance.layout.interpretation import Interpretation, finest_level
from malariafit.surveillance.layout.place_columns import names_places
from malariafit.surveillance.layout.table import Table
from malariafit.surveillance.layout.vocabulary import INDICATORS
from malariafit.surveillance.text import Cell, folded, shown


def rows_where(table: Table, conditions: list[str]) -> Table:
    """The rows that meet each COLUMN=VALUE. Values for one column are alternatives."""
    values_by_column: dict[int, list[str]] = {}
    for condition in conditions:
        name, value = condition.split("=", 1)
        values_by_column.setdefault(table.find(name.strip()), []).append(value.strip())
    for column, values in values_by_column.items():
        table = _rows_with(table, column, values)
    return table


def _rows_with(table: Table, column: int, values: list[str]) -> Table:
    texts = [shown(cell) for cell in table.cells(column)]
    present = {text.casefold() for text in texts}
    for value in values:
        if value.casefold() not in present:
            hint = nearest(value, dict.fromkeys(texts))
            raise MalariafitError(f'{table.source}: no row has "{value}" in "{table.names[column]}". {hint}')
    wanted = {value.casefold() for value in values}
    return table.keeping(text.casefold() in wanted for text in texts)


def keep_wanted_places(understood: Interpretation) -> None:
    """Drop the other places before any count is read, so that a slip among them does no harm."""
    if not understood.options.location or not understood.place_columns:
        return
    wanted = {_key(name) for name in understood.options.location}
    keep = [_is_among(location, wanted) for location in understood.locations()]
    if any(keep):  # with several files, a place may be in only some
        understood.table = understood.table.keeping(keep)


def _key(name: str) -> str:
    """The folded name, unless folding leaves nothing of it."""
    return folded(name) or name


def _is_among(location: str, keys: set[str]) -> bool:
    return _key(location) in keys or folded(finest_level(location)) in keys


def check_rows_do_not_mix(understood: Interpretation, used: set[int]) -> None:
    """Refuse rows that an unused column shows to be of different indicators, or of different places with one name."""
    table, options = understood.table, understood.options
    if options.sum_rows:
        return
    place_was_guessed = understood.place_columns and not options.location_column
    for column in table.columns_except(used.union(understood.place_columns)):
        if folded(table.names[column]) in INDICATORS:
            _check_one_indicator(table, column)
        if place_was_guessed and names_places(table, column):
            _check_one_parent(understood, column)


def _check_one_indicator(table: Table, column: int) -> None:
    indicators = set(map(shown, table.cells(column)))
    if len(indicators) > 1:
        name = table.names[column]
        raise MalariafitError(
            f'{table.source}: "{name}" holds {quoted(sorted(indicators))}. Choose with --where "{name}=VALUE", '
            "or add them up with --sum-rows."
        )


def _check_one_parent(understood: Interpretation, column: int) -> None:
    table = understood.table
    first_parents: dict[str, Cell] = {}
    for place, parent in zip(understood.locations(), table.cells(column), strict=True):
        if parent == "":
            continue
        first = first_parents.setdefault(place, parent)
        if folded(shown(first)) != folded(shown(parent)):
            upper, own = table.names_of([column, understood.place_columns[0]])
            raise MalariafitError(
                f'{table.source}: "{place}" is under both "{shown(first)}" and "{shown(parent)}" in "{upper}". '
                f'For two places give --location-column "{upper}" --location-column "{own}"; '
                f'for one, --location-column "{own}".'
            )
