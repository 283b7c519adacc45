"""Setting each line of text once.

Every place's figures have much the same labels, and Matplotlib would measure and draw them letter by letter for each.
Here a line is kept as a small picture, and put down at the nearest whole pixel. PDF files do not come this way.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import ceil
from typing import Any

import numpy as np
from matplotlib.backend_bases import GraphicsContextBase
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.font_manager import FontProperties, findfont

from malariafit.arrays import Array

LINES_KEPT = 1024
ACROSS, UPWARD = 0, 90  # angles


@dataclass(frozen=True)
class _Line:
    text: str
    font: FontProperties
    dpi: float

    @cached_property
    def size(self) -> tuple[float, float, float]:
        """Its width, height and descent, in pixels."""
        return RendererAgg(1, 1, self.dpi).get_text_width_height_descent(self.text, self.font, ismath=False)

    @cached_property
    def margin(self) -> int:
        """Between the picture's lower left corner and the start of the line, both ways. Letters overhang."""
        return ceil(self.size[2] + self.font.get_size_in_points() * self.dpi / 72 / 2)

    @cached_property
    def ink(self) -> Array:
        """(row from the bottom, column): how much of each pixel is covered, out of 255."""
        width, height = (ceil(length) + 2 * self.margin for length in self.size[:2])
        paper = RendererAgg(width, height, self.dpi)
        paper.draw_text(paper.new_gc(), self.margin, height - self.margin, self.text, self.font, ACROSS)
        return np.asarray(paper.buffer_rgba())[::-1, :, 3].copy()


@lru_cache(LINES_KEPT)
def _kept(text: str, font: FontProperties, font_file: str, dpi: float) -> _Line:
    """The file is in the key because a notebook can change what "sans-serif" means."""
    return _Line(text, font, dpi)


class _Renderer(RendererAgg):
    def _line(self, text: str, font: FontProperties) -> _Line:
        return _kept(text, font.copy(), findfont(font), self.dpi)

    def get_text_width_height_descent(self, s: str, prop: FontProperties, ismath: Any) -> tuple[float, float, float]:
        return super().get_text_width_height_descent(s, prop, ismath) if ismath else self._line(s, prop).size

    def draw_text(
        self,
        gc: GraphicsContextBase,
        x: float,
        y: float,
        s: str,
        prop: FontProperties,
        angle: float,
        ismath: Any = False,
        mtext: Any = None,
    ) -> None:
        *colour, opacity = gc.get_rgb()
        if ismath or opacity < 1 or angle not in (ACROSS, UPWARD):
            return super().draw_text(gc, x, y, s, prop, angle, ismath, mtext)
        line = self._line(s, prop)
        ink, left, bottom = line.ink, round(x) - line.margin, self.height - round(y) - line.margin
        if angle == UPWARD:
            ink, left = np.rot90(ink, -1), round(x) + line.margin - len(ink)
        picture = np.empty((*ink.shape, 4), np.uint8)
        picture[..., :3], picture[..., 3] = np.round(255 * np.array(colour)), ink
        return self.draw_image(gc, left, bottom, picture)


class Canvas(FigureCanvasAgg):
    """For a figure whose size is settled."""

    @cached_property
    def _own_renderer(self) -> RendererAgg:
        return _Renderer(*self.get_width_height(physical=True), self.figure.dpi)

    def get_renderer(self) -> RendererAgg:
        return self._own_renderer
