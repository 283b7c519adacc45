"""Keeping the rows that --where and --location ask for, and refusing rows that mix different things."""

from collections import defaultdict
from collections.abc import Collection

from malariafit.errors import MalariafitError, listed, nearest, quoted
from malariafit.reading.account import BY_LOCATION, BY_WHERE, DELETED, Reason
from malariafit.reading.layout.count_names import NEVER_CASES, other_than_cases, says_cases
from malariafit.reading.layout.covariate_columns import role_of_label
from malariafit.reading.layout.interpretation import Interpretation
from malariafit.reading.layout.measures import (
    are_disjoint,
    are_unlike,
    is_confirmed,
    is_presumed,
    kind_of,
    likeliest_cases,
    says_total,
)
from malariafit.reading.layout.place_columns import holds_codes, larger_areas, names_places
from malariafit.reading.layout.table import Table
from malariafit.reading.layout.vocabulary import INDICATORS
from malariafit.reading.numbers import multiple_in
from malariafit.reading.place_names import PlaceNames, Spelling
from malariafit.reading.place_spellings import parsed, without_footnote
from malariafit.reading.text import Cell, folded, shown
from malariafit.remarks import Remark

_MOST_ADVISED = 40
NOT_ADDED = 'A case could be in several, so no sum is offered; if none is, see "Adding up" in the manual'
_FEWEST_DIGITS = 4  # of a code


def rows_where(table: Table, conditions: list[str], reason: Reason = BY_WHERE) -> Table:
    """The rows that meet each COLUMN=VALUE. Values for one column are alternatives."""
    values_by_column: dict[int, list[str]] = {}
    for condition in conditions:
        name, value = condition.split("=", 1)
        values_by_column.setdefault(table.find(name.strip()), []).append(value.strip())
    for column, values in values_by_column.items():
        table = _rows_with(table, column, values, reason)
    return table


def columns_chosen(table: Table, conditions: list[str]) -> set[int]:
    return {table.find(condition.split("=", 1)[0].strip()) for condition in conditions}


def advice_to_choose(column: str, values: Collection[str], has_parts: bool = False) -> str:
    """The options that keep the malaria cases: their total; else their sum, if no case can be in two; else any one."""
    likeliest = likeliest_cases(values) or [value for value in values if kind_of(value) == "cases"]
    totals = [label for label in likeliest if says_total(label)]
    chosen = totals if len(totals) == 1 else likeliest
    if (len(chosen) > 1 and are_disjoint(chosen)) or (len(chosen) == 1 and has_parts):
        return " ".join(f'--where "{column}={label}"' for label in chosen) + " --sum-rows"
    return one_of(column, chosen or ["VALUE"])


def one_of(column: str, values: Collection[str]) -> str:
    options = listed((f'--where "{column}={value}"' for value in values), _MOST_ADVISED)
    return options if len(values) == 1 else f"just one of {options}. {NOT_ADDED}"


def only_the_cases(table: Table, conditions: list[str]) -> tuple[Table, list[str]]:
    """The rows of a long export's item of cases, and the conditions that select them.

    They are chosen only where one item is plainly the cases, and each other is plainly something else, such as deaths.
    """
    chosen, implied = columns_chosen(table, conditions), []
    for column in table.columns_except(chosen):
        items = set(map(shown, table.cells(column))) if folded(table.names[column]) in INDICATORS else set()
        cases = [item for item in items if kind_of(item) == "cases"]
        cases = [item for item in cases if not is_presumed(item)] if any(map(is_confirmed, cases)) else cases
        if len(items) > 1 and len(cases) == 1 and says_cases(cases[0]):
            implied.append(f"{table.name(column)}={cases[0]}")
            others = sorted(items - set(cases), key=lambda item: (bool(role_of_label(item)), item))
            reason = Reason(f"as items other than the cases, such as {quoted(others[:1])}")
            table = _rows_with(table, column, cases, reason)
    return table, implied


def without_deleted(table: Table) -> Table:
    """The table without the rows that a DHIS2 export marks as deleted."""
    for column in table.named("deleted"):
        marks = (shown(cell).lower() for cell in table.cells(column))
        table = table.keeping((mark not in ("true", "t", "yes", "vrai") for mark in marks), DELETED)
    return table


def _rows_with(table: Table, column: int, values: list[str], reason: Reason) -> Table:
    texts = [shown(cell) for cell in table.cells(column)]
    present = {text.casefold() for text in texts}
    for value in values:
        if value.casefold() not in present:
            hint = nearest(value, dict.fromkeys(texts))
            raise MalariafitError(f'{table.source}: no row has "{value}" in "{table.names[column]}". {hint}')
    wanted = {value.casefold() for value in values}
    return table.keeping((text.casefold() in wanted for text in texts), reason)


def keep_wanted_places(understood: Interpretation) -> None:
    """Learn every place's spellings. Then drop those that no --location could mean, so that their typos do no harm."""
    if not understood.place_columns:
        return
    locations = understood.locations()
    understood.spellings = _spellings(understood, locations)
    if wanted := understood.options.location:
        unmarked = [Spelling(without_footnote(each.text), each.place) for each in understood.spellings]
        names = PlaceNames([*understood.spellings, *unmarked])
        kept = {place for name in wanted for place in names.alike(name)}
        if kept:  # with several files, a place may be in only some
            understood.table = understood.table.keeping((place in kept for place in locations), BY_LOCATION)


def _spellings(understood: Interpretation, locations: list[str]) -> list[Spelling]:
    """Each place's name, with the larger areas that other columns put it in; and any code that is its alone."""
    table, naming = understood.table, understood.place_columns
    within: dict[str, set[str]] = {place: set() for place in locations}
    for column in set(larger_areas(table, naming[-1])).difference(naming):
        for place, area in set(zip(locations, table.cells(column), strict=True)):
            within[place] |= {parsed(shown(area)).bare} if area not in ("", place) else set()
    spellings = [Spelling(place, place, frozenset(areas)) for place, areas in within.items()]
    for column in table.columns_except(naming):
        if holds_codes(table, column) and names_places(table, column):
            by_code = defaultdict(list)
            for place, code in dict.fromkeys(zip(locations, map(shown, table.cells(column)), strict=True)):
                by_code[code].append(place)
            unique = {code: at[0] for code, at in by_code.items() if len(at) == 1 and _is_telling(code)}
            spellings += [Spelling(code, place, is_code=True) for code, place in unique.items()]
    return spellings


def _is_telling(code: str) -> bool:
    """Whether a code can identify a place. Another file's 1, 2, 3 may number the same places in another order."""
    return len(code) >= _FEWEST_DIGITS if code.isdecimal() else bool(code)


def check_rows_do_not_mix(understood: Interpretation, used: set[int]) -> None:
    """Refuse rows that an unused column shows to be of different indicators, or of different places with one name."""
    table, options = understood.table, understood.options
    adding = options.sum_rows or bool(options.line_list)
    place_was_guessed = understood.place_columns and not options.location_column and not options.sum_rows
    chosen = columns_chosen(table, options.where)
    for column in table.columns_except(used.union(understood.place_columns)):
        if folded(table.names[column]) in INDICATORS and not (adding and column in chosen):
            _check_one_indicator(table, column, adding)
            if column not in chosen and table.rows and not options.cases:
                understood.warnings += _doubts_of(table, column)
        if place_was_guessed and names_places(table, column):
            _check_one_parent(understood, column)


def _doubts_of(table: Table, column: int) -> list[Remark]:
    """Warn or refuse if the only indicator, which the user has not chosen, is not named as cases."""
    item = shown(table.rows[0][column])
    if kind_of(item) in NEVER_CASES or multiple_in(item)[0] > 1:
        raise MalariafitError(f'{table.source}: it holds only "{item}", which is no count of cases. Export the cases.')
    return other_than_cases(item, "the export")


def _check_one_indicator(table: Table, column: int, adding: bool) -> None:
    name, indicators = table.names[column], sorted(set(map(shown, table.cells(column))))
    if len(indicators) > 1 and (are_unlike(indicators, name) or not adding):
        holds = quoted(dict.fromkeys([*likeliest_cases(indicators), *indicators]))
        unlike = ", which must not be added" * are_unlike(indicators, name)
        choice = advice_to_choose(name, indicators)
        raise MalariafitError(f'{table.source}: "{name}" holds {holds}{unlike}. Choose the cases with {choice}.')


def _check_one_parent(understood: Interpretation, column: int) -> None:
    table = understood.table
    first_parents: dict[str, Cell] = {}
    for place, parent in zip(understood.locations(), table.cells(column), strict=True):
        if parent == "":
            continue
        first = first_parents.setdefault(place, parent)
        if folded(shown(first)) != folded(shown(parent)):
            upper, lower = table.names_of([column, understood.place_columns[0]])
            raise MalariafitError(
                f'{table.source}: "{place}" is under both "{shown(first)}" and "{shown(parent)}" in "{upper}". '
                f'For two places give --location-column "{upper}" --location-column "{lower}"; '
                f'for one, --location-column "{lower}".'
            )
