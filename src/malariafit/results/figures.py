"""The figures of one place, and figures.json, which lists those that it has."""

from pathlib import Path

from malariafit.results.records import Result


def figure_path(folder: Path, name: str, suffix: str = ".png") -> Path:
    return folder / "figures" / f"{name}{suffix}"


class Figures(Result):
    FILE = "figures.json"

    names: list[str]


def png_named(file: str) -> Path:
    """The PNG path for a figure name that a user gave with .png, .pdf or no suffix."""
    return Path(f"{file.removesuffix('.png').removesuffix('.pdf')}.png")
