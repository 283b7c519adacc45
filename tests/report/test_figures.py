import numpy as np
import pytest
from PIL import Image

from malariafit.report.figures import style


def test_a_saved_figure_has_the_colours_that_matplotlib_drew(tmp_path):
    figure, (axes,) = style.panels()
    for number, colour in enumerate(style.COLOURS):
        axes.fill_between([0, 1], [0, number], color=colour, alpha=0.4, label=colour)
    axes.legend()
    style.save(figure, png := tmp_path / "figure.png", pdf=False)
    drawn, saved = np.asarray(figure.canvas.buffer_rgba(), int), np.asarray(Image.open(png).convert("RGBA"))
    assert np.abs(saved - drawn).max() < 25 and (saved[0, 0] == 255).all()


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("label", ["Nets", "Nets and spraying in the north", "WIDE " * 12, "አጎበር"])
def test_a_legend_stays_within_its_figure(label, tmp_path):
    with style.look():
        figure, (axes,) = style.panels()
        for number in range(4):
            axes.plot([0, number], label=f"{label} {number}")
        style.legend_above(figure, 4)
        style.save(figure, png := tmp_path / "figure.png", pdf=False)
    (legend,) = figure.legends
    assert len(legend.texts) == 4
    assert max(text.get_window_extent().x1 for text in legend.texts) < Image.open(png).width
