"""A GeoJSON, TopoJSON or zipped shapefile, to outlines that are matched to the places of the counts."""

import json
import tempfile
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path

import numpy as np

from malariafit.arrays import Array
from malariafit.errors import MalariafitError, quoted
from malariafit.results.maps import Map, Shape, Unmatched
from malariafit.surveillance.files import limits
from malariafit.surveillance.place_names import PlaceNames, without_kind
from malariafit.surveillance.text import cleaned, shown

SIZE = 2000  # of the drawing's longer side, in whole units
DETAIL = 1.5  # in those units; finer bends are dropped
_FEWEST_TO_COMPARE, _ALIKE = 10, 0.95  # shapes, and the correlation of their edges
_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".cpg")


@dataclass(frozen=True)
class _Naming:
    """One field of one layer, as the names of its shapes."""

    field: str
    names: list[str]
    shapes: Array
    matches: list[str | None]

    @property
    def fitness(self) -> tuple[int, int]:
        """The most places matched, with the fewest shapes."""
        return len(set(self.matches) - {None}), -len(self.names)


def read_map(path: Path, places: list[str]) -> Map:
    namings = list(_namings(path, PlaceNames(places)))
    if not namings:
        raise MalariafitError(f"{path}: holds no areas with names. Give a map of the places' boundaries.")
    best = max(namings, key=lambda naming: naming.fitness)
    if not any(best.matches):
        fields = quoted(f"{naming.field}: {naming.names[0]}" for naming in namings)
        raise MalariafitError(
            f"{path}: no name in it matches a place such as {quoted(places[:2])}. Its fields start {fields}. "
            "Give a map of the same level."
        )
    paths, width, height = _drawn(best.shapes)
    shapes = [Shape(name=n, place=p, path=d) for n, p, d in zip(best.names, best.matches, paths, strict=True) if d]
    drawn = {shape.place for shape in shapes}
    lone_places = [place for place in places if place not in drawn]
    lone_shapes = list(dict.fromkeys(shape.name for shape in shapes if shape.name and not shape.place))
    return Map(
        file=path.name,
        field=best.field,
        width=width,
        height=height,
        shapes=shapes,
        places_without_shape=_with_nearest(lone_places, lone_shapes),
        shapes_without_place=_with_nearest(lone_shapes, lone_places),
    )


def _with_nearest(names: list[str], others: list[str]) -> list[Unmatched]:
    spelled = {without_kind(other): other for other in others}
    near = (get_close_matches(without_kind(name), spelled, n=1, cutoff=0.6) for name in names)
    return [Unmatched(name=name, nearest=spelled[own[0]] if own else "") for name, own in zip(names, near, strict=True)]


def _namings(path: Path, places: PlaceNames) -> Iterator[_Naming]:
    import pyogrio
    import shapely
    from pyogrio.errors import DataLayerError, DataSourceError

    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            sources = _plain_copies(path, Path(folder))
            layers = [pyogrio.raw.read(each, layer=name) for each in sources for name, _ in pyogrio.list_layers(each)]
        except OSError as error:
            raise MalariafitError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
        except (
            DataSourceError,
            DataLayerError,
            ValueError,
            TypeError,
            zipfile.BadZipFile,
            AttributeError,
            RecursionError,
        ):
            raise MalariafitError(
                f"{path}: is not a map that can be read. Give GeoJSON, TopoJSON, or a zip with .shp, .shx and .dbf."
            ) from None
    layers = [layer for layer in layers if layer[2] is not None]
    outlines = [shapely.from_wkb(geometry, on_invalid="fix") for _, _, geometry, _ in layers]
    for (about, _, _, fields), own in zip(layers, outlines, strict=True):
        shapes = max(
            [own, *(other for other in outlines if _lie_alike(own, other))], key=lambda each: _with_area(each).sum()
        )
        if (has_area := _with_area(shapes)).any():
            for field, values in zip(about["fields"], fields, strict=True):
                names = ["" if value is None else cleaned(shown(value)) for value in values[has_area].tolist()]
                yield _Naming(field, names, shapes[has_area], [places.match(name) for name in names])


def _with_area(shapes: Array) -> Array:
    import shapely

    return shapely.area(shapes) > 0


def _lie_alike(shapes: Array, others: Array) -> bool:
    """Whether two layers are the same areas in the same order.

    A TopoJSON file rounds all its layers to one grid. One in degrees then collapses beside its twin in metres, though
    it may be the one with the names.
    """
    import shapely

    if len(shapes) != len(others) or len(shapes) < _FEWEST_TO_COMPARE:
        return False
    bounds = np.hstack([shapely.bounds(shapes), shapely.bounds(others)])
    known = bounds[np.isfinite(bounds).all(axis=1)]
    return len(known) >= _FEWEST_TO_COMPARE and bool((np.corrcoef(known.T).diagonal(4) > _ALIKE).all())


def _plain_copies(path: Path, folder: Path) -> list[Path]:
    """GDAL opens many formats, some of which point to other files or hosts. It is shown only these three."""
    limits.check_bytes(path, path.stat().st_size)
    if not zipfile.is_zipfile(path):
        content = json.loads(path.read_bytes())
        content.pop("crs", None)
        if content.get("type") not in ("FeatureCollection", "Feature", "Topology"):
            raise ValueError("not a map")
        for area in (area for layer in content.get("objects", {}).values() for area in layer.get("geometries", [])):
            if area.get("type") is None:  # GDAL would drop it, and twin layers would fall out of step
                area |= {"type": "MultiPolygon", "arcs": []}
        (folder / "map.json").write_text(json.dumps({"type": content["type"], **content}))
        return [folder / "map.json"]
    with zipfile.ZipFile(path) as archive:
        limits.check_unpacked_bytes(path, sum(part.file_size for part in archive.infolist()))
        parts = [Path(name) for name in archive.namelist() if not Path(name).name.startswith(".")]
        layers = list(dict.fromkeys(part.with_suffix("") for part in parts if part.suffix.lower() == ".shp"))
        for part in parts:
            if part.suffix.lower() in _SHAPEFILE_PARTS and part.with_suffix("") in layers:
                copy = folder / f"{layers.index(part.with_suffix(''))}{part.suffix.lower()}"
                copy.write_bytes(archive.read(part.as_posix()))
    found = sorted(folder.glob("*.shp"))
    if not found or not all(each.read_bytes().startswith(b"\0\0\x27\x0a") for each in found):
        raise ValueError("no shapefile")
    return found


def _drawn(shapes: Array) -> tuple[list[str], int, int]:
    """SVG paths, and the drawing's size. Degrees are narrowed for their latitude; other units are left alone."""
    import shapely

    west, south, east, north = shapely.total_bounds(shapes)
    in_degrees = max(abs(west), abs(east)) <= 360 and max(abs(south), abs(north)) <= 90
    narrowing = np.cos(np.radians((south + north) / 2)) if in_degrees else 1.0
    scale = SIZE / max((east - west) * narrowing, north - south) * np.array([narrowing, -1])
    placed = shapely.simplify(shapely.transform(shapes, lambda points: (points - [west, north]) * scale), DETAIL)
    paths = [
        "".join(_ring(shapely.get_coordinates(ring)) for ring in shapely.get_rings(shapely.get_parts(shape)))
        for shape in placed
    ]
    width, height = np.ceil([east - west, south - north] * scale).astype(int).tolist()
    return paths, width, height


def _ring(points: Array) -> str:
    whole = points.round().astype(int)
    steps = [step for step in np.diff(whole, axis=0).tolist() if any(step)]
    return "M{},{}l{}z".format(*whole[0], " ".join(f"{x},{y}" for x, y in steps[:-1])) if len(steps) > 2 else ""
