"""Figures of the posterior itself: what was learned, and whether the sampler mixed."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from malariafit.report import style
from malariafit.report.results import Results
from malariafit.report.style import BLACK, BLUE, GREY, Picture

MOST_IN_PAIRS = 5


def pictures(results: Results) -> Iterator[Picture]:
    yield _learning(results)
    yield _traces(results)
    if "profiles" in results.table_names:
        yield _profiles(results)
    if len(results.parameters("main", "scale")) > 1:
        yield _pairs(results)


def _is_wide(values: pd.Series) -> bool:
    return bool(values.min() > 0 and values.quantile(0.99) > 15 * values.quantile(0.01))


def _on_log_scale(entry: dict, values: pd.Series) -> bool:
    return _is_wide(values) and not entry["prior"].startswith(("uniform", "logit"))


def _learning(results: Results) -> Picture:
    parameters, draws, prior = results.parameters("main", "scale"), results.table("draws"), results.table("prior_draws")
    figure, axes = style.panels(len(parameters), 3, 1.65)
    for panel, (name, entry) in zip(axes, parameters.items(), strict=True):
        low, high = pd.concat([draws[name], prior[name]]).quantile(
            [0.005, 0.96 if "above_1" in entry["prior"] else 0.995]
        )
        wide = _on_log_scale(entry, prior[name])
        edges = (np.geomspace if wide else np.linspace)(low, high, 31)
        for values, look in (
            (prior, {"color": BLACK, "label": "Prior"}),
            (draws, {"fill": True, "color": BLUE, "alpha": 0.7, "label": "Posterior"}),
        ):
            panel.stairs(np.histogram(values[name], edges)[0] / len(values), edges, **look)
        panel.set(title=style.wrapped(entry["label"]), yticks=[], xlabel=entry["unit"])
        panel.spines["left"].set_visible(False)
        if wide:
            style.logarithmic(panel)
    style.legend_above(figure)
    return Picture(
        "learning",
        figure,
        "Each parameter's prior beside its posterior",
        "Where the filled shape matches the outline, the counts said nothing: the estimate is our assumption.",
    )


def _traces(results: Results) -> Picture:
    parameters, trace = results.parameters("main", "scale"), results.table("trace")
    figure, axes = style.panels(len(parameters), 3, 1.5, sharex=True)
    for panel, (name, entry) in zip(axes, parameters.items(), strict=True):
        for _, rows in trace.groupby("ensemble"):
            panel.plot(rows["step"], rows[name], lw=0.6, alpha=0.8)
        panel.set_title(style.wrapped(entry["label"]))
        if _on_log_scale(entry, trace[name]):
            style.logarithmic(panel, "y")
    figure.supxlabel("Step after warm-up", size=9.5)
    return Picture(
        "traces",
        figure,
        "The path of one walker from each ensemble",
        "One walker from each ensemble, each in its own colour. They should overlap, with no drift and no long flat "
        "stretch.",
    )


def _profiles(results: Results) -> Picture:
    groups = results.table("profiles").groupby("parameter", sort=False)
    figure, axes = style.panels(len(groups), 3, 1.75, sharey=True)
    for panel, (name, rows) in zip(axes, groups, strict=True):
        entry = results.summary["parameters"][name]
        panel.plot(rows["value"], rows["deviance"], "o-", color=BLUE, ms=2.5)
        panel.axhline(3.84, color=GREY, ls="--", lw=1)
        panel.set(title=style.wrapped(entry["label"]), ylim=(-0.5, 12), xlabel=entry["unit"])
        if _on_log_scale(entry, rows["value"]):
            style.logarithmic(panel)
    figure.supylabel("Loss of fit (deviance)", size=9.5)
    return Picture(
        "profiles",
        figure,
        "Profile likelihoods",
        "The best fit with one parameter held and its own prior left out; the other priors still apply. Values under "
        "the dashed line are compatible "
        "with the counts; a curve that stays under it means that they set no limit on that side.",
    )


def _pairs(results: Results) -> Picture:
    parameters, draws = (
        dict(list((results.parameters("main") | results.parameters("scale")).items())[:MOST_IN_PAIRS]),
        results.table("draws"),
    )
    names, size = list(parameters), len(parameters) - 1
    figure, axes = style.panels(size * size, size, min(6.2 / size, 3.2), sharex="col", sharey="row")
    for index, panel in enumerate(axes):
        row, column = divmod(index, size)
        if column > row:
            panel.set_visible(False)
            continue
        x, y = names[column], names[row + 1]
        panel.plot(draws[x], draws[y], ".", color=BLUE, ms=1.5, alpha=0.5, rasterized=True)
        for name, which, edge in ((x, "x", row == size - 1), (y, "y", column == 0)):
            if edge:
                getattr(panel, f"set_{which}label")(style.wrapped(parameters[name]["label"], 20), size=8.5)
                if _on_log_scale(parameters[name], draws[name]):
                    style.logarithmic(panel, which)
    return Picture(
        "pairs",
        figure,
        "Posterior draws of the main parameters, pair by pair",
        "A thin or curved cloud means that the counts fix only a combination of the two parameters.",
    )
