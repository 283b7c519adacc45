"""The figures of one place, and figures.json, which lists those that it has."""

from pathlib import Path

from malariafit.results.records import Result


def figure_path(folder: Path, name: str, suffix: str = ".png") -> Path:
    return folder / "figures" / f"{name}{suffix}"


class Figures(Result):
    FILE = "figures.json"

    names: list[str]


def png_named(file: str) -> Path:
    """A user's name for a figure, with either suffix or none."""
    return Path(f"{file.removesuffix('.png').removesuffix('.pdf')}.png")
