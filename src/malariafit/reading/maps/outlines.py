"""Drawing shapes as SVG paths."""

import numpy as np

from malariafit.arrays import Array

SIZE = 2000  # of the drawing's longer side, in whole units
DETAIL = 1.5  # in those units; finer bends are dropped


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
