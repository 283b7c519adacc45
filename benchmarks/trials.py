"""The programme model, at its default field effects, in the settings of trials: no season, and a typical EIR."""

from datetime import date, timedelta

import numpy as np

from malariafit import load_model
from malariafit.fitting.priors import parse_prior
from malariafit.model.dynamics.simulation import along, solve
from malariafit.model.model import evaluator
from malariafit.planning.interventions.campaign import Campaign
from malariafit.planning.interventions.catalogue import products
from malariafit.planning.interventions.entomology import vectors
from malariafit.planning.interventions.kinds.vaccines import vaccine_efficacy
from malariafit.planning.interventions.programme import Effects, Programme
from malariafit.planning.interventions.rounds import YEAR
from malariafit.planning.seeds import z_scores

EIR, TREATED, DRAWS = 20, 0.4, 400
START = date(2020, 1, 1)
MODEL, PROGRAMME = load_model("programme"), Programme(history=[], products=products(), vector=vectors()["gambiae"])
ASSUMED = {
    name: parse_prior(each.prior, {}).value(z_scores(1, name, DRAWS)) for name, each in PROGRAMME.quantities.items()
}


def campaign(intervention, product, coverage, day=0):
    return Campaign(day=START + timedelta(round(day)), intervention=intervention, product=product, coverage=coverage)


def episodes(campaigns, first_day, last_day, resistance=0.0, ages=("young",), changes=None, net_life=None):
    """Between those days from the start. `changes` are further tables of inputs, as functions of the years gone.

    With a `net_life`, nets are lost at a steady rate, as they were in Benin's trial.
    """
    elapsed = np.arange(0, last_day + 1, 2.0)
    parameters = ASSUMED | {"resistance": np.full(DRAWS, resistance), "treated": np.full(DRAWS, TREATED)}
    parameters |= {"net_life": np.full(DRAWS, net_life)} if net_life else {}
    programme = PROGRAMME.model_copy(update={"net_loss": "exponential"}) if net_life else PROGRAMME
    tables = Effects(programme, campaigns, START.toordinal() + elapsed).tables(parameters)
    inputs = {name: tables[driver] for name, driver in MODEL.drivers.items() if driver in tables}
    inputs |= {name: change(elapsed / YEAR) for name, change in (changes or {}).items()}
    values, times = MODEL.values({"eir0": np.full(DRAWS, EIR), "treated": TREATED}), elapsed / YEAR
    moments = along(MODEL, values, times, solve(MODEL, values, times, inputs).states, inputs)
    rates = evaluator([MODEL.outputs[f"episodes_{age}"] for age in ages])(moments).sum(axis=2)
    return np.trapezoid(rates[:, elapsed >= first_day], times[elapsed >= first_day])


def ratios():
    """By comparison: draws of the ratio of episodes, and what was observed."""
    nets, better = ([campaign("nets", product, 0.7)] for product in ("pyrethroid", "chlorfenapyr"))
    sprays = [campaign("spraying", "actellic", 0.85, YEAR * year) for year in range(5)]
    cycles = [campaign("smc", "spaq", 1.0, 30 * cycle) for cycle in range(4)]

    def vaccinated(years):  # every child, on the first day
        return ASSUMED["field_vaccine"][:, None] * vaccine_efficacy(PROGRAMME.products.vaccine["r21"], years)

    def as_in_benin(product):  # use was 76.8% at 9 months and 60.6% at 24
        life = 15 / 12 / np.log2(0.768 / 0.606)
        return episodes([campaign("nets", product, 0.768 * 2 ** (0.75 / life))], 0, 730, 0.85, net_life=life)

    def year_of_spraying(year):
        terms = YEAR * year, YEAR * (year + 1), 0.0, ("young", "older")
        return episodes(sprays, *terms) / episodes([], *terms)

    return {
        "nets against none": (episodes(nets, 0, 730) / episodes([], 0, 730), "0.55 (0.48 to 0.64)"),
        "chlorfenapyr against pyrethroid, at the trial's use": (
            as_in_benin("chlorfenapyr") / as_in_benin("pyrethroid"),
            "0.54 (0.42 to 0.70)",
        ),
        "the same, at 70% and the default life of a net": (
            episodes(better, 0, 730, 0.85) / episodes(nets, 0, 730, 0.85),
            "0.54 (0.42 to 0.70)",
        ),
        "yearly spraying added to nets": (
            episodes(nets + sprays, 0, 730, 0.6) / episodes(nets, 0, 730, 0.6),
            "from 0.82 to 0.16",
        ),
        **{
            f"spraying alone, year {year + 1}, all ages": (year_of_spraying(year), observed)
            for year, observed in enumerate(["0.39", "0.34", "0.28", "0.08", "0.17"])
        },
        "seasonal drugs, among those who get them": (
            episodes(cycles, 0, 120) / episodes([], 0, 120),
            "0.26 (0.17 to 0.38)",
        ),
        "R21, among the vaccinated, first year": (
            episodes([], 0, 365, changes={"vaccinated": vaccinated}) / episodes([], 0, 365),
            "0.25 to 0.32",
        ),
    }


def equilibrium_errors(table):
    """The root mean square of the relative error in each column of the full model's equilibrium."""
    values = MODEL.values({"eir0": table["eir"], "treated": table["treated"]})
    young_share = MODEL.outputs["episodes_young"] / MODEL.incidence
    ours = evaluator([MODEL.prevalence, 1000 * MODEL.incidence, young_share, MODEL.outputs["infectiousness"]])(values)
    columns = ["prevalence_2_10", "episodes_per_1000", "share_under_5", "infectiousness"]
    return dict(zip(columns, np.sqrt(((ours / table[columns].to_numpy() - 1) ** 2).mean(axis=0)), strict=True))
