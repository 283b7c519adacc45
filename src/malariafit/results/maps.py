"""A user's map, ready to draw."""

from malariafit.results.records import Record


class Shape(Record):
    name: str  # as the map has it
    place: str | None  # as the counts have it; None if it matched none
    path: str  # for SVG


class Unmatched(Record):
    name: str
    nearest: str  # among the unmatched names of the other side; empty if none is near


class Map(Record):
    file: str
    field: str  # the map's field that holds the place names
    width: int
    height: int
    shapes: list[Shape]
    places_without_shape: list[Unmatched]
    shapes_without_place: list[Unmatched]
    warnings: list[str] = []
