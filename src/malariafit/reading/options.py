"""Reading options: the same names on the command line and in config.yaml."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, PositiveFloat, model_validator

from malariafit.documents import Schema, Several, option


def ungrouped(value: Any) -> Any:
    grouped = isinstance(value, str) and re.fullmatch(r"\d{1,3}([,. ]\d{3})+", value)
    return re.sub(r"\D", "", value) if grouped else value


DateText = Annotated[str | None, BeforeValidator(lambda value: value if value is None else str(value))]


class ReadingOptions(Schema):
    cases: Several = option([], "The count column's name, or text in the names of columns to sum.", "TEXT")
    period: Several = option([], "The period column; or the year column, then the month, week or quarter.", "COLUMN")
    location_column: Several = option([], "The column or columns that name the place.", "COLUMN")
    location: Several = option([], "Keep only these places.", "NAME")
    where: Several = option([], "COLUMN=VALUE: keep only such rows.", "COLUMN=VALUE")
    sheet: str | None = option(None, "The sheet of a workbook, or `all`.", "NAME")
    renames: str | None = option(None, "A file of `old,new` names, whose series are joined.", "FILE")
    updates: Several = option([], "Later exports, in order. Their counts replace any for the same period.", "FILE")
    calendar: Literal["gregorian", "ethiopian", "epiweek"] | None = option(None, "The calendar of the periods.")
    dayfirst: bool = option(False, "01/02/2024 is 1 February.")
    monthfirst: bool = option(False, "01/02/2024 is 2 January.")
    cumulative: bool | None = option(None, "Whether the counts are running totals.")
    covariates: str | None = option(None, "A second file with population, rainfall or temperature.", "FILE")
    population: Annotated[PositiveFloat | None, BeforeValidator(ungrouped)] = option(
        None, "People in the place; overrides the file.", "N"
    )
    population_column: str | None = option(None, "The population column.", "COLUMN")
    rainfall_column: str | None = option(None, "The rainfall column.", "COLUMN")
    temperature_column: str | None = option(None, "The temperature column.", "COLUMN")
    completeness_column: str | None = option(None, "The column of reporting rates, as 0.8, 80 or 80%.", "COLUMN")
    presumed_column: str | None = option(None, "The column of presumed cases, which had no test.", "COLUMN")
    tested_column: str | None = option(None, "The column of tests done.", "COLUMN")
    blank: Literal["zero", "missing"] | None = option(
        None, "What an empty cell or an absent period means. Default: missing."
    )
    line_list: Literal["week", "month"] | bool = option(
        False, "Each row is one case: count them by `week`, or by default by `month`.", "[week|month]"
    )
    locations_as_columns: bool = option(False, "Each count column is a place.")
    sum_rows: bool = option(False, "Add up rows with the same place and period.")
    since: DateText = option(None, "Drop periods before this Gregorian year, month or date.", "DATE")
    until: DateText = option(None, "Drop periods after this Gregorian year, month or date.", "DATE")
    decimal: Literal["point", "comma"] | None = option(None, "The decimal mark, where 1.234 is unclear.")
    encoding: str | None = option(None, "The text encoding, such as cp1252.", "NAME")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.dayfirst and self.monthfirst:
            raise ValueError("dayfirst and monthfirst contradict each other. Keep one.")
        if wrong := [condition for condition in self.where if "=" not in condition]:
            raise ValueError(f'"{wrong[0]}" is not a condition. Write where as COLUMN=VALUE.')
        return self
