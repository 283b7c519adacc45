"""Figures of the posterior itself: what was learned, and whether the sampler mixed."""

import numpy as np
from matplotlib.figure import Figure

from malariafit.arrays import Array, Values
from malariafit.report.figures import style
from malariafit.report.figures.style import BLACK, BLUE, GREY, Painter
from malariafit.results.diagnostics import Parameter
from malariafit.results.study import Findings
from malariafit.results.summary import Summary

MOST_IN_PAIRS = 5
WIDE = 15  # the ratio of a parameter's 99th percentile to its first, beyond which its axis is logarithmic
COMPATIBLE = 3.84  # the rise in deviance at the ends of a 95% interval


def _parameter_count(findings: Findings) -> int:
    return len(findings.summary.parameters_in("main", "scale"))


def _on_log_scale(parameter: Parameter, values: Array) -> bool:
    low, high = np.quantile(values, [0.01, 0.99])
    return values.min() > 0 and high > WIDE * low and not parameter.prior.startswith(("uniform", "logit"))


def _learning(summary: Summary) -> Figure:
    parameters = summary.parameters_in("main", "scale")
    figure, axes = style.panels(len(parameters), 3, 1.65)
    for panel, (name, parameter) in zip(axes, parameters.items(), strict=True):
        after = summary.tables.draws[name]
        before = summary.tables.prior_draws[name]
        top = 0.96 if "above_1" in parameter.prior else 0.995  # that family's tail would hide all else
        low, high = np.quantile(np.concatenate([after, before]), [0.005, top])
        wide = _on_log_scale(parameter, before)
        edges = (np.geomspace if wide else np.linspace)(low, high, 31)
        prior, posterior = (np.histogram(values, edges)[0] / len(values) for values in (before, after))
        panel.stairs(prior, edges, color=BLACK, label="Prior")
        panel.stairs(posterior, edges, fill=True, color=BLUE, alpha=0.7, label="Posterior")
        panel.set(title=style.wrapped(parameter.label), yticks=[], xlabel=parameter.unit)
        panel.spines["left"].set_visible(False)
        if wide:
            style.logarithmic(panel)
    style.legend_above(figure)
    return figure


def _traces(summary: Summary, trace: Values) -> Figure:
    parameters = summary.parameters_in("main", "scale")
    figure, axes = style.panels(len(parameters), 3, 1.5, sharex=True)
    for panel, (name, parameter) in zip(axes, parameters.items(), strict=True):
        for ensemble in np.unique(trace["ensemble"]):
            in_ensemble = trace["ensemble"] == ensemble
            panel.plot(trace["step"][in_ensemble], trace[name][in_ensemble], lw=0.6, alpha=0.8)
        panel.set_title(style.wrapped(parameter.label))
        if _on_log_scale(parameter, trace[name]):
            style.logarithmic(panel, "y")
    figure.supxlabel("Step after warm-up", size=9.5)
    return figure


def _profiles(summary: Summary) -> Figure:
    groups = style.grouped(summary.tables.profiles, lambda row: row.parameter)
    figure, axes = style.panels(len(groups), 3, 1.75, sharey=True)
    for panel, (name, rows) in zip(axes, groups.items(), strict=True):
        parameter, values = summary.parameters[name], np.array([row.value for row in rows])
        panel.plot(values, [row.deviance for row in rows], "o-", color=BLUE, ms=2.5)
        panel.axhline(COMPATIBLE, color=GREY, ls="--", lw=1)
        panel.set(title=style.wrapped(parameter.label), ylim=(-0.5, 12), xlabel=parameter.unit)
        if _on_log_scale(parameter, values):
            style.logarithmic(panel)
    figure.supylabel("Loss of fit (deviance)", size=9.5)
    return figure


def _pairs(summary: Summary) -> Figure:
    parameters, draws = summary.parameters_in("main") | summary.parameters_in("scale"), summary.tables.draws
    names = list(parameters)[:MOST_IN_PAIRS]
    size = len(names) - 1
    figure, axes = style.panels(size * size, size, min(6.2 / size, 3.2), sharex="col", sharey="row")
    for index, panel in enumerate(axes):
        row, column = divmod(index, size)
        if column > row:
            panel.set_visible(False)
            continue
        x, y = names[column], names[row + 1]
        panel.plot(draws[x], draws[y], ".", color=BLUE, ms=1.5, alpha=0.5, rasterized=True)
        for name, axis, on_edge in ((x, panel.xaxis, row == size - 1), (y, panel.yaxis, column == 0)):
            if on_edge:
                axis.set_label_text(style.wrapped(parameters[name].label, 20), size=8.5)
                if _on_log_scale(parameters[name], draws[name]):
                    style.logarithmic(panel, "x" if axis is panel.xaxis else "y")
    return figure


PAINTERS: dict[str, Painter] = {
    "learning": lambda found: _learning(found.summary) if _parameter_count(found) else None,
    "traces": lambda found: _traces(found.summary, found.fit.tables.trace) if _parameter_count(found) else None,
    "profiles": lambda found: _profiles(found.summary) if found.summary.tables.profiles else None,
    "pairs": lambda found: _pairs(found.summary) if _parameter_count(found) > 1 else None,
}
