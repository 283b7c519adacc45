"""Columns of a history, a plan or a file of places that are not used, but that change what a row means."""

import re

from malariafit.errors import listed
from malariafit.reading.account import Reason
from malariafit.reading.forms.form import Form
from malariafit.reading.text import folded
from malariafit.remarks import Remark

CANCELLED = Reason("as cancelled")
_DID_NOT_HAPPEN = r"cancel+ed|annulee?|not (done|implemented|conducted)|non realisee?"
_IN_DOUBT = r".*(planned|proposed|postponed|delayed|pending|prevue?|reportee?).*"
_ROUTINE = r".*\b(anc|epi|cpn|pev|routine|continuous|continue|schools?|antenatal)\b.*"
_SMALLER_AREA = r"sub ?(county|district)|parish|ward|village|kebele|chiefdom|aire de sante|(health )?facility"


def _status(form: Form, row: int) -> str:
    return folded(form.beside(row, "status|statut|etat")[1])


def cancelled(form: Form, row: int) -> Reason | None:
    return CANCELLED if re.fullmatch(_DID_NOT_HAPPEN, _status(form, row)) else None


def heed_for_campaigns(form: Form) -> None:
    """A row is one round that happened, in the whole place."""
    in_doubt, in_part = [], []
    for row in form.rows:
        heading, cycles = form.beside(row, r"((number|no|nombre) (of |de )?)?(cycles|rounds|passages)")
        if cycles.isdecimal() and int(cycles) > 1:
            form.fault_beside(
                row, heading, "is several rounds on one row. Give each its own row and date, and remove this column."
            )
        heading, channel = form.beside(row, r"(distribution |delivery )?(channel|strategy|canal)")
        if re.fullmatch(_ROUTINE, folded(channel)):
            form.fault_beside(
                row, heading, "is not a mass campaign. Remove the row, and give `routine_nets` in the places file."
            )
        in_doubt += [row] * bool(re.fullmatch(_IN_DOUBT, _status(form, row)))
        in_part += [row] * bool(form.beside(row, _SMALLER_AREA)[0])
    _warn(
        form,
        in_doubt,
        "has a status that leaves it in doubt, but is used as it is dated. Remove it if it did not happen.",
    )
    _warn(
        form,
        in_part,
        "names a smaller area, but its coverage is taken to be of the whole place. Give one row for each place and "
        "round, with the share of all the place's people.",
    )


def heed_for_places(form: Form) -> None:
    """Resistance is survival."""
    for row in form.rows:
        if form.text(row, "resistance") and re.search("mortalit|killed", folded(form.heading(row, "resistance"))):
            form.fault(
                row,
                "resistance",
                "is a mortality. Give the share that survive, which is 100% less that, as `resistance`.",
            )


def _warn(form: Form, rows: list[int], problem: str) -> None:
    if rows:
        form.warnings.append(Remark("qualified rows", f"{form.file}: {listed(map(form.where, rows))} {problem}"))
