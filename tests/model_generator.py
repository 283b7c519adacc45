"""Seeded models, put together from the parts that papers use. Nothing here imports malariafit."""

import re
from dataclasses import dataclass, field

import numpy as np

DAYS = {"day": 1, "week": 7, "month": 365.25 / 12, "year": 365.25}
ODD_NAMES = ["lambda", "E", "N", "gamma", "beta", "re", "on", "no", "zeta", "Q", "is", "e", "O", "C", "None", "oo"]
NAME = re.compile(r"(?<![\w.])[A-Za-z_]\w*")


@dataclass
class Generated:
    parts: list[str] = field(default_factory=list)  # in words
    unit: str = "day"
    start: dict[str, float] = field(default_factory=dict)
    parameters: dict[str, float] = field(default_factory=dict)
    flows: list[dict] = field(default_factory=list)
    cured_to: dict[str, str] = field(default_factory=dict)  # each infected compartment's susceptible one
    people: list[list[str]] = field(default_factory=list)  # the compartments of each connected population
    tallies: list[str] = field(default_factory=list)
    controls: dict[str, float] = field(default_factory=dict)  # the constant level at which each is set
    imports: str | None = None  # the parameter that R0 is taken without
    period: float | None = None
    states_period: bool = False
    people_grow: bool = False  # or shrink, for ever
    closed_form: float | None = None  # of R0, for the simplest
    pulse: tuple[float, float] | None = None  # its time and its width

    @property
    def year(self):
        return DAYS["year"] / DAYS[self.unit]

    @property
    def infected(self):
        return list(self.cured_to)

    @property
    def humans_infected(self):
        return [name for group in self.people for name in group if name in self.cured_to]

    @property
    def horizon(self):
        return self.year / 2

    @property
    def weight(self):
        """Such that control costs about as much as illness."""
        return 0.3 * sum(self.start[name] for group in self.people for name in group)

    def file(self):
        """What its model file holds."""
        flows = [{key: value for key, value in flow.items() if value} for flow in self.flows]
        content = {"name": "generated", "time_unit": self.unit, "compartments": self.start, "infected": self.infected}
        content |= {"parameters": self.parameters, "flows": flows, "cases": ["infection"], "reproduction": {}}
        if self.controls:
            content["controls"] = {name: {"max": 0.9, "weight": self.weight} for name in self.controls}
            content["objective"] = {"burden": " + ".join(self.humans_infected), "horizon": self.horizon}
        if self.imports:
            content["reproduction"]["at"] = {self.imports: 0}
        if self.states_period:
            content["reproduction"]["period"] = self.period
        return content


def generated(seed):
    return _Builder(seed).model


class _Builder:
    def __init__(self, seed):
        self.rng, self.model = np.random.default_rng(seed), Generated()
        self.model.unit = self.choice("time in", day=5, week=1, month=1, year=2)
        self.size = self.between(1e2, 1e9) if self.rng.random() < 0.85 else 1.0
        self.structure = self.choice("groups:", one=6, ages=2, patches=2)
        self.groups = range(1 if self.structure == "one" else self.rng.integers(2, 4))
        self.has_mosquitoes = self.has("mosquitoes", 0.75)
        self.humans, self.infectious, self.susceptible = [], [], []
        self.add_people()
        self.add_human_births()
        if self.has_mosquitoes:
            self.add_mosquitoes()
        self.add_human_infection()
        self.add_closed_form()
        self.add_controls()
        self.add_forcing()
        self.add_tallies()
        if self.has("odd names", 0.3):
            self.rename()

    def between(self, low, high):
        return float(f"{np.exp(self.rng.uniform(np.log(low), np.log(high))):.4g}")

    def has(self, part, chance):
        found = self.rng.random() < chance
        self.model.parts += [part] * found
        return found

    def choice(self, part, **weights):
        chances = np.array(list(weights.values()), float)
        chosen = list(weights)[self.rng.choice(len(chances), p=chances / chances.sum())]
        self.model.parts.append(f"{part} {chosen}")
        return chosen

    def number(self, name, value):
        self.model.parameters.setdefault(name, float(value))
        return name

    def rate(self, name, low, high):
        """Between those rates a day."""
        return self.number(name, self.between(low, high) * DAYS[self.model.unit])

    def flow(self, origin, to, rate, **more):
        self.model.flows.append({"from": origin, "to": to, "rate": rate, **more})

    def move(self, origin, to, per_head):
        self.flow(origin, to, f"{per_head} * {origin}")

    @staticmethod
    def total(names):
        return f"({' + '.join(names)})"

    def add_people(self):
        latent = ["Ea", "Eb"][: self.rng.integers(1, 3)] * self.has("latency", 0.5)
        immunity = self.choice("immunity:", none=3, waning=4, lasting=2)
        relapses, vaccinates, carriers = self.has("relapse", 0.2), self.has("vaccine", 0.3), self.has("carriers", 0.25)
        infected = [*latent, "I", *["A"] * carriers, *["L"] * relapses]
        uninfected = ["S", *["R"] * (immunity != "none"), *["V"] * vaccinates]
        self.chain, kills = [*latent, "I"], self.has("deaths from the disease", 0.3)
        for group in self.groups:
            own = {kind: f"{kind}h{group}" for kind in (*uninfected, *infected)}
            size = self.size * self.between(0.3, 1)
            shares = {kind: self.between(1e-6, 0.1) * (kind == "I" or self.rng.random() < 0.4) for kind in own}
            self.model.start |= {own[kind]: size * share for kind, share in (shares | {"S": 0.8}).items()}
            self.model.cured_to |= {own[kind]: own["S"] for kind in infected}
            for stage, following in zip(latent, self.chain[1:], strict=True):
                self.move(own[stage], own[following], self.rate("onset", 0.05, 0.5))
            recovered = own.get("R", own["S"])
            self.move(own["I"], recovered, self.rate("recovery", 0.005, 0.2))
            if carriers:
                self.move(own["A"], recovered, self.rate("clearance", 0.003, 0.05))
            if relapses:
                self.move(own["I"], own["L"], self.rate("dormancy", 0.005, 0.1))
                self.move(own["L"], own["I"], self.rate("relapse", 0.003, 0.05))
                self.move(own["L"], own["S"], self.rate("liver_clearance", 0.002, 0.02))
            if immunity == "waning":
                self.move(own["R"], own["S"], self.rate("waning", 1e-4, 0.02))
            if vaccinates:
                self.move(own["S"], own["V"], self.rate("vaccination", 1e-4, 0.01))
                self.move(own["V"], own["S"], self.rate("vaccine_waning", 1e-4, 0.01))
            if kills:
                self.move(own["I"], None, self.rate("fatality", 1e-5, 1e-3))
            self.humans.append(own)
            self.infectious.append(self.total([own["I"], *([f"0.4 * {own['A']}"] if carriers else [])]))
        self.connect_groups()

    def connect_groups(self):
        is_connected = self.structure == "ages" or (self.structure == "patches" and self.has("migration", 0.6))
        for group, (first, second) in enumerate(zip(self.humans, self.humans[1:], strict=False)):
            for kind in first if is_connected else []:
                if self.structure == "ages":
                    self.move(first[kind], second[kind], self.rate(f"ageing{group}", 1e-4, 1e-3))
                else:
                    self.move(first[kind], second[kind], self.rate(f"leaving{group}", 1e-4, 0.1))
                    self.move(second[kind], first[kind], self.rate(f"returning{group}", 1e-4, 0.1))
        by_group = [list(own.values()) for own in self.humans]
        self.model.people = [sum(by_group, [])] if is_connected else by_group

    def add_human_births(self):
        closed = 0 if self.structure == "ages" else 2
        births = self.choice("births:", none=closed, constant=4, proportional=3, logistic=1, unbalanced=1)
        self.human_death = 0.0 if births == "none" else self.model.parameters[self.rate("mu", 3e-5, 2e-4)]
        self.model.people_grow, mu = births == "unbalanced", self.human_death
        if births == "none":
            return
        for own in self.humans:
            for name in own.values():
                self.move(name, None, "mu")
        for group, own in enumerate(self.humans[:1] if self.structure == "ages" else self.humans):
            parents = self.total(self.model.people[0] if self.structure == "ages" else own.values())
            if births == "constant":
                rate = self.number(f"recruitment{group}", mu * self.size * self.between(0.1, 10))
            elif births == "logistic":
                capacity = self.number(f"capacity{group}", self.size * self.between(2, 10))
                rate = f"{self.number('fertility', 3 * mu)} * {parents} * (1 - {parents} / {capacity})"
            else:
                factor = self.rng.choice([0.5, 1.5]) if births == "unbalanced" else 1
                rate = f"{self.number('birth', factor * mu)} * {parents}"
            self.flow(None, own["S"], rate)
        if births in ("constant", "logistic") and self.has("immigration", 0.25):
            first, arrivals = self.humans[0], self.number("arrivals", 0.2 * mu * self.size)
            self.flow(None, first["S"], arrivals)
            if self.has("imported cases", 0.5):
                self.model.imports = self.number("imported", 0.01)
                self.flow(None, first["I"], "imported * arrivals")

    def add_mosquitoes(self):
        births = self.choice("mosquito births:", constant=3, proportional=2, logistic=2, larvae=3)
        incubates, is_vertical = self.has("incubation", 0.5), self.has("vertical transmission", 0.1)
        starts_empty = births != "proportional" and self.has("no mosquitoes at first", 0.1)
        g, self.bites = self.model.parameters[self.rate("g", 0.05, 0.2)], []
        self.rate("a", 0.05, 0.5)
        for group in self.groups if self.structure == "patches" else [0]:
            own = {kind: f"{kind}v{group}" for kind in ("S", *["E"] * incubates, "I")}
            size, adults = self.size * self.between(0.5, 20), self.total(own.values())
            first = 0 if starts_empty else size * self.between(0.01, 2)
            self.model.start |= {name: first * (1 if kind == "S" else 0.01) for kind, name in own.items()}
            self.model.cured_to |= {name: own["S"] for kind, name in own.items() if kind != "S"}
            for name in own.values():
                self.move(name, None, "g")
            if incubates:
                self.move(own["E"], own["I"], self.rate("incubation", 0.07, 0.2))
            capacity = f"habitat{group}"
            if births == "constant":
                self.flow(None, own["S"], self.number(f"emergence{group}", g * size))
            elif births == "proportional":
                self.flow(None, own["S"], f"g * {adults}")
            elif births == "logistic":
                growth, capacity = self.number("growth", g * self.between(0.7, 5)), self.number(capacity, size)
                self.flow(None, own["S"], f"{growth} * {adults} * (1 - {adults} / {capacity})")
            else:
                larvae, eggs, capacity = f"Aq{group}", self.rate("eggs", 0.1, 10), self.number(capacity, size)
                self.model.start[larvae] = first * self.rng.choice([0, 0.001]).item()
                self.flow(None, larvae, f"{eggs} * {adults} * (1 - {larvae} / {capacity})")
                self.move(larvae, own["S"], self.rate("maturation", 0.05, 0.1))
                self.move(larvae, None, self.rate("larval_death", 0.02, 0.2))
            if is_vertical:
                self.flow(
                    own["S"], own["I"], f"0.1 * g * {own['I']} * {own['S']} / (1e-30 + {adults})", new_infection=True
                )
            fed_on = [group] if self.structure == "patches" else self.groups
            hosts = self.total(name for each in fed_on for name in self.humans[each].values())
            force = (
                f"a * {self.number('c', self.between(0.02, 0.5))} * {self.total(self.infectious[n] for n in fed_on)}"
            )
            self.flow(own["S"], own.get("E", own["I"]), f"{force} * {own['S']} / {hosts}", new_infection=True)
            self.bites += [f"a * {self.number('b', self.between(0.02, 0.5))} * {own['I']} / {hosts}"] * len(fed_on)

    def add_human_infection(self):
        is_direct = not self.has_mosquitoes or self.has("direct transmission too", 0.15)
        everyone = self.total(name for own in self.humans for name in own.values())
        incidence = self.choice("incidence:", standard=4, mass=1, saturating=1) if is_direct else None
        for group, own in enumerate(self.humans):
            forces = [self.bites[group]] if self.has_mosquitoes else []
            if is_direct:
                sources, size = self.total(self.infectious), self.number("size", self.size)
                among = {"standard": everyone, "mass": size, "saturating": f"({size} + 5 * {sources})"}[incidence]
                forces.append(f"{self.rate(f'contact{group}', 0.01, 0.5)} * {sources} / {among}")
            entries = {own[self.chain[0]]: "0.7 * ", own["A"]: "0.3 * "} if "A" in own else {own[self.chain[0]]: ""}
            for origin, protection in {own["S"]: "", **({own["V"]: "0.3 * "} if "V" in own else {})}.items():
                for to, share in entries.items():
                    rate = f"{share}{protection}{self.total(forces)} * {origin}"
                    self.flow(origin, to, rate, new_infection=True, name="infection")

    def add_closed_form(self):
        """For one group, with constant births, and no part that the textbook formula lacks."""
        plain = {"groups: one", "births: constant", "mosquitoes", "mosquito births: constant"}
        others = {"relapse", "vaccine", "carriers", "immigration", "direct transmission too", "vertical transmission"}
        if plain <= set(self.model.parts) and not others & set(self.model.parts):
            p = self.model.parameters
            onset = (p["onset"] / (p["onset"] + p["mu"])) ** (len(self.chain) - 1) if "onset" in p else 1
            survival = p["incubation"] / (p["incubation"] + p["g"]) if "incubation" in p else 1
            per_person = (p["emergence0"] / p["g"]) / (p["recruitment0"] / p["mu"])
            leaving = p["recovery"] + p["mu"] + p.get("fatality", 0)
            self.model.closed_form = (
                per_person * p["a"] ** 2 * p["b"] * p["c"] * onset * survival / leaving / p["g"]
            ) ** 0.5

    def add_controls(self):
        """Each scales one flow down, or speeds it up. Most are off, as they are in a fit."""
        for number in range(self.rng.choice(3, p=[0.4, 0.4, 0.2])):
            name, flow = f"u{number + 1}", self.model.flows[self.rng.integers(len(self.model.flows))]
            is_lowered = flow.get("new_infection") or not flow["from"]
            flow["rate"] = f"(1 - {name}) * {flow['rate']}" if is_lowered else f"(1 + 2 * {name}) * {flow['rate']}"
            self.model.controls[name] = level = self.rng.choice([0, 0, 0.4]).item()
            self.model.parts.append(f"{name} at {level} from {flow['from']} to {flow['to']}")
            if level:
                self.model.closed_form = None
                self.model.people_grow |= any(flow[end] in own for own in self.model.people for end in ("from", "to"))

    def add_forcing(self):
        forcing, model = self.choice("forcing:", none=12, season=3, rounds=1, pulse=2), self.model
        if forcing == "none":
            return
        infections = [flow for flow in model.flows if flow.get("new_infection")]
        cures = [flow for flow in model.flows if "recovery" in flow["rate"]]
        emergence = [flow for flow in model.flows if "emergence" in flow["rate"] or "eggs" in flow["rate"]]
        angle = f"2 * pi * t / {model.year!r} + {self.number('phase', self.rng.uniform(0, 6))}"
        if forcing == "pulse":
            model.pulse = centre, width = self.rng.uniform(0.5, 2) * model.year, self.between(0.5, 3) * model.year / 365
            shapes = [
                f"max(0, 1 - abs(t - {centre!r}) / {width!r})",
                f"exp(-((t - {centre!r}) / {width!r})^2)",
                f"(tanh((t - {centre!r}) * 9 / {width!r}) - tanh((t - {centre + width!r}) * 9 / {width!r}))",
            ]
            forced, factor = cures, f"(1 + 30 * {self.rng.choice(shapes)})"
        elif forcing == "rounds":
            forced, factor = cures, f"(1 + 3000 * max(0, cos({angle}) - 0.99))"
        else:
            forced = emergence if emergence and self.rng.random() < 0.5 else infections
            factor = f"(1 + {self.number('amplitude', self.rng.uniform(0.1, 1))} * cos({angle}))"
        if forcing != "pulse":
            model.period, model.states_period, model.closed_form = model.year, self.rng.random() < 0.7, None
        for flow in forced:
            flow["rate"] = f"{factor} * {flow['rate']}"

    def add_tallies(self):
        if self.has("a tally of cases", 0.25):
            self.model.start["Cases"], self.model.tallies = 0.0, ["Cases"]
            for flow in [flow for flow in self.model.flows if flow.get("name")]:
                self.flow(None, "Cases", flow["rate"])
        deaths = [flow for flow in self.model.flows if not flow["to"] and flow["from"] in self.model.people[0]]
        if deaths and self.has("a tally of deaths", 0.2):
            self.model.start["Dead"], self.model.tallies = 0.0, [*self.model.tallies, "Dead"]
            for flow in deaths:
                flow["to"] = "Dead"

    def rename(self):
        model = self.model
        old = self.rng.permutation([*model.start, *model.parameters]).tolist()
        new = dict(zip(old, self.rng.permutation(ODD_NAMES).tolist(), strict=False))

        def renamed(name):
            return new.get(name, name)

        for flow in model.flows:
            flow |= {end: renamed(flow[end]) for end in ("from", "to")}
            flow["rate"] = NAME.sub(lambda match: renamed(match[0]), flow["rate"])
        model.start = {renamed(name): value for name, value in model.start.items()}
        model.parameters = {renamed(name): value for name, value in model.parameters.items()}
        model.cured_to = {renamed(name): renamed(to) for name, to in model.cured_to.items()}
        model.people = [list(map(renamed, own)) for own in model.people]
        model.tallies, model.imports = list(map(renamed, model.tallies)), renamed(model.imports)
