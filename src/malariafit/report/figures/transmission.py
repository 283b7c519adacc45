"""Figures of R0, and of what drives it."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import date2num
from matplotlib.figure import Figure

from malariafit.arrays import Array
from malariafit.report.figures import style
from malariafit.report.figures.style import BLACK, BLUE, GREY, ORANGE, Painter, band
from malariafit.results.prcc import PrccRow
from malariafit.results.summary import Summary

OUTCOMES = {"r0": "R0", "cases": "Cases", "cases_averted": "Cases averted"}
KINDS = {"ranges": "Over prior or published ranges", "posterior": "Over the posterior"}
MOST_BARS = 9
MOST_WIDTHS = 4  # the most that is shown on either side of the posterior, in multiples of its width
WIDE = 20  # the ratio of the largest R0 to the least, beyond which the axis is logarithmic


def _r0(summary: Summary) -> Figure:
    draws = summary.tables.draws
    figure, axes = style.panels(2 if "reporting" in draws else 1, 2, 2.6)
    posterior, prior = draws["r0"], summary.tables.r0_prior.get("r0", np.empty(0))
    posterior, prior = posterior[np.isfinite(posterior)], prior[np.isfinite(prior)]
    low, high = first, last = np.quantile(posterior, [0.002, 0.998])
    if prior.size:  # show the prior's bulk, as far as that leaves the posterior wide enough to see
        reach, bulk = MOST_WIDTHS * (high - low), np.quantile(prior, [0.025, 0.95])
        low, high = min(low, max(bulk[0], low - reach)), max(high, min(bulk[1], high + reach))
    wide = low > 0 and high / low > WIDE
    axes[0].stairs(*_density(posterior, first, last, 30, wide), fill=True, color=BLUE, alpha=0.8, label="Posterior")
    if prior.size:
        axes[0].stairs(*_density(prior, low, high, 20, wide), color=BLACK, label="Prior")
    axes[0].axvline(1, color=BLACK, ls="--", lw=1)
    axes[0].set(xlabel="Basic reproduction number (R0)", ylabel="Density", yticks=[])
    if wide:
        style.logarithmic(axes[0])
    if "reporting" in draws:
        axes[1].plot(100 * draws["reporting"], draws["r0"], ".", color=BLUE, ms=2.5, alpha=0.5)
        axes[1].axhline(1, color=BLACK, ls="--", lw=1)
        axes[1].set(xlabel="Share of cases reported (%)", ylabel="R0")
    style.legend_above(figure)
    return figure


def _density(draws: Array, low: float, high: float, bins: int, on_log_scale: bool) -> tuple[Array, Array]:
    """A histogram's densities and bin edges. Draws outside the edges still count in the normalisation."""
    edges = (np.geomspace if on_log_scale else np.linspace)(low, high + 1e-9, bins + 1)
    return np.histogram(draws, edges)[0] / draws.size / np.diff(np.log(edges) if on_log_scale else edges), edges


def _over_time(summary: Summary) -> Figure:
    rows = summary.tables.reproduction
    figure, (axes,) = style.panels(height=2.7)
    x = date2num([row.date for row in rows])
    band(axes, x, [row.r0 for row in rows], BLUE, "With nobody immune (R0)")
    band(axes, x, [row.effective for row in rows], ORANGE, "Given who is infected or immune (effective R)", "--")
    axes.axhline(1, color=BLACK, ls=":", lw=1)
    axes.set_ylabel("Reproduction number")
    style.dated(axes)
    style.legend_above(figure)
    return figure


def _prcc(table: list[PrccRow]) -> Figure:
    by_kind = style.grouped(table, lambda row: row.kind)
    shown = {kind: _strongest(rows) for kind, rows in by_kind.items()}
    sizes = [len(labels) + 1.5 for labels in shown.values()]
    height = 0.27 * float(np.mean(sizes))
    outcomes = {key: title for key, title in OUTCOMES.items() if any(row.outcome == key for row in table)}
    across = len(outcomes)
    figure, axes = style.panels(across * len(shown), across, height, sharey="row", sharex=True, height_ratios=sizes)
    panels = iter(axes)
    for kind, labels in shown.items():
        for column, (outcome, title) in enumerate(outcomes.items()):
            panel = next(panels)
            _bars(panel, labels, [row for row in by_kind[kind] if row.outcome == outcome])
            panel.set_title(f"{'' if column else KINDS[kind]}\n{title}")
    for panel in axes[-across:]:
        panel.set_xlabel("PRCC")
    return figure


def _strongest(rows: list[PrccRow]) -> list[str]:
    by_strength = sorted(rows, key=lambda row: -abs(row.prcc))
    return list(dict.fromkeys(row.label for row in by_strength))[:MOST_BARS]


def _bars(panel: Axes, labels: list[str], rows: list[PrccRow]) -> None:
    rows = [row for row in rows if row.label in labels]
    places, colours = [labels.index(row.label) for row in rows], [GREY if row.flag else BLUE for row in rows]
    panel.barh(places, [row.prcc for row in rows], 0.6, color=colours)
    panel.hlines(places, [row.lower for row in rows], [row.upper for row in rows], color=BLACK, lw=1)
    panel.axvline(0, color=BLACK, lw=0.6)
    panel.set(xlim=(-1.05, 1.05), ylim=(len(labels) - 0.5, -0.5))
    panel.set_yticks(range(len(labels)), [style.wrapped(label, 40) for label in labels], size=8)


PAINTERS: dict[str, Painter] = {
    "r0": lambda found: None if found.summary.r0.undefined else _r0(found.summary),
    "reproduction": lambda found: None if found.summary.r0.undefined else _over_time(found.summary),
    "prcc": lambda found: _prcc(found.summary.tables.prcc) if found.summary.tables.prcc else None,
}
