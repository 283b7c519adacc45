"""From what ITNs and IRS do to one mosquito, to the biting and death rates of them all.

The formulas are those of the R package malariasimulation. Arrays broadcast.
"""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Self

import numpy as np
from pydantic import Field, PositiveFloat, model_validator

from malariafit.arrays import Array
from malariafit.documents import Schema, read_document
from malariafit.planning.interventions.products import Share

SEARCHING, RESTING = 0.69, 2.31  # days in each feeding cycle
INCUBATION = 10.0  # days, in the mosquito


class Vector(Schema):
    on_people: Share = Field(description="The share of blood meals that are on people.")
    in_bed: Share = Field(description="The share of bites on people that are in bed.")
    indoors: Share = Field(description="The share of bites on people that are indoors.")
    deaths_a_day: PositiveFloat = Field(description="Its death rate without control.")

    @model_validator(mode="after")
    def _beds_are_indoors(self) -> Self:
        if self.in_bed > self.indoors:
            raise ValueError("more bites are in bed than indoors. Correct one.")
        return self


@cache
def vectors() -> dict[str, Vector]:
    shipped = read_document(Path(__file__).parent / "data" / "vectors.yaml")
    return {name: Vector(**entry) for name, entry in shipped.data.items()}


@dataclass(frozen=True)
class Barrier:
    """What a mosquito meets, averaged over people, with and without the product."""

    repelled: Array | float = 0.0
    passed: Array | float = 1.0  # neither repelled nor killed


def rates(vector: Vector, nets: Barrier, spray: Barrier) -> tuple[Array, Array]:
    """Bites on people, and deaths, each relative to no control. Who has a net is independent of who is sprayed."""
    indoors, in_bed = vector.indoors, vector.in_bed
    feeds = 1 - indoors + spray.passed * (in_bed * nets.passed + indoors - in_bed)
    repelled = indoors * spray.repelled + in_bed * (1 - spray.repelled) * nets.repelled
    success, repeat = 1 - vector.on_people + vector.on_people * feeds, vector.on_people * repelled

    meals = 1 / (SEARCHING / (1 - repeat) + RESTING)
    search = np.exp(-vector.deaths_a_day * SEARCHING)
    survives_search = success * search / (1 - repeat * search)
    deaths = meals * (vector.deaths_a_day * RESTING - np.log(survives_search))
    bites = meals * (1 - (1 - vector.on_people) / success)
    return np.asarray(bites * (SEARCHING + RESTING) / vector.on_people), np.asarray(deaths / vector.deaths_a_day)


def incubation_survival(vector: Vector, death: Array) -> Array:
    """The chance of living to be infectious, relative to no control."""
    return np.exp(-vector.deaths_a_day * INCUBATION * (death - 1))
