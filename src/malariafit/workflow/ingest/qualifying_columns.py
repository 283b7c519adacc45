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


def check_campaign_qualifiers(form: Form) -> None:
    """Refuse, or warn of, any row that is not one round of a mass campaign that took place in the whole place."""
    in_doubt, in_part = [], []
    for row in form.rows:
        heading, cycles = form.beside(row, r"((number|no|nombre) (of |de )?)?(cycles|rounds|passages)")
        if cycles.isdecimal() and int(cycles) > 1:
            problem = "is several rounds on one row. Give each its own row and date, and remove this column."
            form.fault_beside(row, heading, problem)
        heading, channel = form.beside(row, r"(distribution |delivery )?(channel|strategy|canal)")
        if re.fullmatch(_ROUTINE, folded(channel)):
            problem = "is not a mass campaign. Remove the row, and give `routine_nets` in the places file."
            form.fault_beside(row, heading, problem)
        in_doubt += [row] * bool(re.fullmatch(_IN_DOUBT, _status(form, row)))
        in_part += [row] * bool(form.beside(row, _SMALLER_AREA)[0])
    problem = "has a status that leaves it in doubt, but is used as it is dated. Remove it if it did not happen."
    _warn(form, in_doubt, problem)
    problem = "names a smaller area, but its coverage is taken to be of the whole place."
    _warn(form, in_part, f"{problem} Give one row for each place and round, with the share of all the place's people.")


def require_resistance_as_survival(form: Form) -> None:
    for row in form.rows:
        if form.text(row, "resistance") and re.search("mortalit|killed", folded(form.heading(row, "resistance"))):
            problem = "is a mortality. Give the share that survive, which is 100% less that, as `resistance`."
            form.fault(row, "resistance", problem)


def _warn(form: Form, rows: list[int], problem: str) -> None:
    if rows:
        form.warnings.append(Remark("qualified rows", f"{form.file}: {listed(map(form.where, rows))} {problem}"))
