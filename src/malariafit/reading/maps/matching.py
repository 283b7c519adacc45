"""Which layer and field of a map name the places, and each place's outline as an SVG path."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path

import numpy as np

from malariafit.arrays import Array
from malariafit.errors import MalariafitError, quoted
from malariafit.reading.layout.place_columns import is_heading_of_places
from malariafit.reading.maps.layers import AreaLayer, read_layers
from malariafit.reading.place_names import Matches, PlaceNames
from malariafit.reading.place_spellings import LEVEL_SEPARATOR, parsed
from malariafit.reading.text import words
from malariafit.results.maps import Map, Shape, Unmatched

SIZE = 2000  # of the drawing's longer side, in whole units
DETAIL = 1.5  # in those units; finer bends are dropped


@dataclass(frozen=True)
class _Naming:
    """One field of one layer, as the names of its shapes."""

    field: str
    names: list[str]
    shapes: Array
    matches: Matches

    @property
    def fitness(self) -> tuple[int, int, int]:
        """A key that prefers the most places matched, and then the fewest shapes."""
        return len({each.place for each in self.matches.found.values()}), len(self.matches.unclear), -len(self.names)


def read_map(path: Path, names: PlaceNames, places: list[str]) -> Map:
    """The map, with only the `places` coloured. `names` may know of other places, and of other spellings."""
    namings = [naming for layer in read_layers(path) for naming in _namings(layer, names)]
    if not namings:
        raise MalariafitError(f"{path}: holds no areas with names. Give a map of the places' boundaries.")
    best = max(namings, key=lambda naming: naming.fitness)
    if not best.matches.found and not best.matches.unclear:
        fields = quoted(f"{naming.field}: {naming.names[0]}" for naming in namings)
        raise MalariafitError(
            f"{path}: no name in it matches a place such as {quoted(places[:2])}. Its fields start {fields}. "
            "Give a map of the same level."
        )
    (paths, width, height), wanted = drawn(best.shapes), set(places)
    shapes = [
        Shape(name=name, place=place if (place := best.matches.place(name)) in wanted else None, path=outline)
        for name, outline in zip(best.names, paths, strict=True)
        if outline
    ]
    coloured = {shape.place for shape in shapes}
    lone_places = [place for place in places if place not in coloured]
    lone_shapes = list(dict.fromkeys(shape.name for shape in shapes if shape.name and not shape.place))
    warnings = [f'{path.name}: "{name}" is left blank, as it {why}' for name, why in best.matches.unclear.items()]
    if lone_places:
        mend = "If the map has them under other names, join those with --renames."
        warnings.append(f"{path.name}: these places are not on the map: {quoted(lone_places)}. {mend}")
    return Map(
        file=path.name,
        field=best.field,
        width=width,
        height=height,
        shapes=shapes,
        places_without_shape=_with_nearest(lone_places, lone_shapes),
        shapes_without_place=_with_nearest(lone_shapes, lone_places),
        warnings=warnings,
    )


def _with_nearest(names: list[str], others: list[str]) -> list[Unmatched]:
    spelled = {parsed(other).bare: other for other in others}
    near = ((name, get_close_matches(parsed(name).bare, spelled, n=1, cutoff=0.6)) for name in names)
    return [Unmatched(name=name, nearest=spelled[best[0]] if best else "") for name, best in near]


def _namings(layer: AreaLayer, places: PlaceNames) -> Iterator[_Naming]:
    for field in layer.fields:
        names = _with_larger_areas(layer, field)
        yield _Naming(field, names, layer.shapes, places.matched(filter(None, names)))


def _with_larger_areas(layer: AreaLayer, field: str) -> list[str]:
    """The field's names, with the region before any that occurs in two. Within one region, repeats are islands."""
    names = layer.fields[field]
    larger = [
        values
        for other, values in layer.fields.items()
        if other != field
        and (is_heading_of_places(other) or "parent" in words(other))
        and 1 < len(set(values)) <= len(set(names)) + 1
    ]
    in_full = [LEVEL_SEPARATOR.join(filter(None, levels)) for levels in zip(*larger, names, strict=True)]
    meanings = defaultdict(set)
    for name, full in zip(names, in_full, strict=True):
        meanings[name].add(full)
    return [each if name and len(meanings[name]) > 1 else name for name, each in zip(names, in_full, strict=True)]


def drawn(shapes: Array) -> tuple[list[str], int, int]:
    """SVG paths, and the drawing's size. Degrees are narrowed for their latitude; other units are left alone."""
    import shapely

    west, south, east, north = shapely.total_bounds(shapes)
    in_degrees = max(abs(west), abs(east)) <= 360 and max(abs(south), abs(north)) <= 90
    if in_degrees and east - west > 180:
        shapes = _across_the_antimeridian(shapes)
        west, south, east, north = shapely.total_bounds(shapes)
    narrowing = np.cos(np.radians((south + north) / 2)) if in_degrees else 1.0
    scale = SIZE / max((east - west) * narrowing, north - south) * np.array([narrowing, -1])
    placed = shapely.simplify(shapely.transform(shapes, lambda points: (points - [west, north]) * scale), DETAIL)
    paths = [
        "".join(_ring(shapely.get_coordinates(ring)) for ring in shapely.get_rings(shapely.get_parts(shape)))
        for shape in placed
    ]
    width, height = np.ceil([east - west, south - north] * scale).astype(int).tolist()
    return paths, width, height


def _across_the_antimeridian(shapes: Array) -> Array:
    """The shapes with longitudes from 0 to 360, if that brings them together, as it does the islands of Fiji."""
    import shapely

    moved = shapely.transform(shapes, lambda points: points + np.outer(points[:, 0] < 0, [360, 0]))
    west, _, east, _ = shapely.total_bounds(moved)
    return moved if east - west < 180 else shapes


def _ring(points: Array) -> str:
    rounded = points.round().astype(int)
    steps = [step for step in np.diff(rounded, axis=0).tolist() if any(step)]
    return "M{},{}l{}z".format(*rounded[0], " ".join(f"{x},{y}" for x, y in steps[:-1])) if len(steps) > 2 else ""
