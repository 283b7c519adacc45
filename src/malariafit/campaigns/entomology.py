"""From what nets and spray do to one mosquito, to the biting and death rates of them all.

The formulas are those of the R package malariasimulation. Arrays broadcast.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from malariafit.arrays import Array
from malariafit.campaigns.products import Net, Spray, Vector

SEARCHING, RESTING = 0.69, 2.31  # days in each feeding cycle
INCUBATION = 10.0  # days, in the mosquito
FED_UNSPRAYED = 0.699  # the share that feed and survive in a hut with no spray


@dataclass(frozen=True)
class Barrier:
    """What a mosquito meets, averaged over people, with and without the product."""

    repelled: Array | float = 0.0
    passed: Array | float = 1.0  # neither repelled nor killed


def under_net(net: Net, resistance: Array, years: Array, potency: Array | float = 0.0) -> Barrier:
    """A net of that age. `potency` shifts the log odds of killing, at the expense of repelling."""
    killed, repelled, lasts = (np.interp(resistance, net.resistance, y) for y in (net.killed, net.repelled, net.lasts))
    with np.errstate(divide="ignore"):
        shifted = np.minimum(expit(logit(killed) + potency), killed + repelled)
    fresh = np.exp(-years / lasts)
    repels = net.least_repelled + (repelled + killed - shifted - net.least_repelled) * fresh
    return Barrier(repels, 1 - repels - shifted * fresh)


def in_sprayed_house(spray: Spray, days: Array, potency: Array | float = 0.0) -> Barrier:
    deterred = expit(spray.deterred[0] + spray.deterred[1] * days)
    killed = expit(spray.killed[0] + potency + spray.killed[1] * days) * (1 - deterred)
    fed = FED_UNSPRAYED * expit(spray.fed[0] - potency + spray.fed[1] * days) * (1 - deterred)
    left = np.maximum(1 - killed - fed, 0)
    survived = fed / FED_UNSPRAYED
    repelled = (1 - survived) * left / (killed + left)
    return Barrier(repelled, (1 - repelled) * survived)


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
