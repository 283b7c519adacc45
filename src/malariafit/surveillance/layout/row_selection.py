"""Keeping the rows that --where and --location ask for, and refusing rows that mix different things."""

from collections.abc import Collection

from malariafit.errors import MalariafitError, nearest, quoted
from malariafit.surveillance.layout.interpretation import Interpretation, finest_level
from malariafit.surveillance.layout.measures import are_unlike, likeliest_cases
from malariafit.surveillance.layout.place_columns import names_places
from malariafit.surveillance.layout.table import Table
from malariafit.surveillance.layout.vocabulary import INDICATORS
from malariafit.surveillance.text import Cell, folded, shown, without_footnote


def rows_where(table: Table, conditions: list[str]) -> Table:
    """The rows that meet each COLUMN=VALUE. Values for one column are alternatives."""
    values_by_column: dict[int, list[str]] = {}
    for condition in conditions:
        name, value = condition.split("=", 1)
        values_by_column.setdefault(table.find(name.strip()), []).append(value.strip())
    for column, values in values_by_column.items():
        table = _rows_with(table, column, values)
    return table


def columns_chosen(table: Table, conditions: list[str]) -> set[int]:
    return {table.find(condition.split("=", 1)[0].strip()) for condition in conditions}


def advice_to_choose(column: str, values: Collection[str]) -> str:
    """The --where that keeps the malaria cases. Where that is not plain, the user must fill it in."""
    likeliest = likeliest_cases(values)
    return f'--where "{column}={likeliest[0] if len(likeliest) == 1 else "VALUE"}"'


def without_deleted(table: Table) -> tuple[Table, list[str]]:
    """DHIS2 exports values that were deleted, and marks them so."""
    for column in table.named("deleted"):
        deleted = [shown(cell).lower() in ("true", "t", "yes", "vrai") for cell in table.cells(column)]
        if any(deleted):
            return table.keeping(not gone for gone in deleted), [
                f"Rows marked as deleted were left out: {sum(deleted)}."
            ]
    return table, []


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
    """Drop the other places before any count is read, so that a typo among them does no harm."""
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
    finest = finest_level(location)
    return not keys.isdisjoint([_key(location), folded(finest), folded(without_footnote(finest))])


def check_rows_do_not_mix(understood: Interpretation, used: set[int]) -> None:
    """Refuse rows that an unused column shows to be of different indicators, or of different places with one name."""
    table, options = understood.table, understood.options
    adding = options.sum_rows or bool(options.line_list)
    place_was_guessed = understood.place_columns and not options.location_column and not options.sum_rows
    chosen = columns_chosen(table, options.where)
    for column in table.columns_except(used.union(understood.place_columns)):
        if folded(table.names[column]) in INDICATORS and not (adding and column in chosen):
            _check_one_indicator(table, column, adding)
        if place_was_guessed and names_places(table, column):
            _check_one_parent(understood, column)


def _check_one_indicator(table: Table, column: int, adding: bool) -> None:
    name, indicators = table.names[column], sorted(set(map(shown, table.cells(column))))
    problem = f'{table.source}: "{name}" holds {quoted(indicators)}'
    if are_unlike(indicators, name):
        choice = advice_to_choose(name, indicators)
        raise MalariafitError(f"{problem}, which must not be added. Choose the malaria cases with {choice}.")
    if len(indicators) > 1 and not adding:
        all_malaria = len(likeliest_cases(indicators)) == len(indicators)
        or_add = "; or, if no case is in two of them, add them up with --sum-rows" if all_malaria else ""
        raise MalariafitError(f'{problem}. Choose with --where "{name}=VALUE"{or_add}.')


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
