"""Reading the layers of areas from a GeoJSON, TopoJSON or zipped shapefile."""

import json
import tempfile
import warnings
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from malariafit.arrays import Array
from malariafit.errors import MalariafitError
from malariafit.reading.files import limits
from malariafit.reading.files.decoding import decoded, encoding_of
from malariafit.reading.text import cleaned, folded, shown

_FEWEST_TO_COMPARE, _ALIKE = 10, 0.95  # shapes, and the correlation of their edges
_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".cpg")
_LEVEL_FIELDS = {"level", "le", "admin level", "adm level", "shapetype"}  # of DHIS2, OpenStreetMap and geoBoundaries


@dataclass(frozen=True)
class AreaLayer:
    """Areas of one administrative level."""

    shapes: Array
    fields: dict[str, list[str]]

    def of(self, rows: Array) -> "AreaLayer":
        fields = {name: np.array(values, object)[rows].tolist() for name, values in self.fields.items()}
        return AreaLayer(self.shapes[rows], fields)

    def by_level(self) -> list["AreaLayer"]:
        """One layer for each level, since DHIS2 exports a country, its districts and their chiefdoms together."""
        levels = next((values for name, values in self.fields.items() if folded(name) in _LEVEL_FIELDS), None)
        return [self.of(np.array(levels) == level) for level in dict.fromkeys(levels)] if levels else [self]


def read_layers(path: Path) -> list[AreaLayer]:
    import shapely

    tables = [table for table in _tables(path) if table[2] is not None]
    outlines = [shapely.from_wkb(geometry, on_invalid="fix") for _, _, geometry, _ in tables]
    layers = []
    for (about, _, _, columns), stated in zip(tables, outlines, strict=True):
        twins = [stated, *(other for other in outlines if _lie_alike(stated, other))]
        shapes = max(twins, key=lambda each: (shapely.area(each) > 0).sum())
        texts = (["" if value is None else cleaned(shown(value)) for value in column.tolist()] for column in columns)
        fields = dict(zip(about["fields"], texts, strict=True))
        if (has_area := shapely.area(shapes) > 0).any():
            layers += AreaLayer(shapes, fields).of(has_area).by_level()
    if not layers and any(len(each) for each in outlines):
        raise MalariafitError(f"{path}: holds points or lines, and no areas. Give a map of the places' boundaries.")
    return layers


def _tables(path: Path) -> list[Any]:
    """Every layer of the file, as `pyogrio.raw.read` returns it."""
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError

    unreadable = (DataSourceError, DataLayerError, ValueError, TypeError, AttributeError, RecursionError)
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            limits.check_bytes(path, path.stat().st_size)
            sources = (_shapefiles if zipfile.is_zipfile(path) else _plain_json)(path, Path(folder))
            return [pyogrio.raw.read(each, layer=name) for each in sources for name, _ in pyogrio.list_layers(each)]
        except OSError as error:
            raise MalariafitError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
        except (*unreadable, zipfile.BadZipFile):
            raise MalariafitError(
                f"{path}: is not a map that can be read. Give GeoJSON, TopoJSON, or a zip with .shp, .shx and .dbf."
            ) from None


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


def _plain_json(path: Path, folder: Path) -> list[Path]:
    """Write a plain copy of a JSON map for GDAL, which also opens formats that point to other files or hosts."""
    content = json.loads(decoded(path, path.read_bytes(), None)[0])
    content.pop("crs", None)
    if content.get("type") not in ("FeatureCollection", "Feature", "Topology"):
        raise ValueError("not a map")
    for area in (area for layer in content.get("objects", {}).values() for area in layer.get("geometries", [])):
        if area.get("type") is None:  # GDAL would drop it, and twin layers would fall out of step
            area |= {"type": "MultiPolygon", "arcs": []}
    (folder / "map.json").write_text(json.dumps({"type": content["type"], **content}))
    return [folder / "map.json"]


def _shapefiles(path: Path, folder: Path) -> list[Path]:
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
    for shapes in found:
        table = shapes.with_suffix(".dbf").read_bytes() if shapes.with_suffix(".dbf").exists() else b""
        records = table[int.from_bytes(table[8:10], "little") :]  # they follow a binary header
        if not shapes.with_suffix(".cpg").exists() and encoding_of(records) == "utf_8":
            shapes.with_suffix(".cpg").write_text("UTF-8")
    return found
