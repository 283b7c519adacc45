"""When a plan's three years start, and what happens between the counts and that day."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from malariafit.documents import Document
from malariafit.errors import listed
from malariafit.planning.interventions.campaign import Campaign, of_kind
from malariafit.planning.interventions.kinds import INTERVENTIONS, itns
from malariafit.planning.interventions.programme import due_before
from malariafit.planning.settings import last_day
from malariafit.reading.series import Series, dates
from malariafit.remarks import Remark

MOST_YEARS_AHEAD = 4
NEAR_AN_EDGE = 16  # days between the start and that of a period; Ethiopian months never start on a Gregorian first


@dataclass(frozen=True)
class Window:
    today: date  # the day after the last place's counts end
    start: date
    end: date


def window_of(found: list[Series], start: date | None, context: Document) -> Window:
    latest = max(found, key=lambda series: series.ends[-1])
    today = latest.ends[-1] + timedelta(1)
    if start:
        _require_possible(start, latest, context)
    return Window(today, start or today, last_day(start or today))


def _require_possible(start: date, latest: Series, context: Document) -> None:
    edges = latest.edges_ahead(MOST_YEARS_AHEAD * latest.per_year)
    first, last = dates(edges[[0, -1]])
    if start < first:
        mend = f"Give {first} or later, or leave out the counts from {start} with --until."
        raise context.error(["plan_start"], f"{start} is before the counts end. {mend}")
    if start > last:
        problem = f"{start} is over {MOST_YEARS_AHEAD} years after the counts end, which is too far to project."
        raise context.error(["plan_start"], f"{problem} Add newer counts, or give {last} or earlier.")
    if np.abs(edges - start.toordinal()).min() > NEAR_AN_EDGE:
        before, after = dates(edges[np.searchsorted(edges, start.toordinal()) - np.array([1, 0])])
        problem = f"the counts are by the {latest.cadence}, so a plan must start as one does."
        raise context.error(["plan_start"], f"{problem} Give {before} or {after}.")


def going_ahead(history: list[Campaign], window: Window, has_stated_business_as_usual: bool) -> list[Campaign]:
    """The campaigns due before the plan starts. With the user's own business as usual, no missed one is assumed."""
    due = due_before(history, window.today, window.start)
    return [campaign for campaign in due if campaign.day >= window.today or not has_stated_business_as_usual]


def remarks_on(ahead: list[Campaign], window: Window) -> list[Remark]:
    missing = [campaign for campaign in ahead if campaign.day < window.today]
    coming = [campaign for campaign in ahead if campaign.day >= window.today]
    remarks = []
    if missing:
        text = (
            f"By its schedule this place was due {_named(missing)}, which the history lacks. That is taken to have "
            "gone ahead. If it did, add it to the history; if it has ended, add it with a coverage of 0."
        )
        remarks.append(Remark("missing campaign", text))
    if coming:
        text = (
            f"Due before the plan starts, and so taken to go ahead, at no cost to the plan: {_named(coming)}. "
            "If other dates or products are agreed, add them to the history."
        )
        remarks.append(Remark("due before the start", text))
    return remarks


def overdue_nets(history: list[Campaign], window: Window) -> list[Remark]:
    past = of_kind(history, itns.ITNs.name)
    planned = itns.INTERVENTION.business_as_usual(past, window.start, window.end)
    if not planned or (due := itns.next_due(past)) >= window.today:
        return []
    text = (
        f"ITNs were due on {due}, and the history lacks them. They are planned for their usual month, on "
        f"{planned[0].day}. If that campaign took place, add it to the history, or its nets will be bought again."
    )
    return [Remark("overdue nets", text)]


def _named(campaigns: list[Campaign]) -> str:
    return listed(dict.fromkeys(f"{INTERVENTIONS[each.intervention].noun} on {each.day}" for each in campaigns), 6)
