"""Users' maps."""

import json
import zipfile

import numpy as np
import pyogrio
import pytest
import shapely
from conftest import geojson

from malariafit import MalariafitError
from malariafit.surveillance.maps import read_map

NAMES = ["MASAKA", "Segou", "Lwengo", "Lake"]
PLACES = ["Masaka District", "Ségou", "Luwengo District"]


def as_topojson(path):
    arcs = [[[n, 0], [1, 0], [0, 1], [-1, 0], [0, -1]] for n in range(4)]
    areas = [{"type": "Polygon", "arcs": [[n]], "properties": {"NAME_2": name}} for n, name in enumerate(NAMES)]
    objects = {
        "outline": {"type": "GeometryCollection", "geometries": [{"type": "Polygon", "arcs": [[0]]}]},
        "districts": {"type": "GeometryCollection", "geometries": areas},
    }
    transform = {"scale": [1e4, 1e4], "translate": [5e5, 9e6]}
    path.write_text(json.dumps({"type": "Topology", "transform": transform, "objects": objects, "arcs": arcs}))


def as_shapefile(path):
    boxes = shapely.to_wkb([shapely.box(n, 0, n + 1, 1) for n in range(4)])
    names = [np.array(NAMES, object)]
    pyogrio.raw.write(path.parent / "a.shp", boxes, names, ["NAME_2"], geometry_type="Polygon", crs="EPSG:4326")
    with zipfile.ZipFile(path, "w") as archive:
        for part in path.parent.glob("a.*"):
            archive.write(part, f"../gadm/{part.name}")


@pytest.mark.parametrize("write", [lambda path: path.write_text(geojson(NAMES)), as_topojson, as_shapefile])
def test_names_are_matched_but_never_guessed(tmp_path, write):
    write(tmp_path / "map")
    found = read_map(tmp_path / "map", PLACES)
    assert [shape.place for shape in found.shapes] == [*PLACES[:2], None, None] and found.field == "NAME_2"
    assert [(each.name, each.nearest) for each in found.places_without_shape] == [("Luwengo District", "Lwengo")]
    assert [(each.name, each.nearest) for each in found.shapes_without_place] == [("Lwengo", PLACES[2]), ("Lake", "")]
    assert found.width / found.height == pytest.approx(4, rel=0.01)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\n1,2", "not a map"),
        ("[1]", "not a map"),
        ("<OGRVRTDataSource/>", "not a map"),
        (geojson(["X"]), "NAME_2: X"),
    ],
)
def test_what_is_not_their_map_is_refused(written, text, message):
    with pytest.raises(MalariafitError, match=message):
        read_map(written(text), PLACES)


@pytest.mark.parametrize("in_order", [True, False])
def test_a_collapsed_layer_lends_its_names_only_to_its_twin(tmp_path, in_order):
    corners = [(n % 4, n // 4) for n in range(16)]
    squares = [[[9000 * x, 9000 * y], [9000, 0], [0, 9000], [-9000, 0], [0, -9000]] for x, y in corners]
    collapsed = [[[x, y], [1, 0], [0, 0], [-1, 0]] for x, y in corners]
    order = range(16) if in_order else np.random.default_rng(0).permutation(16).tolist()
    layers = {
        "metres": [{"type": "Polygon", "arcs": [[n]]} for n in order],
        "degrees": [{"type": "Polygon", "arcs": [[16 + n]], "properties": {"name": f"P{n}"}} for n in range(16)],
    }
    objects = {name: {"type": "GeometryCollection", "geometries": own} for name, own in layers.items()}
    content = {"type": "Topology", "transform": {"scale": [1, 1], "translate": [0, 0]}, "objects": objects}
    (tmp_path / "map").write_text(json.dumps(content | {"arcs": squares + collapsed}))
    if in_order:
        assert [shape.place for shape in read_map(tmp_path / "map", ["P0", "P1"]).shapes][:3] == ["P0", "P1", None]
    else:
        with pytest.raises(MalariafitError):
            read_map(tmp_path / "map", ["P0", "P1"])
