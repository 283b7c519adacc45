"""The figures' shared style, in Okabe and Ito's colour-blind-safe palette; drawing primitives; and saving."""

import math
import tempfile
import textwrap
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from string import ascii_lowercase
from typing import Any, TypeVar

import matplotlib as mpl
import numpy as np
from matplotlib import dates, ticker
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from numpy.typing import ArrayLike
from PIL import Image

from malariafit.arrays import Array
from malariafit.report.figures.layout import MeasuredAxes, settle
from malariafit.results.records import DateSpan, Estimate
from malariafit.results.study import Findings
from malariafit.writing import replacing

T = TypeVar("T")
K = TypeVar("K")
BLUE, ORANGE, GREEN, PINK, SKY, RED, YELLOW, BLACK = COLOURS = (
    "#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#B8A800", "#222222",
)  # fmt: skip
GREY = "#8a8a8a"
DASHES = ("-", "--", "-.", ":")
WIDTH = 7.2
DOTS_AN_INCH = 140
PALETTE_SIZE = 128  # a palette makes the page a third of the size
Painter = Callable[[Findings], Figure | None]  # None where these results have nothing for it to draw
SETTINGS: dict[Any, Any] = {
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
    "pdf.fonttype": 3,
}
NEEDED: dict[Any, Any] = {  # these override a user's style file
    "axes.titley": 1.0,  # stated, so that it need not be searched for
    "figure.constrained_layout.use": False,
    "figure.autolayout": False,
    "text.parse_math": False,  # a user's $x$ is text
    "text.usetex": False,
}
FOR_JOURNALS: dict[Any, Any] = {"pdf.fonttype": 42}  # many refuse Type 3 fonts, which are quicker to write


@contextmanager
def look(style_file: str = "") -> Iterator[None]:
    """Apply our style, and the text of a user's style file if any, without changing a notebook's own settings."""
    with mpl.rc_context(SETTINGS | _user_settings(style_file) | NEEDED), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def _user_settings(style_file: str) -> dict[Any, Any]:
    """The settings in a style file's text. Its font size also scales our other sizes."""
    if not style_file:
        return {}
    with tempfile.TemporaryDirectory() as scratch:  # Matplotlib reads a style only from a file
        (path := Path(scratch, "user.mplstyle")).write_text(style_file, encoding="utf-8")
        stated = dict(mpl.rc_params_from_file(path, use_default_template=False))
    scale = stated.get("font.size", SETTINGS["font.size"]) / SETTINGS["font.size"]
    return {key: scale * size for key, size in SETTINGS.items() if key.endswith("size")} | stated


def short(value: float, _: Any = None) -> str:
    for size, letter in ((1e9, "bn"), (1e6, "m"), (1e4, "k")):
        if abs(value) >= size:
            return f"{value / (1e3 if letter == 'k' else size):.4g}{letter}"
    return f"{value:,.4g}".replace("e-0", "e-").replace("-", "−") if abs(value) > 1e-15 else "0"


def blank(height: float) -> Figure:
    """An empty figure of the standard width. `height` is in inches."""
    figure = Figure(figsize=(WIDTH, height), dpi=DOTS_AN_INCH, layout="constrained")
    FigureCanvasAgg(figure)
    return figure


def notice(text: str) -> Figure:
    """A line of text that stands in for a figure."""
    figure = blank(height=0.8)
    figure.text(0.02, 0.5, wrapped(text, 100), va="center")
    return figure


def panels(count: int = 1, columns: int = 1, height: float = 3.0, **shared: Any) -> tuple[Figure, list[Axes]]:
    """A figure with a grid of `count` panels. `height` is that of one row, in inches."""
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    figure = blank(rows * height + 0.3)
    axes = list(figure.subplots(rows, columns, squeeze=False, subplot_kw={"axes_class": MeasuredAxes}, **shared).flat)
    for spare in range(count, len(axes)):
        axes[spare].remove()
        axes[spare - columns].tick_params(labelbottom=True)
    for each in axes[:count]:
        for axis in (each.xaxis, each.yaxis):
            axis.set_major_formatter(ticker.FuncFormatter(short))
            axis.set_major_locator(ticker.MaxNLocator(5 if columns < 3 else 3, steps=[1, 2, 5, 10]))
    return figure, axes[:count]


def logarithmic(axes: Axes, which: str = "x") -> None:
    """Make an axis logarithmic. Call it after plotting, as the ticks depend on the range."""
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
    """Put one legend above all the panels, in fewer columns if it would run off the edge."""
    entries = {
        label: handle for axes in figure.axes for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    legend = figure.legend(entries.values(), entries.keys(), loc="outside upper left", ncols=columns)
    if columns > 1 and legend.get_window_extent().x1 > figure.bbox.x1:
        legend.remove()
        legend_above(figure, columns - 1)


def middles(periods: Sequence[DateSpan]) -> Array:
    """Where each period is drawn: at its middle, or for a year at the tick that names it."""
    starts, ends = dates.date2num([row.start for row in periods]), dates.date2num([row.end for row in periods])
    return np.where(ends - starts < 360, (starts + ends) / 2, starts)


def shade(axes: Axes, x: ArrayLike, estimates: Sequence[Estimate], colour: str, label: str | None = None) -> None:
    lower, upper = [each.lower for each in estimates], [each.upper for each in estimates]
    axes.fill_between(x, lower, upper, color=colour, alpha=0.25, lw=0, label=label)


def band(
    axes: Axes, x: ArrayLike, estimates: Sequence[Estimate], colour: str, label: str | None = None, line: str = "-"
) -> None:
    shade(axes, x, estimates, colour)
    axes.plot(x, [each.median for each in estimates], line, color=colour, label=label, lw=1.5)


def grouped(rows: Iterable[T], key: Callable[[T], K]) -> dict[K, list[T]]:
    """Group rows by a key, in the order in which the keys first occur."""
    groups: dict[K, list[T]] = {}
    for row in rows:
        groups.setdefault(key(row), []).append(row)
    return groups


def stamp(canvas: Figure | Axes, warning: str) -> None:
    if warning:
        transform = canvas.transAxes if isinstance(canvas, Axes) else canvas.transFigure
        font = {"ha": "center", "va": "center", "rotation": 15, "size": 34, "weight": "bold"}
        canvas.text(0.5, 0.5, warning.upper(), font, color=RED, alpha=0.3, transform=transform)


def save(figure: Figure, png: Path, pdf: bool = True) -> None:
    """Save a figure as PNG and, if `pdf`, as PDF beside it."""
    canvas = figure.canvas if isinstance(figure.canvas, FigureCanvasAgg) else FigureCanvasAgg(figure)
    settle(figure)
    canvas.draw()
    image = _with_palette(np.asarray(canvas.buffer_rgba()))
    if pdf:
        with replacing(png.with_suffix(".pdf")) as scratch:
            figure.savefig(scratch, metadata={"CreationDate": None})
    with replacing(png) as scratch:
        image.save(scratch)


def save_vector(figure: Figure, path: Path) -> None:
    """Save a figure as PDF only, with the fonts that journals accept."""
    settle(figure)
    with mpl.rc_context(FOR_JOURNALS), replacing(path) as scratch:
        figure.savefig(scratch, metadata={"CreationDate": None})


def letter_panels(figure: Figure) -> None:
    """Label the panels (a), (b) and so on, if there are several."""
    shown = [axes for axes in figure.axes if isinstance(axes, MeasuredAxes) and axes.get_visible()]
    for number, panel in enumerate(shown if len(shown) > 1 else []):
        panel.start_title_with(f"({ascii_lowercase[number % 26] * (number // 26 + 1)})")


def _with_palette(pixels: Array) -> Image.Image:
    """Convert (row, column, RGBA) pixels to a palette image."""
    # Pillow is given each colour once, as it would otherwise spend most of its time on the background.
    packed = pixels.view(np.uint32)[..., 0]
    is_inked = packed != packed[0, 0]
    colours, numbers = np.unique(np.append(packed[is_inked], packed[0, 0]), return_inverse=True)
    swatch = Image.fromarray(colours.view(np.uint8).reshape(1, -1, 4)).convert("RGB")
    swatch = swatch.quantize(PALETTE_SIZE, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    entries = np.asarray(swatch)[0, numbers]
    indices = np.full(packed.shape, entries[-1])
    indices[is_inked] = entries[:-1]
    image = Image.fromarray(indices)
    image.putpalette(swatch.getpalette() or [])
    return image
