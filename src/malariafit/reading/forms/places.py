"""Which of a form's rows are for which place."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import groupby

from malariafit.errors import MalariafitError, listed, quoted
from malariafit.reading.account import Reason
from malariafit.reading.forms.form import LOCATION, Form
from malariafit.reading.place_names import KnownPlaces
from malariafit.reading.place_spellings import LEVEL_SEPARATOR
from malariafit.reading.placing import placed
from malariafit.reading.text import folded
from malariafit.remarks import Remark

LARGER_AREA = "larger area"  # a kind of warning
_EVERY_PLACE = {"all", "all places", "all districts", "everywhere", "national", "nationwide", "tous"}


@dataclass
class RowsByPlace:
    everywhere: list[int] = field(default_factory=list)
    of_its_area: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))  # as a region's are
    own: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))
    of_parts: set[int] = field(default_factory=set)  # rows that name a part of a place that --renames joined

    def layers(self, place: str) -> list[list[int]]:
        """The rows that apply to the place, in three lists: those for everywhere, for its area, and for it alone."""
        return [self.everywhere, self.of_its_area.get(place, []), self.own.get(place, [])]

    def of(self, place: str) -> list[int]:
        return sorted(row for layer in self.layers(place) for row in layer)


def rows_by_place(
    form: Form, places: KnownPlaces, unwanted: Callable[[Form, int], Reason | None] = lambda form, row: None
) -> RowsByPlace:
    """Assign the form's rows to places. Rows for other places are left out, so that their faults do no harm."""
    if not form.rows:
        raise MalariafitError(f"{form.file}: its rows hold nothing but places. Fill them in, or leave the file out.")
    _name_places_by_sheet(form, places)
    _repeat_places_downwards(form)
    form.leave_out({row: reason for row in form.rows if (reason := unwanted(form, row))})

    def name_in(row: int) -> str:
        """The row's place. "North / All" is the area North, and "All" is no place in particular."""
        name = form.text(row, LOCATION)
        area, _, finest = name.rpartition(LEVEL_SEPARATOR)
        return area if folded(finest) in _EVERY_PLACE and not places.names.called(name) else name

    placing = placed(map(name_in, form.rows), places, form.file)
    form.notes += placing.notes
    form.warnings += placing.warnings
    form.leave_out({row: placing.left_out[name] for row in form.rows if (name := name_in(row)) in placing.left_out})

    found, matches = RowsByPlace(), placing.matches
    for row in form.rows:
        if (name := name_in(row)) in placing.problems:
            form.fault(row, LOCATION, placing.problems[name])
        elif not name:
            found.everywhere.append(row)
        # An area may have the name of one of its places.
        in_area = places.names.within(name) if name and name != form.text(row, LOCATION) else []
        if not in_area and (spelling := matches.found.get(name)):
            found.own[spelling.place].append(row)
            found.of_parts.update([row] * spelling.is_part)
        for within in in_area or matches.areas.get(name, []):
            found.of_its_area[within].append(row)
    if areas := [name for name in matches.areas if name not in placing.left_out]:
        text = f"{form.file}: rows for a larger area were taken to hold in each place within it: {quoted(areas)}."
        form.warnings.append(Remark(LARGER_AREA, text))
    _remark_on_unnamed_rows(form, [row for row in found.everywhere if not form.text(row, LOCATION)], places)
    return found


def _name_places_by_sheet(form: Form, places: KnownPlaces) -> None:
    """Take places from the sheets' names, where a workbook has a sheet for each place and no column for them."""
    tabs = {number: page.tab for number, page in enumerate(form.pages) if LOCATION not in page.uses.values()}
    if not places.are_unnamed and any(places.names.called(tab) for tab in tabs.values() if tab):
        form.notes.append(f"{form.file}: places are from the names of its sheets.")
        for entry in (entry for entry in form.entries if entry.page in tabs):
            entry.cells[LOCATION] = tabs[entry.page]


def _repeat_places_downwards(form: Form) -> None:
    """Fill in places from above, where each is named once over unnamed rows, as merged cells are saved."""
    for _, on_a_page in groupby(form.rows, key=lambda row: form.entries[row].page):
        rows = list(on_a_page)
        named = [row for row in rows if form.text(row, LOCATION)]
        each_once = len({form.text(row, LOCATION) for row in named}) == len(named)
        if not named or named[0] != rows[0] or not each_once or named[-1] - named[0] < len(named):
            continue
        unnamed = sorted(set(rows).difference(named))
        for row in unnamed:
            form.entries[row].cells[LOCATION] = form.cell(row - 1, LOCATION)
        text = (
            f"{form.file}: {listed(map(form.where, unnamed))} names no place, and was taken to repeat the one above, "
            'as a merged cell does. For every place, write "all".'
        )
        form.warnings.append(Remark("place repeated", text))


def _remark_on_unnamed_rows(form: Form, unnamed: list[int], places: KnownPlaces) -> None:
    """Note that unnamed rows are for every place. Warn if they follow a named row, or a column might name places."""
    if not unnamed or places.are_unnamed or len(places.names.places) == 1:
        return
    is_every_row = len(unnamed) == len(form.rows)
    rows = "no row names a place" if is_every_row else f"{listed(map(form.where, unnamed))} names no place"
    text = f"{form.file}: {rows}, so each such row is for every place."
    follows_a_named_row = unnamed[-1] >= len(unnamed)
    has_other_text = any(
        table.is_text(column)
        for table, uses, _ in form.pages
        if LOCATION not in uses.values()
        for column in table.columns_except(uses)
    )
    if follows_a_named_row or has_other_text:
        mend = f'Under the heading "{LOCATION}", name each row\'s place, or write "all".'
        form.warnings.append(Remark("rows for every place", f"{text} {mend}"))
    else:
        form.notes.append(text)
