"""Figures of the fit, the forecast and transmission."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from malariafit.report import style
from malariafit.report.results import Results
from malariafit.report.style import BLACK, BLUE, GREY, ORANGE, SKY, Picture


def middles(table: pd.DataFrame) -> pd.Series:
    """Where a period is drawn: at its middle, or for a year at the tick that names it."""
    length = table["end"] - table["start"]
    return table["start"] + length * (0.5 * (length.dt.days < 360))


def band(
    axes: Axes, x: Any, table: pd.DataFrame, colour: str, label: str | None = None, prefix: str = "", line: str = "-"
) -> None:
    axes.fill_between(x, table[f"{prefix}lower"], table[f"{prefix}upper"], color=colour, alpha=0.25, lw=0)
    axes.plot(x, table[f"{prefix}median"], line, color=colour, label=label, lw=1.5)


def pictures(results: Results) -> Iterator[Picture]:
    yield _fit(results)
    yield _residuals(results)
    yield _r0(results)
    yield _over_time(results)
    if results.backtest.get("periods"):
        yield _backtest(results)
    if "prcc" in results.table_names:
        yield _prcc(results)


def _fit(results: Results) -> Picture:
    fit, ahead = results.table("fit"), results.table("forecast")
    figure, (axes,) = style.panels(height=3.4)
    x, used = middles(fit), fit["fitted"]
    axes.fill_between(
        x,
        fit["predictive_lower"],
        fit["predictive_upper"],
        color=SKY,
        alpha=0.25,
        lw=0,
        label="Where counts should fall",
    )
    band(axes, x, fit, BLUE, "Expected count")
    axes.plot(x, fit["least_squares"], ":", color=BLACK, lw=1, label="Least squares")
    band(axes, middles(ahead), ahead, ORANGE, "Forecast")
    axes.plot(x[used], fit["cases"][used], "o", color=BLACK, ms=3 if len(x) < 150 else 1.5, label="Reported")
    if fit["cases"][~used].notna().any():
        axes.plot(x[~used], fit["cases"][~used], "x", color=BLACK, ms=5, label="Not fitted")
    axes.set(ylabel=f"Reported cases a {results.summary['data']['cadence']}", ylim=(0, None))
    style.dated(axes, 8)
    style.legend_above(figure, 3)
    return Picture(
        "fit",
        figure,
        "Reported cases over time, with the fitted curve and the forecast",
        "The dark band holds the expected count with 95% probability. About 19 in 20 points should lie in the pale "
        "band. The forecast's band is for counts, and assumes no added control.",
    )


def _residuals(results: Results) -> Picture:
    fit = results.table("fit")
    figure, (over_time, by_lag) = style.panels(2, 2, 2.4, width_ratios=[2, 1])
    over_time.axhspan(-2, 2, color=SKY, alpha=0.2, lw=0)
    over_time.axhline(0, color=GREY, lw=0.8)
    over_time.plot(middles(fit), fit["residual"], "o", color=BLUE, ms=3)
    over_time.set_ylabel("Residual (standard deviations)")
    style.dated(over_time, 6)
    centred = (fit["residual"] - fit["residual"].mean()).fillna(0).to_numpy()
    lags, limit = np.arange(1, min(13, len(centred) // 2 + 1)), 2 / np.sqrt(fit["residual"].count())
    by_lag.axhspan(-limit, limit, color=SKY, alpha=0.2, lw=0)
    by_lag.bar(lags, [centred[lag:] @ centred[:-lag] / (centred @ centred) for lag in lags], 0.5, color=BLUE)
    by_lag.set(xlabel="Periods apart", ylabel="Correlation of residuals")
    return Picture(
        "residuals",
        figure,
        "Residuals over time, and their autocorrelation",
        "A good fit leaves patternless points, mostly within the shading. Runs of points on one side, or bars beyond "
        "the shading, are something that the model misses.",
    )


def _r0(results: Results) -> Picture:
    draws = results.table("draws").dropna(subset="r0")
    against = "reporting" in draws
    figure, axes = style.panels(1 + against, 2, 2.6)
    low, high = draws["r0"].quantile([0.002, 0.998])
    wide = low > 0 and high / low > 20
    axes[0].hist(
        draws["r0"], (np.geomspace if wide else np.linspace)(low, high + 1e-9, 36).tolist(), color=BLUE, alpha=0.8
    )
    axes[0].axvline(1, color=BLACK, ls="--", lw=1)
    axes[0].set(xlabel="Basic reproduction number (R0)", ylabel="Posterior draws")
    if wide:
        style.logarithmic(axes[0])
    caption = "Right of the dashed line, transmission sustains itself."
    if against:
        axes[1].plot(100 * draws["reporting"], draws["r0"], ".", color=BLUE, ms=2.5, alpha=0.5)
        axes[1].axhline(1, color=BLACK, ls="--", lw=1)
        axes[1].set(xlabel="Share of cases reported (%)", ylabel="R0")
        caption += (
            " Counts alone cannot separate R0 from the share of cases that is reported: if you know that share, "
            "read R0 from the points above it."
        )
    return Picture("r0", figure, "The posterior of R0" + ", and R0 against the share reported" * against, caption)


def _over_time(results: Results) -> Picture:
    table = results.table("reproduction")
    figure, (axes,) = style.panels(height=2.7)
    band(axes, table["date"], table, BLUE, "With nobody immune (R0)", "r0_")
    band(axes, table["date"], table, ORANGE, "Given who is infected or immune (effective R)", "effective_", "--")
    axes.axhline(1, color=BLACK, ls=":", lw=1)
    axes.set_ylabel("Reproduction number")
    style.dated(axes)
    style.legend_above(figure)
    return Picture(
        "reproduction",
        figure,
        "R0 and the effective reproduction number over time",
        "Each is what would follow if that moment's conditions lasted, with a 95% band. Infection grows while the "
        "effective number is above 1; it stays near 1 wherever malaria is steady, however much there is.",
    )


def _backtest(results: Results) -> Picture:
    fit, table = results.table("fit"), results.table("backtest")
    figure, (axes,) = style.panels(height=2.7)
    for index, (origin, rows) in enumerate(table.groupby("origin")):
        shown = rows.rename(columns={"lower_90": "lower", "upper_90": "upper"})
        band(
            axes,
            middles(rows),
            shown,
            style.COLOURS[index % 7],
            f"Forecast from {origin:%b %Y}",
            line=style.DASHES[index % 4],
        )
    axes.plot(middles(fit), fit["cases"], "o", color=BLACK, ms=3, label="Reported")
    axes.set(ylabel=f"Reported cases a {results.summary['data']['cadence']}", ylim=(0, None))
    style.dated(axes)
    style.legend_above(figure, 3)
    return Picture(
        "backtest",
        figure,
        "Past forecasts beside what was then reported",
        "Each forecast was fitted only to the counts before it. Its 90% band should hold about 9 points in 10.",
    )


def _prcc(results: Results) -> Picture:
    table = results.table("prcc")
    outcomes = {"r0": "R0", "cases": "Cases", "cases_averted": "Cases averted"}
    kinds = {"ranges": "Over stated ranges", "posterior": "Over the posterior"}
    strength = table.assign(size=table["prcc"].abs()).groupby(["kind", "label"])["size"].max()
    shown = {kind: list(strength[kind].nlargest(9).index) for kind in kinds if kind in strength}
    sizes = [len(labels) + 1.5 for labels in shown.values()]
    figure, axes = style.panels(
        3 * len(shown), 3, 0.27 * np.mean(sizes), sharey="row", sharex=True, height_ratios=sizes
    )
    for row, (kind, labels) in enumerate(shown.items()):
        for column, (outcome, title) in enumerate(outcomes.items()):
            panel = axes[3 * row + column]
            rows = table[(table["kind"] == kind) & (table["outcome"] == outcome)].set_index("label").reindex(labels)
            errors = [rows["prcc"] - rows["lower"], rows["upper"] - rows["prcc"]]
            colours = [GREY if isinstance(flag, str) and flag else BLUE for flag in rows["flag"]]
            panel.barh(
                range(len(labels)),
                rows["prcc"].fillna(0),
                0.6,
                color=colours,
                xerr=np.nan_to_num(errors),
                error_kw={"lw": 1},
            )
            panel.axvline(0, color=BLACK, lw=0.6)
            panel.set(
                xlim=(-1.05, 1.05), ylim=(len(labels) - 0.5, -0.5), title=f"{'' if column else kinds[kind]}\n{title}"
            )
            panel.set_yticks(range(len(labels)), [style.wrapped(label, 40) for label in labels], size=8)
            panel.set_xlabel("PRCC" if row == len(shown) - 1 else "")
    return Picture(
        "prcc",
        figure,
        "Partial rank correlations of the strongest parameters with R0, cases and cases averted",
        f"The upper row shows what drives each outcome over the next {results.summary['prcc']['months']} months; the "
        "lower, what "
        "drives the uncertainty that is left. Cases averted are with every control at half its limit. Lines are 95% "
        "intervals. A grey bar is collinear with others or not monotone: do not read its size.",
    )
