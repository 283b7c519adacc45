"""Users' maps."""

import json
import zipfile

import numpy as np
import pyogrio
import pytest
import shapely
from conftest import FIELD, geojson

from malariafit import MalariafitError
from malariafit.reading.maps import matching
from malariafit.reading.place_names import PlaceNames

NAMES = ["MASAKA", "Segou", "Lwengo", "Lake"]
PLACES = ["Masaka District", "Ségou", "Luwengo District"]


def read_map(path, places):
    return matching.read_map(path, PlaceNames(places), places)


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


@pytest.mark.parametrize(
    ("name", "places", "shapes"),
    [
        ("map_region_suffix.geojson", ["Alder", "Birch"], ["Alder", "Birch"]),
        ("map_plain.geojson", ["01 Alder", "02 Birch"], ["01 Alder", "02 Birch"]),
        ("map_cp1252.geojson", ["Ségou"], ["Ségou"]),
        ("map_utf8_without_cpg.zip", ["Ségou"], ["Ségou"]),
        ("map_several_levels.geojson", ["Bo", "Bombali"], ["Bo", "Bombali"]),
        ("map_several_levels.geojson", ["O6uvpzGd5pu", "fdc6uOvgoji"], ["O6uvpzGd5pu", "fdc6uOvgoji"]),
        (
            "map_same_name_twice.geojson",
            ["North / Alder", "South / Alder"],
            ["North / Alder", None, "South / Alder", None],
        ),
    ],
)
def test_each_place_gets_its_own_shape(name, places, shapes):
    found = read_map(FIELD / name, places)
    assert [shape.place for shape in found.shapes][: len(shapes) + ("levels" in name)] == shapes and not found.warnings


def test_two_shapes_of_one_name_are_both_left_blank():
    found = read_map(FIELD / "map_same_name_twice.geojson", ["Alder", "Birch"])
    assert [shape.place for shape in found.shapes] == [None, "Birch", None, None]
    assert '"North / Alder"' in found.warnings[0] and '"South / Alder"' in found.warnings[0]


def test_the_islands_of_one_place_are_all_coloured(written):
    assert [shape.place for shape in read_map(written(geojson(["A", "A", "B"])), ["A", "B"]).shapes] == ["A", "A", "B"]


def test_islands_on_both_sides_of_the_antimeridian_lie_together():
    found = read_map(FIELD / "map_antimeridian.geojson", ["Western", "Eastern", "Rotuma"])
    assert len(found.shapes) == 3
    assert found.width / found.height == pytest.approx(4.5 * np.cos(np.radians(15.3)) / 5.45, rel=0.01)


def test_a_map_of_points_is_called_one(written):
    point = {"type": "Feature", "properties": {"name": "Ségou"}, "geometry": {"type": "Point", "coordinates": [1, 2]}}
    with pytest.raises(MalariafitError, match="points"):
        read_map(written(json.dumps({"type": "FeatureCollection", "features": [point]})), PLACES)
