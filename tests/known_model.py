"""A made-up district, written twice: as a model file, and for SciPy. Only SciPy simulates its observations."""

from datetime import date

import numpy as np
import pandas as pd
from scipy.integrate import solve_ivp

PEOPLE, MONTH = 200_000, 365.25 / 12
FIRST_MONTH, CAMPAIGN = "2019-01", date(2022, 1, 15)
SURVEYS = [date(2019, 10, 7), date(2021, 5, 20), date(2023, 9, 11)]
EXAMINED, OVERDISPERSION = 3000, 0.15
TRUTH = {"beta": 0.385, "infected_start": 0.03, "reporting": 0.4, "drop": 0.75}
MODEL = """
name: seis
time_unit: month
compartments:
  S: N * (1 - 1.15 * infected_start)
  E: 0.15 * N * infected_start
  I: N * infected_start
infected: [E, I]
parameters: {N: 200000, infected_start: 0.01, beta: 0.37, sigma: 2, gamma: 1/3, mu: 0.001}
flows:
  - {from: S, to: E, rate: beta * S * I / N, new_infection: true}
  - {name: onset, from: E, to: I, rate: sigma * E, stages: 2}
  - {from: I, to: S, rate: gamma * I}
  - {name: malaria_death, from: I, to: S, rate: mu * I}
cases: [onset]
outputs: {share_infected: I / N}
"""
PRIORS = {
    "beta": "lognormal(0.35, 0.06)",
    "infected_start": "logitnormal(0.01, 1.2)",
    "reporting": "beta(4, 6)",
    "drop": "gamma(100, 115)",
}
KEYS = {
    "priors": PRIORS,
    "set": {"overdispersion": OVERDISPERSION},
    "changes": [{"parameter": "beta", "date": CAMPAIGN, "times": "drop"}],
    "trust_counts": True,
}
DEATHS = {"column": "deaths", "flow": "malaria_death", "noise": "poisson"}
SURVEY = {"column": "positive", "out_of": "examined", "output": "share_infected"}


def drawn_truth(rng):
    """From the priors above."""
    return {
        "beta": rng.lognormal(np.log(0.35), 0.06),
        "infected_start": 1 / (1 + np.exp(-rng.normal(np.log(0.01 / 0.99), 1.2))),
        "reporting": rng.beta(4, 6),
        "drop": rng.gamma(100, 1 / 115),
    }


def course(truth, days, changes=None):
    """The infectious, and the cases and the deaths so far, on those days. `changes` are factors on beta, by day."""
    changes = changes or {CAMPAIGN: truth["drop"]}

    def rates(_, state, beta):
        early, late, infectious = state[:3]
        infections = beta * (PEOPLE - early - late - infectious) * infectious / PEOPLE
        return [
            infections - 4 * early,
            4 * (early - late),
            4 * late - (1 / 3 + 0.001) * infectious,
            4 * late,
            0.001 * infectious,
        ]

    def months(day):
        return (pd.Timestamp(day) - pd.Timestamp(FIRST_MONTH)).days / MONTH

    times = np.array([months(day) for day in days])
    state = PEOPLE * truth["infected_start"] * np.array([0.075, 0.075, 1, 0, 0])
    stops, betas = [0, *map(months, changes), 240], truth["beta"] * np.cumprod([1, *changes.values()])
    found = np.empty((5, len(times)))
    for first, last, beta in zip(stops, stops[1:], betas, strict=False):
        piece = solve_ivp(rates, (first, last), state, "LSODA", args=(beta,), dense_output=True, rtol=1e-10, atol=1e-10)
        if (within := (first <= times) & (times < last)).any():
            found[:, within] = piece.sol(times[within])
        state = piece.y[:, -1]
    return found[2:]


def simulated(truth, rng, months=60):
    """A table of monthly cases and deaths, and one of surveys."""
    edges = pd.date_range(FIRST_MONTH, periods=months + 1, freq="MS")
    cases, deaths = np.diff(course(truth, edges)[1:])
    size = OVERDISPERSION**-2
    counts = {
        "month": edges[:-1].strftime("%Y-%m"),
        "cases": rng.negative_binomial(size, size / (size + truth["reporting"] * cases)),
        "deaths": rng.poisson(deaths),
    }
    positive = rng.binomial(EXAMINED, course(truth, SURVEYS)[0] / PEOPLE)
    return pd.DataFrame(counts), pd.DataFrame({"date": SURVEYS, "positive": positive, "examined": EXAMINED})
