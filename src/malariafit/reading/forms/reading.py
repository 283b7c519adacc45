"""Reading a file into a form. Its sheets are opened, and their tables found, as those of counts are."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from malariafit.errors import Faults, MalariafitError, listed, quoted
from malariafit.reading.account import NOTES, TOTALS
from malariafit.reading.files.opening import read_sheets
from malariafit.reading.files.sheet import Sheet
from malariafit.reading.forms.form import LOCATION, Form, Page, Row
from malariafit.reading.forms.headings import Field, check_none_is_misspelt, columns_by_field
from malariafit.reading.layout.interpretation import location_in
from malariafit.reading.layout.margins import NOTE
from malariafit.reading.layout.period_cells import period_cells
from malariafit.reading.layout.period_choice import period_columns
from malariafit.reading.layout.place_columns import column_naming, is_heading_of_places, larger_areas
from malariafit.reading.layout.table import Table
from malariafit.reading.layout.table_finding import NoTable, find_table
from malariafit.reading.options import ReadingOptions
from malariafit.reading.place_names import PlaceNames
from malariafit.reading.text import Cell, folded, is_bare_total, is_missing, shown
from malariafit.remarks import Remark


def read_form(path: Path, fields: Sequence[Field], options: ReadingOptions, places: PlaceNames | None = None) -> Form:
    """Read every sheet that has the fields' columns. If `places` are given, a column may name them.

    The options that concern the counts' own file do not apply.
    """
    options = ReadingOptions(dayfirst=options.dayfirst, monthfirst=options.monthfirst, calendar=options.calendar)
    sheets, form, faults = read_sheets(path), Form(path.name, [], [], options), Faults()
    form.notes += sheets[0].notes
    others: dict[str, NoTable] = {}
    for sheet in sheets:
        with faults.catching():
            try:
                _add_sheet(form, sheet, fields, places)
            except NoTable as error:
                others[sheet.tab] = error
    faults.raise_any()
    if not form.pages:
        raise next(iter(others.values()))
    form.warnings += [Remark("unused sheet", f"A sheet is not used. {why}") for why in others.values()]
    if not form.entries:
        raise MalariafitError(f"{path}: has no rows below its column names. Add some, or leave the file out.")
    _name_rows_under_headings(form)
    return form


def _name_rows_under_headings(form: Form) -> None:
    """Give rows that name no place the one that heads them, in a row that holds nothing else."""
    heading, named = None, []
    for row, entry in enumerate(form.entries):
        if LOCATION in entry.cells:
            heading = entry if entry.cells.keys() == {LOCATION} else None
        elif heading and heading.page == entry.page and entry.cells:
            entry.cells[LOCATION] = heading.cells[LOCATION]
            named.append(row)
    if named:
        text = f"{form.file}: {listed(map(form.where, named))} names no place, and was given the one that heads it."
        form.warnings.append(Remark("place repeated", f'{text} For every place, write "all".'))


def add_page(form: Form, table: Table, columns: Mapping[str, Sequence[int]], tab: str = "") -> None:
    """Add a table's rows. A field takes its first filled column, but the location joins all of its, region first."""
    number, uses = len(form.pages), {column: name for name, sources in columns.items() for column in sources}
    form.pages.append(Page(table, uses, tab))
    unused = table.columns_except(uses)
    for cells, label in zip(table.rows, table.row_labels, strict=True):
        row = Row(number, label, {}, {}, {table.name(at): cells[at] for at in unused if not is_missing(cells[at])})
        for name, sources in columns.items():
            filled = [column for column in sources if not is_missing(cells[column])]
            row.headings[name] = table.name(sources[-1] if name == LOCATION else (filled or sources)[0])
            if filled and name == LOCATION:  # a region with no place beside it is all of that region
                row.cells[name] = location_in((*(cells[at] for at in filled), *["all"] * (sources[-1] not in filled)))
            elif filled:
                row.cells[name] = cells[filled[0]]
        form.entries.append(row)


def _add_sheet(form: Form, sheet: Sheet, fields: Sequence[Field], places: PlaceNames | None) -> None:
    table = _without_margins(_table_in(sheet, fields, places is not None), places)
    table.require_units_in_headings()
    columns = columns_by_field(table, fields)
    for name, sources in columns.items():
        if len(sources) > 1:
            first, *others = table.names_of(sources)
            text = f'The {name} is from "{first}", or where that is empty from {quoted(others)}.'
            form.warnings.append(Remark("column chosen", f'{form.file}: {text} To use one alone, name it "{name}".'))
    for field in fields:
        if field.name not in columns and field.dates in ("", *columns):
            table = _with_dates(table, field.name, columns, form)
    if places and (column := column_naming(table, places, _free(table, columns))) is not None:
        columns[LOCATION] = [*(area for area in larger_areas(table, column) if area in _free(table, columns)), column]

    absent = [field for field in fields if field.name not in columns]
    check_none_is_misspelt(table, _free(table, columns), [field.name for field in absent])
    if lacking := [field.name for field in absent if field.is_required and field.unless not in columns]:
        among = quoted(filter(None, table.names))
        raise NoTable(f"{sheet.name}: there is no column {quoted(lacking)} among {among}. Add it, or rename one.")
    if len(absent) == len(fields):
        raise NoTable(
            f"{sheet.name}: none of its columns, {quoted(filter(None, table.names))}, is one that can be used. "
            f"Name them from among {quoted(field.name for field in fields)}."
        )
    add_page(form, table, columns, sheet.tab)


def _free(table: Table, columns: Mapping[str, list[int]]) -> list[int]:
    return table.columns_except(column for sources in columns.values() for column in sources)


def _table_in(sheet: Sheet, fields: Sequence[Field], has_places: bool) -> Table:
    def known_headings(row: list[Cell]) -> int:
        known = sum(any(field.rank(cell) is not None for cell in row) for field in fields)
        names_places = has_places and len(row) - row.count("") > 1 and any(is_heading_of_places(shown(c)) for c in row)
        return 2 * known + names_places

    try:
        return find_table(_unmerged(sheet), known_headings)
    except NoTable:
        names = [LOCATION] * has_places + [field.name for field in fields]
        raise NoTable(f"{sheet.name}: no row names its columns. Start it with `{','.join(names)}`.") from None


def _unmerged(sheet: Sheet) -> Sheet:
    """The sheet with each cell that is merged down over several rows repeated in each of them."""
    rows = [list(row) for row in sheet.rows] if sheet.merged else sheet.rows
    for (top, column), (bottom, _) in sheet.merged:
        for row in (row for row in rows[top + 1 : bottom + 1] if column < len(row) and any(row)):
            row[column] = rows[top][column]
    return replace(sheet, rows=rows)


def _without_margins(table: Table, places: PlaceNames | None) -> Table:
    """The table without notes such as "Source: the programme", or rows that open with a "Total" that is no place."""

    def is_note(row: list[Cell]) -> bool:
        first, *others = [shown(cell) for cell in row if cell != ""] or [""]
        return len(others) <= first.endswith(":") and (not first or NOTE.match(first) is not None)

    def is_total(row: list[Cell]) -> bool:
        first = next(shown(cell) for cell in row if cell != "")
        return is_bare_total(first) and not (places and folded(first) in map(folded, places.places))

    table = table.keeping((not is_note(row) for row in table.rows), NOTES)
    return table.keeping((not is_total(row) for row in table.rows), TOTALS)


def _with_dates(table: Table, name: str, columns: dict[str, list[int]], form: Form) -> Table:
    """Give the field the table's column of dates. A separate year and month are joined in the year's column."""
    try:
        dating, _ = period_columns(table, form.options) if table.rows else ([], set[int]())
    except MalariafitError:  # whose advice, --period, is for the counts alone
        raise MalariafitError(f'{table.source}: several columns could give the {name}. Name one "{name}".') from None
    if not dating or not set(dating) <= set(_free(table, columns)):
        return table
    columns[name] = dating
    if len(dating) == 1:
        return table
    cells, notes = period_cells(table, dating, form.options)
    form.notes += notes
    rows = [list(row) for row in table.rows]
    for row, cell in zip(rows, cells, strict=True):
        row[dating[0]] = cell or row[dating[0]]
    return replace(table, rows=rows)
