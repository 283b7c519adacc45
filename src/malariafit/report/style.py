"""One look for every figure, in the colour-blind-safe palette of Okabe and Ito, and saving them."""

import io
import math
import textwrap
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib import dates, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from PIL import Image

from malariafit.atomic import replacing

BLUE, ORANGE, GREEN, PINK, SKY, RED, YELLOW, BLACK = COLOURS = (
    "#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#B8A800", "#222222",
)  # fmt: skip
GREY = "#8a8a8a"
DASHES = ("-", "--", "-.", ":")
WIDTH = 7.2
mpl.rcParams.update(
    {
        "font.size": 9.5,
        "axes.titlesize": 9.5,
        "axes.titlelocation": "left",
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.prop_cycle": cycler(color=COLOURS),
        "legend.frameon": False,
        "legend.fontsize": 8.5,
        "xtick.labelsize": 8.5,
        "ytick.labelsize": 8.5,
        "text.parse_math": False,  # a user's $x$ is text
        "pdf.fonttype": 3,
    }
)


@dataclass(frozen=True)
class Picture:
    name: str
    figure: Figure
    alt: str  # what is drawn
    caption: str  # what to see in it


def short(value: float, _: Any = None) -> str:
    for size, letter in ((1e9, "bn"), (1e6, "m"), (1e4, "k")):
        if abs(value) >= size:
            return f"{value / (1e3 if letter == 'k' else size):.4g}{letter}"
    return f"{value:,.4g}".replace("e-0", "e-").replace("-", "−") if abs(value) > 1e-15 else "0"


def panels(count: int = 1, columns: int = 1, height: float = 3.0, **shared: Any) -> tuple[Figure, list[Axes]]:
    """`height` is that of one row, in inches."""
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    figure = Figure(figsize=(WIDTH, rows * height + 0.3), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **shared).flat)
    for spare in range(count, len(axes)):
        axes[spare].remove()
        axes[spare - columns].tick_params(labelbottom=True)
    for each in axes[:count]:
        for axis in (each.xaxis, each.yaxis):
            axis.set_major_formatter(ticker.FuncFormatter(short))
            axis.set_major_locator(ticker.MaxNLocator(5 if columns < 3 else 3, steps=[1, 2, 5, 10]))
    return figure, axes[:count]


def logarithmic(axes: Axes, which: str = "x") -> None:
    """Call after plotting."""
    getattr(axes, f"set_{which}scale")("log")
    axis = getattr(axes, f"{which}axis")
    low, high = sorted(axis.get_view_interval())
    if high / low < 4:
        axis.set_major_locator(ticker.MaxNLocator(3, steps=[1, 2, 5, 10]))
    else:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 3) if high / low < 60 else (1,), numticks=5))
    axis.set_major_formatter(ticker.FuncFormatter(short))
    axis.set_minor_locator(ticker.NullLocator())


def dated(axes: Axes, most: int = 7) -> None:
    low, high = axes.get_xlim()
    months = (high - low) / 30.4
    locator: dates.DateLocator
    if months > 30:
        locator, form = dates.YearLocator(math.ceil(months / 12 / most)), "%Y"
    else:
        step = next((n for n in (1, 2, 3, 4, 6) if months / n <= most), 12)
        locator, form = dates.MonthLocator(range(1, 13, step)), "%b\n%Y"
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(dates.DateFormatter(form))


def wrapped(text: str, width: int = 28) -> str:
    return textwrap.fill(text, width, max_lines=3, placeholder="…")


def legend_above(figure: Figure, columns: int = 4) -> None:
    entries = {
        label: handle for axes in figure.axes for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(entries.values(), entries.keys(), loc="outside upper left", ncols=columns)


def save(picture: Picture, folder: Path, stamp: str = "", pdf: bool = True) -> dict[str, str]:
    """As PNG and PDF. Returns what the page needs to show it."""
    figure, raster = picture.figure, io.BytesIO()
    if stamp:
        figure.text(
            0.5, 0.5, stamp, ha="center", va="center", rotation=15, size=34, color=RED, alpha=0.3, weight="bold"
        )
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(raster, format="png", dpi=140, pil_kwargs={"compress_level": 0})
        figure.set_layout_engine("none")
        if pdf:
            with replacing(folder / f"{picture.name}.pdf") as scratch:
                figure.savefig(scratch, metadata={"CreationDate": None})
        else:
            (folder / f"{picture.name}.pdf").unlink(missing_ok=True)
    with replacing(folder / f"{picture.name}.png") as scratch:
        # A palette makes the page a third of the size.
        Image.open(raster).convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(
            scratch
        )
    return {"name": picture.name, "alt": picture.alt, "caption": picture.caption}
