"""A table whose columns have known names, such as `date` and `coverage`, below any titles."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from pathlib import Path

from malariafit.errors import MalariafitError, nearest, quoted
from malariafit.surveillance.files.opening import read_sheet
from malariafit.surveillance.files.sheet import Sheet
from malariafit.surveillance.layout.header_row import extent
from malariafit.surveillance.layout.table import Table
from malariafit.surveillance.options import ReadingOptions
from malariafit.surveillance.place_names import PlaceNames
from malariafit.surveillance.text import Cell, CellError, folded, is_missing, is_total, shown

LOCATION_NAMES = ("location", "place", "district", "organisation unit", "organisationunitname", "org unit")
EVERYWHERE = None  # the place of a row that names none
_REMARK = re.compile(r"(?i)[*#†]|(source|note|fuente|fonte|nota)s?\b")
_UNIT = re.compile(r"\(.*\)|%")


@dataclass(frozen=True)
class KnownPlaces:
    """Those of the counts. Rows for one that is known but not wanted are passed over."""

    known: PlaceNames
    complete: bool = True  # else the counts were filtered, and an unknown name may be one that was left out


@dataclass
class Form:
    table: Table
    columns: dict[str, int]
    options: ReadingOptions
    notes: list[str] = field(default_factory=list)

    @property
    def rows(self) -> range:
        return range(len(self.table.rows))

    def cell(self, row: int, name: str) -> Cell:
        """Empty where the column is absent, or says not reported."""
        found = self.table.rows[row][self.columns[name]] if name in self.columns else ""
        return "" if is_missing(found) else found

    def text(self, row: int, name: str) -> str:
        return shown(self.cell(row, name))

    def error(self, row: int, name: str, problem: str) -> MalariafitError:
        """`problem` goes on from the cell's text."""
        if name not in self.columns:
            return MalariafitError(f'{self.table.source}, row {self.table.row_labels[row]}: "{name}" {problem}')
        return self.table.error_at(row, [self.columns[name]], CellError(self.cell(row, name), problem))

    def rows_by_place(self, places: KnownPlaces) -> dict[str | None, list[int]]:
        names = list(dict.fromkeys(filter(None, (self.text(row, "location") for row in self.rows))))
        if places.known.places == [""] and len(names) > 1:
            raise MalariafitError(
                f"{self.table.source}: it names {quoted(names)}, but the counts name no place. Give --location NAME."
            )
        rows: dict[str | None, list[int]] = {}
        for row in self.rows:
            name = self.text(row, "location")
            if not name or places.known.places == [""]:
                rows.setdefault(EVERYWHERE, []).append(row)
            elif (place := places.known.match(name)) is not None:
                rows.setdefault(place, []).append(row)
            elif places.complete:
                raise self.error(row, "location", f"is not a place in the counts. {nearest(name, places.known.places)}")
        if names and places.known.places != [""] and EVERYWHERE in rows:
            unnamed = ", ".join(self.table.row_labels[row] for row in rows[EVERYWHERE][:8])
            self.notes.append(
                f"{Path(self.table.source).name}: row {unnamed} names no place, and so is for every place."
            )
        return rows


def read_form(
    path: Path, names: Sequence[str], required: Sequence[str], options: ReadingOptions, places: KnownPlaces
) -> Form:
    """The options that concern the counts' own file do not apply."""
    options = ReadingOptions(dayfirst=options.dayfirst, monthfirst=options.monthfirst, calendar=options.calendar)
    sheet = read_sheet(path, options)
    spellings = {folded(name): name for name in names} | dict.fromkeys(LOCATION_NAMES, "location")
    filled = {number: row for number, row in enumerate(sheet.rows, 1) if extent(row)}
    top = max(list(filled)[:100], key=lambda number: len(_recognised(filled[number], spellings)), default=0)
    if not top or not _recognised(filled[top], spellings):
        raise MalariafitError(
            f"{sheet.name}: no row names its columns. Start it with `{','.join(['location', *names])}`."
        )

    header = filled[top][: extent(filled[top])]
    body = {number: row for number, row in filled.items() if number > top and not _is_margin(row, filled[top])}
    table = _table(sheet, header, body)
    form = Form(table, _columns(table, spellings), options, list(sheet.notes))
    _account_for_other_columns(form, names, places)
    for name in required:
        if name not in form.columns:
            raise MalariafitError(f'{sheet.name}: there is no column "{name}" among {quoted(table.names)}. Add it.')
    return form


def _key(cell: Cell) -> str:
    """coverage for "Coverage (%)"."""
    return folded(_UNIT.sub("", shown(cell)))


def _recognised(row: list[Cell], spellings: Mapping[str, str]) -> set[str]:
    return {spellings[_key(cell)] for cell in row if _key(cell) in spellings}


def _is_margin(row: list[Cell], header: list[Cell]) -> bool:
    """The header again, a total, or a remark such as "Source: the programme"."""
    filled = [cell for cell in row if cell != ""]
    remark = len(filled) == 1 or (len(filled) == 2 and shown(filled[0]).endswith(":"))
    return row == header or is_total(filled[0]) or (remark and bool(_REMARK.match(shown(filled[0]))))


def _table(sheet: Sheet, header: list[Cell], body: Mapping[int, list[Cell]]) -> Table:
    for number, row in body.items():
        if extent(row) > len(header):
            raise MalariafitError(
                f"{sheet.name}, row {sheet.row_label(number)}: has {extent(row)} cells under {len(header)} names. "
                "Name the other columns, and put quotation marks around any number or name that holds a comma."
            )
    rows = [[*row, *[""] * len(header)][: len(header)] for row in body.values()]
    labels = [sheet.row_label(number) for number in body]
    return Table(sheet.name, "", sheet.delimiter, [shown(cell) for cell in header], header, rows, labels)


def _columns(table: Table, spellings: Mapping[str, str]) -> dict[str, int]:
    columns: dict[str, int] = {}
    for index, cell in enumerate(table.headers):
        if name := spellings.get(_key(cell)):
            if name in columns:
                both = quoted(table.names_of([columns[name], index]))
                raise MalariafitError(f"{table.source}: {both} both give the {name}. Rename or remove one.")
            columns[name] = index
    return columns


def _account_for_other_columns(form: Form, names: Sequence[str], places: KnownPlaces) -> None:
    """One that holds the places' names is the location. One that is nearly a known name is a typing error."""
    table, absent = form.table, [name for name in ["location", *names] if name not in form.columns]
    for index in table.columns_except(form.columns.values()):
        name = table.names[index]
        if "location" not in form.columns and any(places.known.match(shown(cell)) for cell in table.sample(index)):
            form.columns["location"] = index
        elif close := get_close_matches(_key(name).replace(" ", "_"), absent, n=1, cutoff=0.8):
            raise MalariafitError(f'{table.source}: the column "{name}" is not known. Did you mean "{close[0]}"?')
        elif table.is_filled(index):
            form.notes.append(f'{Path(table.source).name}: the column "{name}" is not used.')
