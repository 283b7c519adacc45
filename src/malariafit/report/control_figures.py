"""Figures of the control strategies."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from malariafit.report import style
from malariafit.report.fit_figures import band, middles
from malariafit.report.results import Results
from malariafit.report.style import BLACK, BLUE, COLOURS, DASHES, GREY, ORANGE, Picture


def pictures(results: Results) -> Iterator[Picture]:
    if results.control:
        yield from (
            _outcomes(results),
            _schedules(results),
            _courses(results),
            _frontier(results),
            _acceptability(results),
        )


def _outcomes(results: Results) -> Picture:
    table = results.table("control_outcomes")
    order = table[table["schedule"] == "expected"].sort_values("cases_averted_mean")["strategy"]
    figure, axes = style.panels(2, 2, 0.9 + 0.33 * len(order), sharey=True)
    kinds = {
        "expected": ("One schedule", BLUE, "o"),
        "each_draw": ("If the truth were known", ORANGE, "s"),
        "constant": ("Constant coverage", GREY, "^"),
    }
    for shift, (kind, (label, colour, marker)) in zip((0.24, 0, -0.24), kinds.items(), strict=True):
        rows, y = table[table["schedule"] == kind].set_index("strategy").loc[order], np.arange(len(order)) + shift
        for panel, name in zip(axes, ("cases_averted", "cost"), strict=True):
            panel.hlines(y, rows[f"{name}_lower"], rows[f"{name}_upper"], color=colour, lw=1.2)
            panel.plot(rows[f"{name}_median"], y, marker, color=colour, ms=3.5, label=label)
    axes[0].set_yticks(range(len(order)), [style.wrapped(results.strategy_label(key), 44) for key in order])
    axes[0].set_xlabel("Cases averted, reported or not")
    axes[1].set_xlabel(f"Cost ({results.control['cost_unit']})")
    style.legend_above(figure)
    return Picture(
        "control_outcomes",
        figure,
        "Cases averted and cost for each strategy",
        "Medians and 95% intervals. Where the first two marks agree, knowing the parameters better would hardly "
        "change the schedule's result. Wide intervals that overlap can still be ranked: the same draws underlie them "
        "all.",
    )


def _schedules(results: Results) -> Picture:
    groups, controls = results.table("schedule").groupby("strategy", sort=False), results.control["controls"]
    figure, axes = style.panels(len(groups), 3 if len(groups) < 10 else 4, 1.6, sharex=True, sharey=True)
    for panel, (key, rows) in zip(axes, groups, strict=True):
        for name, own in rows.groupby("control"):
            index = list(controls).index(name)
            x, steps = [*own["start"], own["end"].iloc[-1]], 100 * pd.concat([own, own.tail(1)]).select_dtypes("number")
            panel.fill_between(
                x,
                steps["each_draw_lower"],
                steps["each_draw_upper"],
                step="post",
                color=COLOURS[index],
                alpha=0.2,
                lw=0,
            )
            panel.step(
                x,
                steps["coverage"],
                DASHES[index % 4],
                where="post",
                color=COLOURS[index],
                label=controls[name]["label"],
            )
        panel.set_title(style.wrapped(results.strategy_label(key), 22), size=8.5)
        panel.set_ylim(-4, 104)
    style.dated(axes[0], 3)
    figure.supylabel("Coverage (%)", size=9.5)
    style.legend_above(figure)
    return Picture(
        "control_schedules",
        figure,
        "The coverage of each control over time, for each strategy",
        "Lines are the one schedule that does best on average. Bands hold 95% of the schedules that would be best "
        "if each draw were known to be true; a narrow band means that the timing is not in doubt.",
    )


def _courses(results: Results) -> Picture:
    table, control = results.table("control_cases"), results.control
    figure, (axes,) = style.panels(height=2.8)
    keys = dict.fromkeys(
        key for key in (table["strategy"].iloc[0], control["cheapest_per_case"], control["averts_most"]) if key
    )
    for key, colour, dash in zip(keys, (GREY, ORANGE, BLUE), DASHES, strict=False):
        rows = table[table["strategy"] == key]
        band(axes, middles(rows), rows, colour, results.strategy_label(key), line=dash)
    axes.set(ylabel="Cases a month, reported or not", ylim=(0, None))
    style.dated(axes)
    style.legend_above(figure, 3)
    return Picture(
        "control_cases",
        figure,
        "Cases over time without added control and under the leading strategies",
        "Medians and 95% bands, for no added control, the strategy that is cheapest per case and the one that averts "
        "most.",
    )


def _frontier(results: Results) -> Picture:
    table = results.table("cost_effectiveness").set_index("strategy")
    figure, (axes,) = style.panels(height=3.2)
    on, off = table.loc[results.control["frontier"]], table.drop(results.control["frontier"])
    axes.plot([0, *on["cases_averted"]], [0, *on["cost"]], color=BLUE, lw=1, label="Frontier")
    axes.plot(
        off["cases_averted"], off["cost"], "o", mfc="white", color=GREY, ms=5, label="Beaten by another, or by a mix"
    )
    for index, (_, row) in enumerate(on.iterrows()):
        axes.plot(
            row["cases_averted"], row["cost"], "osD^vP*X"[index % 8], color=COLOURS[index % 8], ms=7, label=row["label"]
        )
    axes.set(xlabel="Mean cases averted, reported or not", ylabel=f"Mean cost ({results.control['cost_unit']})")
    style.legend_above(figure, 2)
    return Picture(
        "frontier",
        figure,
        "Cost against cases averted, with the cost-effectiveness frontier",
        "Only strategies on the line are worth choosing. The steeper a segment, the more each further case averted "
        "costs.",
    )


def _acceptability(results: Results) -> Picture:
    table, information, unit = (
        results.table("acceptability"),
        results.table("value_of_information"),
        results.control["cost_unit"],
    )
    figure, (chances, value) = style.panels(2, 1, 2.1, sharex=True, height_ratios=[3, 2])
    frontier = results.control["frontier"]
    for index, (key, rows) in enumerate(table.groupby("strategy", sort=False)):
        if key in frontier or rows["p_best"].max() > 0.1:
            colour = COLOURS[frontier.index(key) % 8] if key in frontier else GREY
            chances.plot(
                rows["willingness_to_pay"],
                100 * rows["p_best"],
                DASHES[index % 4],
                color=colour,
                label=results.strategy_label(key),
            )
    chances.set(ylabel="Chance of being best (%)", ylim=(-3, 103))
    value.plot(information["willingness_to_pay"], information["evpi"], color=BLACK)
    value.set(xlabel=f"Willingness to pay for one case averted ({unit})", ylabel=f"Value of certainty\n({unit})")
    style.logarithmic(value)
    style.legend_above(figure, 2)
    return Picture(
        "acceptability",
        figure,
        "The chance that each strategy is best, and the value of perfect information, by willingness to pay",
        "Find what a case averted is worth to you, and read up to the highest curve. The lower panel is the most that "
        "any further study could be worth to this choice.",
    )
