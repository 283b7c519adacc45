"""Reading the file that --renames gives into groups of places to be joined."""

from dataclasses import dataclass
from pathlib import Path

from malariafit.errors import MalariafitError, nearest, quoted
from malariafit.reading.account import UNKNOWN_PLACES
from malariafit.reading.forms.form import Form
from malariafit.reading.forms.headings import Field
from malariafit.reading.forms.reading import read_form
from malariafit.reading.options import ReadingOptions
from malariafit.reading.place_names import PlaceNames

FIELDS = (
    Field(
        "old",
        ["(old|former|previous) (name|location|place|district)", "from|ancien(ne)?( nom| district| zone)?"],
        is_required=True,
    ),
    Field(
        "new",
        ["(new|current) (name|location|place|district)", "to|nouve(au|lle)( nom| district| zone)?"],
        is_required=True,
    ),
)
Link = tuple[str, str]  # an old name and a new one, each as the counts spell it if they have it


@dataclass(frozen=True)
class Renames:
    form: Form
    names: dict[str, str]  # each name in the file, to that of its joined place


def read_renames(path: Path, places: PlaceNames) -> Renames:
    """Read the file. Names linked however indirectly are one place. One that the counts lack may be another file's."""
    form, counted = read_form(path, FIELDS, ReadingOptions()), set(places.places)
    links = [_link(form, row, places) for row in form.rows]
    form.raise_faults()
    names: dict[str, str] = {}
    for group in _connected(links):
        members = dict.fromkeys(name for link in group for name in link)
        if not counted.isdisjoint(members):
            names |= dict.fromkeys(members, _name_of(group, path))
    if not names:
        hint = nearest(links[0][0], places.places)
        raise MalariafitError(f"{path}: none of its names is a place in the counts, so it joins nothing. {hint}")
    form.leave_out({row: UNKNOWN_PLACES for row, (old, _) in enumerate(links) if old not in names})
    if aliases := [old for old, _ in links if old in names and old not in counted]:
        form.notes.append(
            f"{path.name}: the counts have no {quoted(aliases)}, so these can only serve the other files."
        )
    return Renames(form, names)


def _link(form: Form, row: int, places: PlaceNames) -> Link:
    def place_in(column: str) -> str:
        text = form.text(row, column)
        found = places.called(text) if text else []
        if not text or len(found) > 1:
            form.fault(
                row, column, f"could be {quoted(found, 4)}. Write it in full." if text else "is empty. Fill it in."
            )
        return found[0] if found else text

    old, new = place_in("old"), place_in("new")
    is_respelled = old == new and form.text(row, "old") != form.text(row, "new")  # as from "Alder" to "Alder Region"
    if is_respelled and form.text(row, "new") == new:
        return form.text(row, "old"), new
    return old, form.text(row, "new") if is_respelled else new


def _connected(links: list[Link]) -> list[list[Link]]:
    from scipy.cluster.hierarchy import DisjointSet

    names = DisjointSet(name for link in links for name in link)
    for old, new in links:
        names.merge(old, new)
    return [[link for link in links if link[0] in group] for group in names.subsets()]


def _name_of(links: list[Link], path: Path) -> str:
    """The joined place's name: its current one, or for a place that split, the one that it had before."""
    moves = [(old, new) for old, new in links if old != new]
    olds, news = (dict.fromkeys(link[side] for link in moves) for side in (0, 1))
    latest = list(dict.fromkeys(new for old, new in links if new not in olds or old == new))
    earliest = [old for old in olds if old not in news]
    if not latest:
        raise MalariafitError(
            f"{path}: {quoted(olds)} are renamed in a circle. Keep only the rows toward today's name."
        )
    return earliest[0] if len(latest) > 1 and len(earliest) == 1 else " + ".join(latest)
