"""What a model's flows say of its compartments: which belong together, which are people, and which only count."""

from functools import cache

import numpy as np
import sympy as sp
from scipy.cluster.hierarchy import DisjointSet

from malariafit.arrays import Array
from malariafit.model.expressions import symbol
from malariafit.model.model import Flow, Model


def moving(model: Model) -> list[str]:
    """The compartments that are not held fixed by `reproduction.at`."""
    return [name for name in model.compartments if name not in model.file.reproduction.at]


def uninfected(model: Model) -> list[str]:
    return [name for name in moving(model) if name not in model.file.infected]


@cache
def tallies(model: Model) -> list[str]:
    """The uninfected compartments on which no rate depends, such as cumulative cases or the dead."""
    used = {free.name for flow in model.flows for free in flow.rate.free_symbols}
    return [name for name in uninfected(model) if name not in used]


def source_of(model: Model, flow: Flow) -> str | None:
    """The compartment that a flow draws on. An infection without a `from` may be taken out by a flow of its own."""
    if flow.origin or not flow.new_infection:
        return flow.origin
    infected = [symbol(name) for name in model.file.infected]
    factors = (name for name in uninfected(model) if flow.rate.xreplace({symbol(name): sp.S.Zero}) == 0)
    return next((name for name in factors if model.rates[name].has(*infected)), None)


@cache
def populations(model: Model) -> list[list[str]]:
    """The groups of compartments that flows connect, such as the people and the mosquitoes. A tally joins none."""
    groups = DisjointSet(name for name in model.compartments if name not in tallies(model))
    for flow in model.flows:
        if (source := source_of(model, flow)) in groups and flow.to in groups:
            groups.merge(source, flow.to)
    return [[name for name in model.compartments if name in group] for group in groups.subsets()]


def together(model: Model, names: list[str]) -> Array:
    """1 where two of those compartments are of one population, so that `states @ together` gives each its total."""
    group = {name: number for number, members in enumerate(populations(model)) for name in members}
    return np.array([[group.get(a, a) == group.get(b, b) for a in names] for b in names], float)


@cache
def people(model: Model) -> list[str]:
    """The compartments of each population that the model's `prevalence` or `population` mentions."""
    mentioned = {free.name for free in model.prevalence.free_symbols | model.population.free_symbols}
    return [name for group in populations(model) if mentioned.intersection(group) for name in group]


@cache
def susceptible_of(model: Model) -> dict[str, str]:
    """For each infected compartment, the uninfected one that its members were first infected in, if there is one."""
    flows, found = sorted(model.flows, key=lambda flow: not flow.new_infection), {}
    sources = [(flow.to, source) for flow in flows if (source := source_of(model, flow))]
    for name in model.file.infected:
        trail = [name]
        for compartment in trail:
            trail += [source for to, source in sources if to == compartment and source not in trail]
        if origin := next((compartment for compartment in trail if compartment in uninfected(model)), None):
            found[name] = origin
    return found
