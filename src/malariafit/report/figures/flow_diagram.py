"""A model's flow diagram. Compartments that flows connect stand in one row. All lengths are in inches."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch

from malariafit.report.figures import style
from malariafit.report.figures.style import BLACK, GREY, RED
from malariafit.report.manuscript.latex import width_of
from malariafit.results.statement import Arrow, Diagram

MOST_IN_A_ROW = 6
BOX_HEIGHT, NARROWEST_BOX = 0.42, 0.5
MARGIN = 0.75  # on the left, for births
STUB = 0.28  # the length of a birth or death arrow
OUTER_ROOM = 0.55  # such an arrow with its label
LEVEL = 0.27  # the spacing of detours
GAP = 0.2  # the spacing of rows
LETTER = 0.068  # the width of a letter in a label
KEY_LINE, MOST_KEYS, WIDEST_KEY = 0.3, 12, 90  # a rate that does not fit its arrow is numbered, and listed below
MOST_CAUSES = 8  # dashed lines; more would hide the rest
INFECTED, UNINFECTED = "#fbe3d3", "#e3f1fa"
Point = tuple[float, float]


@dataclass
class _Row:
    """A row of compartments. Births and deaths are on its outer side, and arrows that skip a box on its inner side."""

    names: list[str]
    outward: int  # +1 is down the page
    detours: dict[int, int] = field(default_factory=dict)  # the level of each, by the arrow's number
    y: float = 0.0

    @property
    def inner_room(self) -> float:
        return LEVEL * (max(self.detours.values(), default=0) + 0.4)


def flow_diagram(diagram: Diagram) -> Figure:
    return _Drawing(diagram).figure


def _size_of(arrow: Arrow) -> float:
    """The font size of an arrow's label: larger for a fraction, whose halves Matplotlib sets smaller."""
    return 11 if arrow.rate.startswith(r"\frac") else 8.5


def _connected(diagram: Diagram) -> list[list[str]]:
    group = {box.name: number for number, box in enumerate(diagram.boxes)}
    for arrow in diagram.arrows:
        if arrow.origin and arrow.to:
            kept, joined = sorted((group[arrow.origin], group[arrow.to]))
            group = {name: kept if number == joined else number for name, number in group.items()}
    return list(style.grouped(group, group.__getitem__).values())


def _rows(diagram: Diagram) -> list[_Row]:
    groups = _connected(diagram)
    alone = [group[0] for group in groups if len(group) == 1]
    lines = [
        group[start : start + MOST_IN_A_ROW]
        for group in [*(group for group in groups if len(group) > 1), alone]
        for start in range(0, len(group), MOST_IN_A_ROW)
    ]
    rows = [_Row(names, outward=1 if number else -1) for number, names in enumerate(lines)]
    top = 0.05
    for row in rows:
        _give_levels(row, diagram.arrows)
        above, below = (OUTER_ROOM, row.inner_room)[:: -row.outward]
        row.y = top + above + BOX_HEIGHT / 2
        top += above + BOX_HEIGHT + below + GAP
    return rows


def _give_levels(row: _Row, arrows: list[Arrow]) -> None:
    """Give each arrow that skips a box its distance from the row. The shortest run nearest."""
    spans = {}
    for number, arrow in enumerate(arrows):
        if arrow.origin in row.names and arrow.to in row.names:
            start, end = row.names.index(str(arrow.origin)), row.names.index(str(arrow.to))
            if end != start + 1:
                spans[number] = set(range(min(start, end), max(start, end)))
    for number in sorted(spans, key=lambda number: len(spans[number])):
        crossed = [level for other, level in row.detours.items() if spans[other] & spans[number]]
        row.detours[number] = max(crossed, default=0) + 1


class _Drawing:
    def __init__(self, diagram: Diagram) -> None:
        self._diagram, rows = diagram, _rows(diagram)
        self._row = {name: row for row in rows for name in row.names}
        columns = max(3, *(len(row.names) for row in rows))
        widest = max(width_of(box.symbol) for box in diagram.boxes)
        self._cell = (style.WIDTH - MARGIN - 0.3) / (columns - 0.45)
        self._box = min(max(NARROWEST_BOX, 1.2 * LETTER * widest + 0.1), 0.8 * self._cell)
        routes = [self._route(number, arrow) for number, arrow in enumerate(diagram.arrows)]
        rooms = (room for _, _, room in routes)
        keyed = [each for each, room in zip(diagram.arrows, rooms, strict=True) if LETTER * width_of(each.rate) > room]
        fits_below = len(keyed) <= MOST_KEYS and all(width_of(each.rate) <= WIDEST_KEY for each in keyed)
        self._keyed = keyed if fits_below else []
        bottom = rows[-1].y + BOX_HEIGHT / 2 + (OUTER_ROOM if rows[-1].outward > 0 else rows[-1].inner_room) + 0.1
        height = bottom + KEY_LINE * len(self._keyed)

        self.figure = style.blank(height)
        self.figure.set_layout_engine("none")
        self._axes = self.figure.add_axes((0, 0, 1, 1), xlim=(0, style.WIDTH), ylim=(height, 0))
        self._axes.set_axis_off()
        self._boxes()
        for arrow, (path, place, _) in zip(diagram.arrows, routes, strict=True):
            self._arrow(path, RED if arrow.infected_by else BLACK)
            if arrow in self._keyed:
                self._label(place, f"({self._keyed.index(arrow) + 1})")
            elif arrow not in keyed:
                self._label(place, f"${arrow.rate}$", size=_size_of(arrow))
        self._causes([path for path, _, _ in routes])
        for number, arrow in enumerate(self._keyed):
            place = 0.2, bottom + KEY_LINE * (number + 0.4)
            self._label(place, f"({number + 1})  ${arrow.rate}$", ha="left", size=_size_of(arrow) + 1)

    def _centre(self, name: str) -> Point:
        row = self._row[name]
        return MARGIN + self._box / 2 + self._cell * row.names.index(name), row.y

    def _route(self, number: int, arrow: Arrow) -> tuple[list[Point], Point, float]:
        """An arrow's corners, the position of its label, and the width available to the label."""
        if not arrow.origin or not arrow.to:
            return self._stub(str(arrow.origin or arrow.to), is_inflow=not arrow.origin)
        (x0, y0), (x1, y1), row = self._centre(arrow.origin), self._centre(arrow.to), self._row[arrow.origin]
        if row is not self._row[arrow.to]:
            edge = BOX_HEIGHT / 2 * (1 if y1 > y0 else -1)
            return [(x0, y0 + edge), (x1, y1 - edge)], ((x0 + x1) / 2, (y0 + y1) / 2), self._cell
        if number not in row.detours:
            path = [(x0 + self._box / 2, y0), (x1 - self._box / 2, y1)]
            return path, ((x0 + x1) / 2, y0 + row.outward * 0.17), self._cell - self._box - 0.05
        edge = y0 - row.outward * BOX_HEIGHT / 2
        level = edge - row.outward * LEVEL * row.detours[number]
        # A longer detour leaves nearer the middle of its box, so that two seldom cross.
        shift = (1 if x1 > x0 else -1) * self._box * 0.4 / row.detours[number]
        path = [(x0 + shift, edge), (x0 + shift, level), (x1 - shift, level), (x1 - shift, edge)]
        along = 0.5 if abs(x1 - x0) < 1.5 * self._cell else self._cell / 2 / abs(x1 - x0)
        return path, (x0 + along * (x1 - x0), level), self._cell - 0.4

    def _stub(self, name: str, is_inflow: bool) -> tuple[list[Point], Point, float]:
        (x, y), row = self._centre(name), self._row[name]
        if is_inflow and row.names[0] == name:
            return [(0.15, y), (x - self._box / 2, y)], (MARGIN / 2, y + row.outward * 0.17), MARGIN - 0.05
        ends = {(arrow.origin, arrow.to) for arrow in self._diagram.arrows}
        has_both = row.names[0] != name and {(name, None), (None, name)} <= ends
        side = has_both * (-1 if is_inflow else 1)
        edge = y + row.outward * BOX_HEIGHT / 2
        path = [(x + side * self._box / 4, edge), (x + side * self._box / 4, edge + row.outward * STUB)]
        place = (x + side * self._cell / 4, edge + row.outward * (STUB + 0.14))
        room = self._cell / 2 if has_both else min(self._cell, 2 * MARGIN + 0.3)
        return path[::-1] if is_inflow else path, place, room

    def _boxes(self) -> None:
        for box in self._diagram.boxes:
            x, y = self._centre(box.name)
            corner, colour = (x - self._box / 2, y - BOX_HEIGHT / 2), INFECTED if box.is_infected else UNINFECTED
            shape = "round,pad=0,rounding_size=0.06"
            self._axes.add_patch(
                FancyBboxPatch(corner, self._box, BOX_HEIGHT, shape, fc=colour, ec=BLACK, lw=0.8, zorder=4)
            )
            size = min(12, 7.5 * self._box / (LETTER * width_of(box.symbol) + 0.05))
            self._label((x, y), f"${box.symbol}$", size=size, bbox=None, zorder=5)

    def _arrow(self, path: list[Point], colour: str) -> None:
        self._axes.plot(*zip(*path[:-1], strict=True), color=colour, lw=1)
        look = {"arrowstyle": "-|>", "color": colour, "lw": 1, "shrinkA": 0, "shrinkB": 0}
        self._axes.annotate("", path[-1], path[-2], arrowprops=look, zorder=2)

    def _causes(self, paths: list[list[Point]]) -> None:
        lines = list(self._lines_of_causes(paths))
        for start, end in lines if len(lines) <= MOST_CAUSES else []:
            look = {"arrowstyle": "->", "color": GREY, "lw": 0.9, "ls": "--", "shrinkA": 0, "shrinkB": 2}
            curve = "arc3,rad=0.35" if abs(start[1] - end[1]) < BOX_HEIGHT else "arc3"
            self._axes.annotate("", end, start, arrowprops=look | {"connectionstyle": curve}, zorder=1)

    def _lines_of_causes(self, paths: list[list[Point]]) -> Iterator[tuple[Point, Point]]:
        """The ends of the dashed line from each infectious compartment to the new infections that it causes."""
        for arrow, path in zip(self._diagram.arrows, paths, strict=True):
            (x0, y0), (x1, y1) = path[len(path) // 2 - 1 : len(path) // 2 + 1]
            along = 0.5 if len(path) == 2 else 0.8
            for name in arrow.infected_by:
                x, y = self._centre(name)
                yield (x, y - self._row[name].outward * BOX_HEIGHT / 2), (x0 + along * (x1 - x0), (y0 + y1) / 2)

    def _label(self, place: Point, text: str, **look: Any) -> None:
        paper = {"fc": self.figure.get_facecolor(), "ec": "none", "pad": 1}
        usual: dict[str, Any] = {"ha": "center", "va": "center", "size": 8.5, "bbox": paper, "zorder": 3}
        self._axes.text(*place, text, parse_math=True, **usual | look)
