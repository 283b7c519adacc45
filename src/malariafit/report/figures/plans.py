"""Figures of a programme: its past, and its plans."""

from datetime import date
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import date2num
from matplotlib.figure import Figure

from malariafit.report import judgement, numbers
from malariafit.report.figures import style
from malariafit.report.figures.style import BLACK, BLUE, GREEN, GREY, ORANGE, PINK, RED, Painter, band, middles
from malariafit.report.language import ENGLISH, term, translator
from malariafit.report.plan_names import plan_name
from malariafit.results.hindcast import Hindcast
from malariafit.results.plans import AGAINST_GUIDANCE, Plans
from malariafit.results.projections import BUSINESS_AS_USUAL, STOP, Event, Projections
from malariafit.results.study import Findings
from malariafit.results.summary import Summary

YEARS_SHOWN = 5  # years of past counts shown beside the plans
MARKERS = "vD|*P^sX"  # of the interventions, in the order in which the history first has them
MOST_CURVES = 7
LABEL_WIDTH = 45  # letters, for two columns of a legend


def outlook(found: Findings, language: str = ENGLISH) -> Figure | None:
    summary, projections, plans = found.summary, found.projections, found.plans
    _ = translator(language)
    if not projections or not plans:
        return None
    figure, (axes,) = style.panels(height=3.5)
    since = date(projections.start.year - YEARS_SHOWN * (2 if summary.data.cadence == "year" else 1), 1, 1)
    past = [row for row in summary.tables.fit if row.end >= since] or summary.tables.fit
    fitted = judgement.believed(summary, past)
    axes.plot(middles(past), [row.expected.median for row in past], color=BLACK, lw=1)
    counts = [row.cases for row in fitted]
    axes.plot(middles(fitted), counts, "o", color=BLACK, ms=2.5, label=_("Reported, and the fit"))

    periods = style.grouped(projections.tables.plan_periods, lambda row: row.plan)
    spare_colours = iter((GREEN, PINK))
    highest = max(max(row.cases for row in fitted or past), 1)
    for name in judgement.leading_plans(plans, found.chosen_plan if found.allocated else None):
        chosen, plan = name == found.chosen_plan, plan_name(projections.plan(name), language)
        colour = BLUE if chosen else {BUSINESS_AS_USUAL: ORANGE, STOP: RED}.get(name) or next(spare_colours)
        x, expected = middles(periods[name]), [row.expected for row in periods[name]]
        marked = _("%(plan)s (allocated)", plan=plan) if found.allocated else _("%(plan)s (recommended)", plan=plan)
        label = style.wrapped(marked if chosen else plan, LABEL_WIDTH)
        line, width = ("-", 2.2) if chosen else ("--" if name == STOP else "-", 1.3)
        axes.plot(x, [each.median for each in expected], line, color=colour, lw=width, label=label)
        if chosen:
            style.shade(axes, x, expected, colour)
        highest = max(highest, *(min(each.upper, 2 * each.median) if chosen else each.median for each in expected))
    axes.axvline(date2num(projections.start), color=GREY, lw=0.8)
    _mark_campaigns(axes, projections.history, past[0].start, language)
    axes.set(
        ylabel=_("Cases a %(period)s, as reported today", period=term(summary.data.cadence, language)),
        ylim=(0, 1.12 * highest),
    )
    axes.yaxis.set_major_formatter(lambda value, _position: numbers.decimal(value, int(value % 1 > 0), language))
    style.dated(axes, 9)
    style.legend_above(figure, 2)
    return figure


def _mark_campaigns(axes: Axes, history: list[Event], since: date, language: str = ENGLISH) -> None:
    for marker, events in zip(cycle(MARKERS), style.grouped(history, lambda event: event.intervention).values()):
        if x := [date2num(event.date) for event in events if event.date >= since]:
            label, along_the_top = term(events[0].intervention_label, language), axes.get_xaxis_transform()
            axes.plot(x, [0.98] * len(x), marker, color=GREY, ms=5, transform=along_the_top, label=label)


def _past(summary: Summary, projections: Projections) -> Figure:
    rows, fitted = projections.tables.past_campaigns, judgement.believed(summary, summary.tables.fit)
    figure, (axes,) = style.panels(height=3.0)
    band(axes, middles(rows), [row.without_campaigns for row in rows], RED, "Had there been no campaign", "--")
    band(axes, middles(rows), [row.expected for row in rows], BLUE, "With them")
    axes.plot(middles(fitted), [row.cases for row in fitted], "o", color=BLACK, ms=2.5, label="Reported")
    _mark_campaigns(axes, projections.history, rows[0].start)
    axes.set(ylabel=f"Reported cases a {summary.data.cadence}", ylim=(0, 1.08 * axes.get_ylim()[1]))
    style.dated(axes, 8)
    style.legend_above(figure, 3)
    return figure


def _hindcast(summary: Summary, hindcast: Hindcast) -> Figure:
    rows, origin = hindcast.tables.hindcast_periods, hindcast.scores.fitted_to
    shown = [row for row in summary.tables.fit if origin.year - YEARS_SHOWN < row.end.year and row.end <= rows[-1].end]
    counts = judgement.believed(summary, shown)
    figure, (axes,) = style.panels(height=3.0)
    band(axes, middles(rows), [row.projected for row in rows], BLUE, "Projected, given the campaigns")
    axes.plot(middles(rows), [row.baseline for row in rows], "--", color=ORANGE, lw=1.2, label="The last year repeated")
    axes.plot(middles(counts), [row.cases for row in counts], "o", color=BLACK, ms=2.5, label="Reported")
    axes.axvline(date2num(origin), color=GREY, lw=0.8)
    _mark_campaigns(axes, [event for event in hindcast.history if event.date <= rows[-1].end], shown[0].start)
    axes.set(ylabel=f"Reported cases a {summary.data.cadence}", ylim=(0, 1.08 * axes.get_ylim()[1]))
    style.dated(axes, 8)
    style.legend_above(figure, 3)
    return figure


def _frontier(plans: Plans) -> Figure:
    """The cost-effectiveness plane. Plans on the frontier are numbered as in the page's table."""
    figure, (axes,) = style.panels(height=3.3)
    on = [plans.row(name) for name in plans.frontier]
    off = [row for row in plans.tables.plans if row.status not in ("frontier", AGAINST_GUIDANCE)]
    x, y = [row.mean_dalys_averted for row in off], [row.cost_used for row in off]
    axes.plot(x, y, "o", mfc="white", color=GREY, ms=4, label="Dominated by another plan, or by a mix")
    x, y = [row.mean_dalys_averted for row in on], [row.cost_used for row in on]
    axes.plot(x, y, "o-", color=BLUE, ms=4, label="Frontier")
    for number, row in enumerate(judgement.steps(plans), 1):
        place = row.mean_dalys_averted, row.cost_used
        axes.annotate(str(number), place, (5, -8), textcoords="offset points", color=BLUE, size=8.5)
    usual, best = plans.row(BUSINESS_AS_USUAL), plans.row(plans.recommended)
    axes.plot(usual.mean_dalys_averted, usual.cost_used, "s", color=ORANGE, ms=7, label="Business as usual")
    if not plans.is_allocated:
        axes.plot(best.mean_dalys_averted, best.cost_used, "*", color=BLACK, ms=11, label="Recommended")
    axes.set(xlabel="Mean DALYs averted, against stopping", ylabel=f"Cost counted ({plans.currency})")
    style.legend_above(figure)
    return figure


def _acceptability(plans: Plans) -> Figure:
    curves = style.grouped(plans.tables.plan_acceptability, lambda row: row.plan)
    names = sorted(curves, key=lambda name: -max(row.p_best for row in curves[name]) - (name == plans.recommended))
    figure, (axes,) = style.panels(height=2.9 + 0.12 * min(len(names), MOST_CURVES))
    shown = sorted(names[:MOST_CURVES], key=lambda name: plans.row(name).mean_dalys_averted)
    for index, name in enumerate(shown):
        x, y = [row.willingness_to_pay for row in curves[name]], [100 * row.p_best for row in curves[name]]
        label = style.wrapped(plans.row(name).label, LABEL_WIDTH)
        axes.plot(x, y, style.DASHES[index % 4], color=style.COLOURS[index], label=label)
    axes.axvline(plans.willingness_to_pay, color=GREY, lw=0.8)
    axes.set(
        xlabel=f"Willingness to pay for a DALY ({plans.currency})", ylabel="Chance of being best (%)", ylim=(-3, 103)
    )
    style.logarithmic(axes)
    style.legend_above(figure, 2)
    return figure


def _timing(projections: Projections) -> Figure:
    figure, axes = style.panels(len(projections.timings), 2, 2.2, sharey=True)
    for panel, timing in zip(axes, projections.timings, strict=True):
        colours = [BLUE if month == timing.month else GREY for month in range(1, 13)]
        panel.bar(range(12), 100 * np.array(timing.share_averted), 0.7, color=colours)
        panel.set_xticks(range(12), list("JFMAMJJASOND"))
        panel.set(title=style.wrapped(timing.label[0].upper() + timing.label[1:], 45), xlabel="Month of starting")
    axes[0].set_ylabel("Cases averted (%)")
    return figure


PAINTERS: dict[str, Painter] = {
    "plan_outlook": outlook,
    "plan_frontier": lambda found: _frontier(found.plans) if found.plans else None,
    "plan_acceptability": lambda found: _acceptability(found.plans) if found.plans else None,
    "past_campaigns": lambda found: (
        _past(found.summary, found.projections) if found.projections and found.projections.past else None
    ),
    "hindcast": lambda found: _hindcast(found.summary, found.hindcast) if found.hindcast else None,
    "plan_timing": lambda found: (
        _timing(found.projections) if found.projections and found.projections.timings else None
    ),
}
