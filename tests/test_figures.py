import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.transforms import IdentityTransform
from PIL import Image

from malariafit.report import style
from malariafit.report.lettering import Canvas


def test_a_saved_figure_has_the_colours_that_matplotlib_drew(tmp_path):
    figure, (axes,) = style.panels()
    for number, colour in enumerate(style.COLOURS):
        axes.fill_between([0, 1], [0, number], color=colour, alpha=0.4, label=colour)
    axes.legend()
    (png,) = style.save(figure, tmp_path / "figure.png", pdf=False)
    drawn, saved = np.asarray(figure.canvas.buffer_rgba(), int), np.asarray(Image.open(png).convert("RGBA"))
    assert np.abs(saved - drawn).max() < 25 and (saved[0, 0] == 255).all()


def darkness(kind, text, **look):
    """(row, column, colour) of the text, alone on that kind of canvas."""
    figure = Figure(figsize=(4, 4), dpi=style.DOTS_AN_INCH)
    canvas = kind(figure)
    figure.text(280, 280, text, transform=IdentityTransform(), ha="center", **look)
    canvas.draw()
    return 255.0 - np.asarray(canvas.buffer_rgba())[..., :3]


@pytest.mark.parametrize("text", ["Nets for 75%", "jÉ_(y)", "two\nlines", "−1", "$x^2$"])
@pytest.mark.parametrize(
    "look",
    [{}, {"rotation": 90}, {"rotation": 15}, {"color": style.RED, "size": 20}, {"alpha": 0.3}, {"style": "italic"}],
    ids=str,
)
def test_kept_lettering_is_matplotlibs_own_to_within_a_pixel(text, look):
    ours, theirs = darkness(Canvas, text, **look), darkness(FigureCanvasAgg, text, **look)
    assert ours.sum(axis=(0, 1)) == pytest.approx(theirs.sum(axis=(0, 1)), rel=0.05)
    for axis in (0, 1):
        running_shares = [np.cumsum(each.sum(axis=(axis, 2))) / each.sum() for each in (ours, theirs)]
        pixels_moved = np.abs(np.subtract(*running_shares)).sum()
        assert pixels_moved < 1


def test_kept_lettering_follows_a_change_of_font():
    before = darkness(Canvas, "Nets")
    with mpl.rc_context({"font.sans-serif": ["DejaVu Serif"]}):
        assert not np.array_equal(darkness(Canvas, "Nets"), before)
    assert np.array_equal(darkness(Canvas, "Nets"), before)


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("label", ["Nets", "Nets and spraying in the north", "WIDE " * 12, "አጎበር"])
def test_a_legend_stays_within_its_figure(label, tmp_path):
    with style.look():
        figure, (axes,) = style.panels()
        for number in range(4):
            axes.plot([0, number], label=f"{label} {number}")
        style.legend_above(figure, 4)
        (png,) = style.save(figure, tmp_path / "figure.png", pdf=False)
    (legend,) = figure.legends
    assert len(legend.texts) == 4
    assert max(text.get_window_extent().x1 for text in legend.texts) < Image.open(png).width
