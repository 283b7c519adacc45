"""Commodities added up over places, and each place's campaigns, with a column for each calendar year."""

from dataclasses import dataclass
from functools import cached_property

from malariafit.results.plans import CalendarRow, CommodityRow
from malariafit.results.projections import CalendarYear


def by_place_and_year(calendar: list[CalendarRow]) -> dict[str, dict[int, list[CalendarRow]]]:
    cells: dict[str, dict[int, list[CalendarRow]]] = {}
    for row in calendar:
        cells.setdefault(row.location, {}).setdefault(row.date.year, []).append(row)
    return cells


@dataclass(frozen=True)
class Item:
    first: CommodityRow  # gives the item's name, unit, price and buffer
    quantities: list[float]  # by year
    cost: float
    routine_cost: float
    # By year, for ACTs and RDTs; else empty.
    usual_quantities: list[float]
    mean_needs: list[float]


@dataclass(frozen=True)
class CommodityTable:
    rows: list[CommodityRow]
    years: list[CalendarYear]

    @cached_property
    def items(self) -> list[Item]:
        """Campaigns first, with the products of one intervention together; then case management."""
        by_product: dict[str, list[CommodityRow]] = {}
        for row in self.rows:
            by_product.setdefault(row.product, []).append(row)
        found = [
            Item(
                rows[0],
                self._by_year(rows, "quantity"),
                sum(row.cost for row in rows),
                sum(row.routine_cost for row in rows),
                self._by_year(rows, "usual_quantity") if rows[0].usual_quantity is not None else [],
                self._by_year(rows, "mean_need") if rows[0].mean_need is not None else [],
            )
            for rows in by_product.values()
        ]
        order = {"nets": 0, "spraying": 1, "treatment": 3}
        return sorted(found, key=lambda item: (order.get(item.first.intervention, 2), item.first.intervention))

    def _by_year(self, rows: list[CommodityRow], field: str) -> list[float]:
        return [sum(getattr(row, field) for row in rows if row.year == year.year) for year in self.years]

    @property
    def costs(self) -> list[float]:
        return self._by_year(self.rows, "cost")

    @property
    def routine_costs(self) -> list[float]:
        return self._by_year(self.rows, "routine_cost")

    @property
    def costs_per_head(self) -> list[float]:
        return [
            cost / year.population if year.population else float("nan")
            for cost, year in zip(self.costs, self.years, strict=True)
        ]

    def per_head(self, cost: float) -> float:
        """A cost per person, over the whole plan."""
        return self.per_head_a_year(cost) * sum(year.share for year in self.years)

    def per_head_a_year(self, cost: float) -> float:
        return cost / (sum(year.person_years for year in self.years) or float("nan"))
