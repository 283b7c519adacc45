"""Which columns hold the population, the rainfall and the temperature."""

from malariafit.errors import quoted
from malariafit.surveillance.layout.table import Table
from malariafit.surveillance.layout.vocabulary import CASES, RATES
from malariafit.surveillance.options import ReadingOptions
from malariafit.surveillance.text import folded, words

COVARIATES = {
    "population": {"population", "pop", "poblacion", "populacao", "habitantes", "habitants"},
    "rainfall": {"rainfall", "rain", "precipitation", "precip", "pluie", "lluvia", "chuva", "precipitacion"},
    "temperature": {"mean temperature", "temperature", "temp", "tmean", "temperatura"},
}
_NOT_WHOLE = {"thousands", "millions", "000", "000s", "tested", "under", "<", ">", "density", "growth", "children"}
_OTHER_QUANTITIES = RATES | CASES | _NOT_WHOLE


def chosen_name(options: ReadingOptions, role: str) -> str | None:
    """The column that the user gave for a role, as with --population-column."""
    return getattr(options, f"{role}_column")


def covariate_columns(table: Table, options: ReadingOptions, taken: set[int]) -> tuple[dict[str, int], list[str]]:
    """The column found for each role, and notes on those that could not be chosen."""
    found: dict[str, int] = {}
    notes = []
    for role in COVARIATES:
        if name := chosen_name(options, role):
            if table.named(name):  # otherwise it may be in another file
                found[role] = table.find(name)
            continue
        alike = [column for column in table.columns_except(taken) if _could_hold(table, column, role)]
        exact = [column for column in alike if folded(table.names[column]) in COVARIATES[role]]
        best = exact or alike
        if len(best) == 1:
            found[role] = best[0]
        elif best:
            notes.append(f"The {role} could be {quoted(table.names_of(alike))}: none was used. Give --{role}-column.")
    return found, notes


def _could_hold(table: Table, column: int, role: str) -> bool:
    """Numbers under a name such as "Total population", but not "Population under 5" or "Cases per 1000 pop"."""
    name = words(table.names[column])
    if not name & COVARIATES[role] or name & _OTHER_QUANTITIES:
        return False
    return table.is_numeric(column)
