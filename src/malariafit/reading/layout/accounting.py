"""Accounting for the rows and columns of a table of counts or covariates, once it is read."""

from collections.abc import Callable, Iterator, Mapping

from malariafit.reading.account import NO_PERIOD, Account, Column, LeftOut, Reason
from malariafit.reading.layout.interpretation import CountRecord, Interpretation
from malariafit.reading.layout.place_columns import names_places
from malariafit.reading.layout.table import Table


def account_of(understood: Interpretation, passed_over: Callable[[CountRecord], Reason | None]) -> Account:
    """The table's account. A row is used if any of its records is; `passed_over` says why a record was not."""
    table, fates = understood.table, dict[str, Reason | None]()
    for each in (understood, *understood.beside.values()):
        fates |= dict.fromkeys(each.table.row_labels, NO_PERIOD)
        for record in each.records:
            if fates[label := each.table.row_labels[record.row]]:
                fates[label] = each.left_out.get((record.row, record.period)) or passed_over(record)
    late = [LeftOut(reason, [label]) for label, reason in fates.items() if reason]
    early = [LeftOut(reason, [row for row in rows if row not in fates]) for reason, rows in table.left_out]
    return Account.of(table.source, len(fates) - len(late), [*early, *late], columns_of(table, _uses(understood)))


def _uses(understood: Interpretation) -> dict[int, str]:
    """What each column is used for. Later entries override earlier ones."""
    table = understood.table
    of_places = [column for column in table.columns if understood.place_columns and names_places(table, column)]
    return {
        **dict.fromkeys(of_places, "larger area or code"),
        **dict.fromkeys(understood.label_columns, "kind of row"),
        **dict.fromkeys(understood.used, "period"),
        **dict.fromkeys(understood.place_columns, "place"),
        **{column: role for role, column in understood.covariate_columns.items()},
        **dict.fromkeys(understood.counted, "cases"),
    }


def columns_of(table: Table, uses: Mapping[int, str]) -> Iterator[Column]:
    for column in table.columns:
        yield Column(table.name(column), uses.get(column, ""), column in uses or table.is_filled(column))
    for column in range(len(table.names), table.widest):
        yield Column(f"column {column + 1}", "")
