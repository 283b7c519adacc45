"""Interpreting a table in any layout as records of place, period and count."""

from collections.abc import Iterator

from malariafit.errors import MalariafitError, quoted
from malariafit.reading.layout.covariate_columns import IN_WORDS, role_of_label
from malariafit.reading.layout.interpretation import Interpretation
from malariafit.reading.layout.long_tables import read_long
from malariafit.reading.layout.margins import tidied
from malariafit.reading.layout.period_headings import Heading, period_headings
from malariafit.reading.layout.row_selection import columns_chosen, only_the_cases, rows_where, without_deleted
from malariafit.reading.layout.table import Table
from malariafit.reading.layout.time_columns import PERIOD_WORDS, time_columns, time_words
from malariafit.reading.layout.wide_tables import read_wide
from malariafit.reading.options import ReadingOptions
from malariafit.reading.text import shown
from malariafit.remarks import Remark


def interpret(table: Table, options: ReadingOptions, places: list[int] | None = None) -> Interpretation:
    """The table's records. A table of covariates comes with its columns of `places`, is long, and has no counts."""
    with_counts = places is None
    headings = _headings(table) if with_counts and not options.line_list else []
    table, notes, warnings = tidied(table, options, {heading.column for heading in headings})
    table = without_deleted(table)
    chosen, implied = rows_where(table, options.where), list[str]()
    if with_counts:
        chosen, implied = only_the_cases(chosen, options.where)
    notes += [f'The cases are the rows of "{condition.partition("=")[2]}".' for condition in implied]
    options = options.replaced(where=[*options.where, *implied])
    understood = Interpretation(chosen, options, notes, places or [], warnings=list(warnings))
    understood.label_columns = columns_chosen(table, options.where) | set(table.named("deleted"))
    _read(understood, headings, with_counts)
    if understood.place_columns:
        understood.note(f"Places are from {quoted(table.names_of(understood.place_columns))}.")
    for role, label, beside in _covariate_rows(table, understood, headings):
        understood.beside[role] = beside
        understood.note(f'The rows of "{label}" give the {IN_WORDS.get(role, role)}.')
    return understood


def _headings(table: Table) -> list[Heading]:
    """The period headings. Where rows have their own periods, one in a heading is just a name: "Cases, Cum 2021"."""
    headings = period_headings(table)
    columns, times = {heading.column for heading in headings}, time_columns(table)
    if len({heading.time for heading in headings}) < 2:
        return [] if times.all - columns else headings
    dating = [at for at in times.all - columns if at in times.full_periods or at == times.parts.get("year")]
    rows_are_dated = any(time_words(table, column) & PERIOD_WORDS for column in dating)
    are_names = all(heading.measure and heading.part in (None, "year") for heading in headings)
    return [] if rows_are_dated and are_names else headings


def _read(understood: Interpretation, headings: list[Heading], with_counts: bool) -> None:
    if headings:
        read_wide(understood, headings)
    else:
        read_long(understood, with_counts)


def _covariate_rows(
    table: Table, understood: Interpretation, headings: list[Heading]
) -> Iterator[tuple[str, str, Interpretation]]:
    """The role, label and rows of each covariate beside a long export's chosen indicator, such as "Population"."""
    options = understood.options
    for column in [] if options.line_list else columns_chosen(table, options.where):
        name, by_role = table.name(column), dict[str, list[str]]()
        passed_over = set(map(shown, table.cells(column))) - set(map(shown, understood.table.cells(column)))
        for label in sorted(passed_over):
            if (role := role_of_label(label)) and role not in understood.covariate_columns:
                by_role.setdefault(role, []).append(label)
        others = [condition for condition in options.where if columns_chosen(table, [condition]) != {column}]
        for role, (label, *rivals) in by_role.items():
            try:
                beside = Interpretation(rows_where(table, [*others, f"{name}={label}"]), options, item=label)
                _read(beside, headings, with_counts=True)
            except MalariafitError:
                rivals = [label]
            if rivals:
                text = f'The {role} in "{name}" is unclear, and was not used. Keep one item of it, with numbers alone.'
                understood.warnings.append(Remark(f"unclear {role}", text))
            else:
                yield role, label, beside
