"""figures.json: which figures an analysis has."""

from pathlib import Path

from malariafit.results.records import Result

PNG_ONLY = "png"  # the settings of a figures job for a place in a country's plan, where PDFs would be thousands


def figure_path(folder: Path, name: str, suffix: str = ".png") -> Path:
    return folder / "figures" / f"{name}{suffix}"


class Figures(Result):
    FILE = "figures.json"

    names: list[str]
