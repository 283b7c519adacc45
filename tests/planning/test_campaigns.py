"""What campaigns do, against the sources' own values and closed forms."""

from datetime import date, timedelta

import numpy as np
import pytest

import malariafit
from malariafit.model.model import evaluator
from malariafit.planning.interventions.campaign import Campaign
from malariafit.planning.interventions.catalogue import products
from malariafit.planning.interventions.entomology import vectors
from malariafit.planning.interventions.kinds.itns import share_kept, under_net
from malariafit.planning.interventions.kinds.treatment import mean_treated
from malariafit.planning.interventions.programme import Effects, Programme, business_as_usual, followed_by

START = date(2020, 1, 1)
PROGRAMME = Programme(history=[], products=products(), vector=vectors()["gambiae"])
HUTS = dict.fromkeys(["field_nets", "field_spraying", "field_smc", "field_vaccine"], 1.0) | {"treated": 0.4}


def campaign(intervention, product, coverage, day=START):
    day = day if isinstance(day, date) else START + timedelta(day)
    return Campaign(day=day, intervention=intervention, product=product, coverage=coverage)


def tables(campaigns, days, **values):
    parameters = {
        name: np.array([value]) for name, value in (HUTS | {"net_life": 1e9, "resistance": 0} | values).items()
    }
    found = Effects(PROGRAMME, campaigns, START.toordinal() + np.asarray(days, float)).tables(parameters)
    return {name: table[0] for name, table in found.items()}


@pytest.mark.parametrize(
    ("event", "resistance", "day", "known"),
    [
        (("nets", "pyrethroid", 0.5), 0, 0, (0.879, 1.454, 0.365, 0.201)),
        (("nets", "pyrethroid", 0.8), 0, 0, (0.749, 1.950, 0.148, 0.042)),
        (("nets", "pyrethroid", 0.8), 0.6, 0, (0.740, 1.751, 0.179, 0.066)),
        (("nets", "pyrethroid", 0.8), 0.9, 0, (0.735, 1.464, 0.252, 0.137)),
        (("nets", "pbo", 0.8), 0.6, 0, (0.762, 2.176, 0.123, 0.026)),
        (("nets", "chlorfenapyr", 0.8), 0.6, 0, (0.776, 2.384, 0.106, 0.017)),
        (("spraying", "actellic", 0.8), 0, 0, (0.816, 2.914, 0.079, 0.006)),
        (("spraying", "actellic", 0.8), 0, 180, (0.880, 2.368, 0.138, 0.023)),
        (("spraying", "actellic", 0.8), 0, 365, (0.927, 1.565, 0.351, 0.167)),
    ],
)
def test_biting_death_and_capacity_are_those_of_malariasimulations_formulas(event, resistance, day, known):
    found = tables([campaign(*event)], day + np.array([0.001, 0.002]), resistance=resistance)
    bite, death, survival = (found[name][0] for name in ("mosquito_biting", "mosquito_death", "incubation_survival"))
    capacity = (bite / death) ** 2
    assert (bite, death, capacity, capacity * survival) == pytest.approx(known, abs=0.004)


def test_new_nets_replace_those_of_the_people_reached_and_half_are_gone_after_their_life():
    def death(campaigns, **values):
        return tables(campaigns, [730.5, 731], **values)["mosquito_death"][0]

    old, new = campaign("nets", "pbo", 0.8), campaign("nets", "pyrethroid", 1, 700)
    assert death([old, new]) == pytest.approx(death([new]))
    still_using = 0.8 * 0.5**0.8  # use falls more slowly than the stock
    assert death([old], net_life=2) == pytest.approx(death([campaign("nets", "pbo", still_using)]))


def test_the_second_power_applies_to_what_spraying_adds():
    both = [campaign("nets", "pbo", 0.7), campaign("spraying", "actellic", 0.8)]
    nets, together = (tables(each, [30, 31])["mosquito_death"] for each in (both[:1], both))
    found = tables(both, [30, 31], field_spraying=0.5)["mosquito_death"]
    assert found == pytest.approx(nets * (together / nets) ** 0.5)
    assert tables(both[:1], [30, 31], field_nets=0.7)["mosquito_death"] == pytest.approx(nets**0.7)


@pytest.mark.parametrize("field_nets", [0.02, 0.1, 0.3, 0.6])
def test_weak_nets_do_no_harm_where_houses_are_sprayed(field_nets):
    def capacity(campaigns):
        found = tables(campaigns, [60, 61], field_nets=field_nets, field_spraying=0.3, resistance=0.6)
        return (found["mosquito_biting"] / found["mosquito_death"])[0] ** 2 * found["incubation_survival"][0]

    spray = campaign("spraying", "actellic", 0.85)
    assert capacity([campaign("nets", "pbo", 0.7), spray]) < capacity([spray])


def test_a_better_product_kills_more():
    net = products().nets["pbo"]
    plain, better = (under_net(net, np.array(0.5), np.array(1.0), shift) for shift in (0, 0.5))
    assert 1 - better.passed - better.repelled > 1 - plain.passed - plain.repelled


@pytest.mark.parametrize("step", [2, 8, 15])
def test_a_cycle_of_drugs_clears_and_shields_alike_on_any_grid(step):
    days = np.arange(0, 200.0, step)
    found = tables([campaign("smc", "spaq", 0.8, 37)], days)
    assert np.exp(-np.trapezoid(found["children_cleared"], days / 365.25)) == pytest.approx(1 - 0.8 * 0.9)
    mean_days = 34.68  # of the Weibull curve
    assert np.trapezoid(found["children_shielded"], days) == pytest.approx(0.72 * mean_days, rel=0.03)


def test_a_vaccine_protects_more_as_its_cohorts_grow_and_less_once_it_stops():
    course = [campaign("vaccine", "r21", 0.8)]
    going, stopped = (
        tables(each, [0, 365, 1461])["children_vaccinated"]
        for each in (course, followed_by(course, [], date(2021, 1, 1)))
    )
    assert going[:2] == pytest.approx([0, 0.8 * 0.75 / 5], abs=0.003) and stopped[2] < going[1] < going[2]


def test_treatment_changes_on_its_day():
    edges = START.toordinal() + np.array([0, 10, 20, 30.0])
    raised = campaign("treatment", "", 0.8, 15)
    assert mean_treated([raised], np.array([0.4]), edges)[0] == pytest.approx([0.4, 0.6, 0.8])
    assert mean_treated([raised.model_copy(update={"at_least": True})], np.array([0.9]), edges)[0] == pytest.approx(0.9)


def test_carrying_on_repeats_the_rhythm_and_not_what_has_lapsed():
    history = [
        *(campaign("nets", "pbo", 0.6, date(year, 5, 1)) for year in (2020, 2022, 2024)),
        *(campaign("smc", "spaq", 0.7, date(year, month, 10)) for year in (2024, 2025) for month in (7, 8)),
        campaign("spraying", "actellic", 0.8, date(2022, 4, 1)),
    ]
    found = business_as_usual(history, date(2026, 1, 1), date(2028, 12, 31))
    assert [each.day for each in found if each.intervention == "nets"] == [date(2026, 5, 1), date(2028, 5, 1)]
    assert [each.intervention for each in found].count("smc") == 6 and len(found) == 8


def test_the_model_starts_at_rest_near_the_full_models_equilibrium():
    """EIR, share treated, prevalence and episodes per 1,000, from the equations of the R package malariaEquilibrium."""
    eir, treated, prevalence, episodes = np.array(
        [(0.1, 0, 0.01598, 33.77), (3, 0.4, 0.1714, 381.9), (30, 0.4, 0.511, 714), (100, 0.8, 0.6234, 753.6)]
    ).T
    model = malariafit.load_model("programme")
    values = model.values({"eir0": eir, "treated": treated, "imported": 0.1})
    assert np.abs(evaluator(model.rates.values())(values)).max() < 1e-9
    found = evaluator([model.prevalence, 1000 * model.incidence])(values)
    assert found == pytest.approx(np.column_stack([prevalence, episodes]), rel=0.08)


def test_r0_falls_to_1_as_transmission_vanishes():
    assert malariafit.r0("programme", {"eir0": 1e-7}).r0 == pytest.approx(1, abs=1e-4)


def test_nets_are_lost_along_their_sources_curve():
    years, life = np.array([0, 1, 1.64, 3, 30]), 1.64
    end = life / np.sqrt(1 - 20 / (20 + np.log(2)))  # as in the R package netz
    smooth = share_kept(years / life, "smooth")
    assert smooth[:4] == pytest.approx(np.exp(20 - 20 / (1 - (years[:4] / end) ** 2)))
    assert smooth[2:] == pytest.approx([0.5, 0.08, 0], abs=0.005)
    assert share_kept(3 / life, "exponential") == pytest.approx(0.28, abs=0.005)


def test_each_product_has_its_own_field_effect_while_it_is_the_one_in_use():
    rounds = [campaign("spraying", "fludora_fusion", 1), campaign("spraying", "actellic", 1, 365)]
    days, factors = [100, 101, 500, 501], {"field_factor_fludora_fusion": 0.4, "field_factor_actellic": 1.6}
    in_huts = tables(rounds, days)["mosquito_death"]
    found = tables(rounds, days, field_spraying=0.5, **factors)["mosquito_death"]
    assert found == pytest.approx(in_huts ** np.array([0.2, 0.2, 0.8, 0.8]))

    believed = [rounds[0], rounds[1].model_copy(update={"as_in_trials": True})]
    found = tables(believed, days, field_spraying=0.5, **factors, **{"field_spraying in trials": 0.3})
    assert found["mosquito_death"] == pytest.approx(in_huts ** np.array([0.2, 0.2, 0.3, 0.3]))


def test_a_users_own_definition_of_a_newer_product_stands():
    own = {"killed": [1, -0.01], "fed": [-1, 0.01], "deterred": [-1, -0.01]}
    sprays = products({"spraying": {"Fludora Fusion": own}}).spraying
    assert "fludora_fusion" not in sprays and not sprays["Fludora Fusion"].only_where_used
    assert products({"spraying": {"fludora_fusion": {"uncertainty": 0.5}}}).spraying["fludora_fusion"].fed[0] == -1.382
