"""The figures stage: an analysis's result files to PNG and PDF."""

from collections.abc import Iterable
from itertools import chain
from pathlib import Path

from malariafit.atomic import write_text
from malariafit.formats import read_json
from malariafit.report import control_figures, fit_figures, posterior_figures
from malariafit.report.results import Results
from malariafit.report.style import Picture, save
from malariafit.stages.outputs import write_result


def run(job_file: Path, folder: Path) -> None:
    results = Results(folder, read_json(job_file)["stages"])
    if "failure" in results.summary:
        listed = saved([], folder)
    else:
        pictures = chain(*(module.pictures(results) for module in (fit_figures, control_figures, posterior_figures)))
        listed = saved(pictures, folder, results.stamp, pdf=not results.summary["preview"])
    write_result(folder / "figures.json", {"figures": listed}, {})


def saved(pictures: Iterable[Picture], folder: Path, stamp: str = "", pdf: bool = True) -> list[dict[str, str]]:
    """Save the pictures, and remove those of an earlier run that this one does not make."""
    listed = [save(picture, folder / "figures", stamp, pdf) for picture in pictures]
    made = folder / "figures" / ".made"
    names = [entry["name"] for entry in listed]
    for name in set(made.read_text().split() if made.is_file() else []) - set(names):
        for suffix in (".png", ".pdf"):
            made.with_name(Path(name).name + suffix).unlink(missing_ok=True)
    write_text(made, "\n".join(names))
    return listed
