"""Laying a figure out once.

Left to itself, Matplotlib measures every label several times for the layout, and again for each file. That is most of
the cost of a figure, and a country has thousands.
"""

from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.transforms import Bbox

ROOM_FOR_A_LETTER = 19  # characters of a title, in the narrowest panels


class MeasuredAxes(Axes):
    """Axes whose labels are measured once. Their ticks do not depend on their size, so neither do their margins."""

    _margins: Any = None
    _heading: Text | None = None

    def set_title(self, *arguments: Any, **keywords: Any) -> Text:
        self._heading = super().set_title(*arguments, **keywords)
        return self._heading

    def start_title_with(self, letter: str) -> None:
        """Put a panel letter before the title, or above it if the title already fills its line."""
        heading = self._heading or self.set_title("")
        title = heading.get_text()
        gap = "\n" if len(title.partition("\n")[0]) > ROOM_FOR_A_LETTER else " "
        heading.set_text(f"{letter}{gap}{title}".replace(" \n", "\n").rstrip())

    def get_tightbbox(self, renderer: Any = None, **_: Any) -> Bbox | None:
        if not self.get_visible():
            return None
        if self._margins is None:
            self._margins = np.subtract(self._with_labels(renderer).extents, self.bbox.extents)
        return Bbox.from_extents(*(self.bbox.extents + self._margins))

    def _with_labels(self, renderer: Any) -> Bbox:
        boxes = [axis.get_tightbbox(renderer, for_layout_only=True) for axis in (self.xaxis, self.yaxis)]
        boxes += [text.get_window_extent(renderer) for text in self.texts]
        if self._heading and self._heading.get_text():
            top = self._heading.get_window_extent(renderer).y1
            boxes.append(Bbox.from_extents(self.bbox.x0, self.bbox.y0, self.bbox.x1, top))
        return Bbox.union([self.bbox, *(box for box in boxes if box)])


def settle(figure: Figure) -> None:
    """Compute the layout and the ticks once and freeze them, so that saving only draws."""
    for axes in figure.axes:
        _fix_ticks(axes.xaxis)
        _fix_ticks(axes.yaxis)
    if figure.axes and (engine := figure.get_layout_engine()):
        engine.execute(figure)
    figure.set_layout_engine(None)


def _fix_ticks(axis: Axis) -> None:
    if isinstance(axis.get_major_locator(), ticker.FixedLocator):  # stated, or shared with an earlier panel
        return
    low, high = sorted(axis.get_view_interval())
    slack = 1e-10 * (high - low)
    places = [place for place in axis.get_majorticklocs() if low - slack <= place <= high + slack]
    labels = axis.get_major_formatter().format_ticks(places)
    axis.set_major_locator(ticker.FixedLocator(places))
    axis.set_major_formatter(ticker.FixedFormatter(labels))
