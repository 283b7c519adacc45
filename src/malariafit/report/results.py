"""An analysis's result files, as the figures and the page read them."""

from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from malariafit.formats import read_json

_TEXT_COLUMNS = ("strategy", "label", "parameter", "control", "flag", "paper", "claim")


def read_table(path: Path) -> pd.DataFrame:
    table = pd.read_csv(path, dtype=dict.fromkeys(_TEXT_COLUMNS, str), keep_default_na=False, na_values=[""])
    for column in table.columns.intersection(_TEXT_COLUMNS):
        table[column] = table[column].fillna("").str.replace(r"^'(?=[=+@-])", "", regex=True)
    for column in table.columns.intersection(["start", "end", "date", "origin"]):
        table[column] = pd.to_datetime(table[column])
    return table


class Results:
    """`stages` are those of this run: a file left by an earlier one is never shown."""

    def __init__(self, folder: Path, stages: list[str]) -> None:
        self.folder, self.stages = folder, stages
        self._tables: dict[str, pd.DataFrame] = {}

    @cached_property
    def summary(self) -> dict[str, Any]:
        return read_json(self.folder / "summary.json")

    @cached_property
    def control(self) -> dict[str, Any]:
        return {} if "failure" in self._control else self._control

    @property
    def control_failure(self) -> str | None:
        return self._control.get("failure")

    @cached_property
    def _control(self) -> dict[str, Any]:
        return read_json(self.folder / "control.json") if "control" in self.stages else {}

    @cached_property
    def backtest(self) -> dict[str, Any]:
        return read_json(self.folder / "backtest.json") if "backtest" in self.stages else {}

    @cached_property
    def table_names(self) -> list[str]:
        parts = self.summary, self.control, self.backtest, read_json(self.folder / "fit.json")
        return [name for part in parts for name in part.get("tables", [])]

    def table(self, name: str) -> pd.DataFrame:
        if name not in self._tables:
            self._tables[name] = read_table(self.folder / "tables" / f"{name}.csv")
        return self._tables[name]

    def parameters(self, *roles: str) -> dict[str, dict[str, Any]]:
        return {name: entry for name, entry in self.summary["parameters"].items() if entry["role"] in roles}

    def strategy_label(self, key: str) -> str:
        return self.control["labels"].get(key, key.capitalize())

    @property
    def stamp(self) -> str:
        """What must stand on everything made from these results."""
        return "PREVIEW" if self.summary["preview"] else "" if self.summary["converged"] else "NOT CONVERGED"
