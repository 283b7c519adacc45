"""Reading options: the same names on the command line and in config.yaml."""

import re
from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PositiveFloat, model_validator

from malariafit.documents import Schema


def _listed(value: Any) -> Any:
    if isinstance(value, dict):
        return [f"{column}={wanted}" for column, own in value.items() for wanted in _listed(own)]
    items = value if isinstance(value, list | tuple) else [value]
    return [str(item) if isinstance(item, date) else item for item in items]


def ungrouped(value: Any) -> Any:
    grouped = isinstance(value, str) and re.fullmatch(r"\d{1,3}([,. ]\d{3})+", value)
    return re.sub(r"\D", "", value) if grouped else value


Several = Annotated[list[str], BeforeValidator(_listed)]
DateText = Annotated[str | None, BeforeValidator(lambda value: value if value is None else str(value))]


class ReadingOptions(Schema):
    cases: Several = Field([], description="The count column's name, or text in the names of columns to sum.")
    period: Several = Field([], description="The period column; or the year column, then the month, week or quarter.")
    location_column: Several = Field([], description="The column or columns that name the place.")
    location: Several = Field([], description="Keep only these places.")
    where: Several = Field([], description="COLUMN=VALUE: keep only such rows.")
    sheet: str | None = Field(None, description="The sheet of a workbook, or `all`.")
    renames: str | None = Field(None, description="A file of `old,new` names, whose series are joined.")
    updates: Several = Field([], description="Later exports, in order. Their counts replace any for the same period.")
    calendar: Literal["gregorian", "ethiopian", "epiweek"] | None = Field(
        None, description="The calendar of the periods."
    )
    dayfirst: bool = Field(False, description="01/02/2024 is 1 February.")
    monthfirst: bool = Field(False, description="01/02/2024 is 2 January.")
    cumulative: bool | None = Field(None, description="Whether the counts are running totals.")
    covariates: str | None = Field(None, description="A second file with population, rainfall or temperature.")
    population: Annotated[PositiveFloat | None, BeforeValidator(ungrouped)] = Field(
        None, description="People in the place; overrides the file."
    )
    population_column: str | None = Field(None, description="The population column.")
    rainfall_column: str | None = Field(None, description="The rainfall column.")
    temperature_column: str | None = Field(None, description="The temperature column.")
    completeness_column: str | None = Field(None, description="The column of reporting rates, as 0.8, 80 or 80%.")
    presumed_column: str | None = Field(None, description="The column of presumed cases, which had no test.")
    tested_column: str | None = Field(None, description="The column of tests done.")
    blank: Literal["zero", "missing"] | None = Field(
        None, description="What an empty cell or an absent period means. Default: missing."
    )
    line_list: Literal["week", "month"] | bool = Field(
        False, description="Each row is one case: count them by `week` or `month`."
    )
    locations_as_columns: bool = Field(False, description="Each count column is a place.")
    sum_rows: bool = Field(False, description="Add up rows with the same place and period.")
    since: DateText = Field(None, description="Drop periods before this Gregorian year, month or date.")
    until: DateText = Field(None, description="Drop periods after this Gregorian year, month or date.")
    decimal: Literal["point", "comma"] | None = Field(None, description="The decimal mark, where 1.234 is unclear.")
    encoding: str | None = Field(None, description="The text encoding, such as cp1252.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.dayfirst and self.monthfirst:
            raise ValueError("dayfirst and monthfirst contradict each other. Keep one.")
        if wrong := [condition for condition in self.where if "=" not in condition]:
            raise ValueError(f'"{wrong[0]}" is not a condition. Write where as COLUMN=VALUE.')
        return self
