"""Surveys as they are published, routine nets, other fevers and deaths."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from conftest import monthly
from scipy.integrate import quad
from scipy.special import expit, logit

from malariafit import MalariafitError
from malariafit.documents import Document
from malariafit.planning.economics import costs
from malariafit.planning.economics.level_totals import area_survey_rows, level_row
from malariafit.planning.interventions import surveys
from malariafit.planning.interventions.campaign import end_of_routine_nets
from malariafit.planning.interventions.kinds.itns import NET_USE, share_in_use, share_kept
from malariafit.planning.interventions.programme import Effects
from malariafit.planning.projections import projections
from malariafit.planning.projections.projections import ProjectionSetup
from malariafit.results.levels import CONTRADICTED, LastYear
from malariafit.results.records import Interval
from malariafit.workflow.ingest.config import Analysis, Config
from malariafit.workflow.ingest.places import places_in
from malariafit.workflow.steps import run_in_memory

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("levels")]
CAMPAIGN = "date,intervention,product,coverage\n2018-06-01,nets,pbo,0.7\n"
SURVEY = "prevalence,prevalence_date,prevalence_sample"
SIZES = {"Alder": (100, 50_000), "Birch": (2000, 100_000), "Cedar": (6000, 200_000)}  # cases a month, and people


def places(folder, names=tuple(SIZES), files=(), **keys):
    noise = np.random.default_rng(1).lognormal(0, 0.1, 36)
    found = [monthly((SIZES[name][0] * noise).round(), SIZES[name][1], location=name) for name in names]
    for name, text in dict(files).items():
        (folder / f"{name}.csv").write_text(text)
        keys[name] = str(folder / f"{name}.csv")
    analysis = Analysis(data="made up", recipe="programme", sampler={"max_steps": 240, "starts": 1}, **keys)
    made = places_in("a", analysis, found, Config(preview=True), Document("test", None))
    return {place.setup.series.location: place.setup for place in made}


def surveys_of(folder, text):
    return {name: setup.programme.surveys for name, setup in places(folder, files={"places": text}).items()}


def simulated(setup):
    return projections.run(ProjectionSetup.of(setup), run_in_memory(setup, only="mcmc")["mcmc"])


@pytest.mark.parametrize(
    "rows",
    [
        "Alder,North,,,\nBirch,North,,,\nCedar,South,,,\n,North,0.2,2019,400",
        "Alder,North,,,\nBirch,North,,,\nCedar,South,,,\nNorth,,0.2,2019,400",
        "Alder,North,,,\nBirch,North,,,\nCedar,South,,,\nNorth,North,0.2,2019,400",
        "all,North,0.2,2019,400\nAlder,North,,,\nBirch,North,,,\nCedar,South,,,",
        "Alder,North,0.2,2019,400\nBirch,North,0.2,2019,400\nCedar,South,,,",
        "Alder,Birch,,,\nBirch,Birch,,,\nCedar,South,,,\n,Birch,0.2,2019,400",
    ],
)
def test_a_regions_survey_is_one_observation_of_its_places_mean(tmp_path, rows):
    found = surveys_of(tmp_path, f"location,region,{SURVEY}\n{rows}\n")
    (alder,), (birch,) = found["Alder"], found["Birch"]
    assert not found["Cedar"] and alder.weight + birch.weight == pytest.approx(1, abs=0.002)
    implied = expit(surveys.log_odds(alder) + np.array([alder.offset, birch.offset]))
    assert np.average(implied, weights=[1, 2]) == pytest.approx(0.2, abs=0.003)
    assert birch.offset - alder.offset == pytest.approx(np.log(10), abs=0.01)


@pytest.mark.parametrize(
    ("columns", "cells", "meant"),
    [
        ("prevalence_ages,prevalence_test", "under 5,rdt", ("under 5", "rdt")),
        ("prevalence_ages,prevalence_test", "<5,RDT (HRP2)", ("under 5", "rdt")),
        ("prevalence_ages,prevalence_test", "10-Feb,", ("2-10", "microscopy")),
        ("Age group,Method", "6-59 months,Microscopy", ("under 5", "microscopy")),
    ],
)
def test_a_surveys_ages_and_test_are_read_as_people_write_them(tmp_path, columns, cells, meant):
    (survey,) = surveys_of(tmp_path, f"location,{SURVEY},{columns}\nBirch,0.2,2019,400,{cells}\n")["Birch"]
    assert (survey.ages, survey.test, survey.weight) == (*meant, 1)


def test_ages_that_the_model_lacks_are_refused(tmp_path):
    with pytest.raises(MalariafitError, match=r'row 2, column "prevalence_ages": "15-49" is not known.*"under 5"'):
        surveys_of(tmp_path, f"location,{SURVEY},prevalence_ages\nBirch,0.2,2019,400,15-49\n")


def test_under_fives_have_fewer_infections_and_an_rdt_finds_more(tmp_path):
    rows = [f"0.2,2016,400,{ages},{test}" for ages in ("2-10", "under 5") for test in ("microscopy", "rdt")]
    text = "\n".join([f"{SURVEY},prevalence_ages,prevalence_test", *rows])
    problem = places(tmp_path, ["Birch"], {"places": text})["Birch"].problem()
    older, _, young, by_rdt = problem.evaluate(np.zeros((1, len(problem.names)))).predicted["surveys"][0]
    assert 0.5 * older < young < older and logit(by_rdt) == pytest.approx(0.108 + 0.907 * logit(young))
    assert problem.process.first_day <= date(2015, 1, 1).toordinal() + 1


def test_the_nets_distributed_give_the_use_that_would_order_them(tmp_path):
    rows = 'Alder,2019-03-01,pbo,"25,000"\nBirch,2019-03-01,pbo,60000\nBirch,2019-03-01,IG2,30000\n'
    found = places(tmp_path, files={"history": f"district,date,product,Nets distributed\n{rows}"})
    alder, birch = ([each.coverage for each in found[name].programme.history] for name in ("Alder", "Birch"))
    assert alder == pytest.approx([0.5 / 1.07 * 1.8 * 0.84], abs=1e-4) and birch == pytest.approx([0.56, 0.28])


@pytest.mark.parametrize(
    ("row", "cause"), [("all,90000", "not for one whole place"), ("Alder,900000", "50,000 people")]
)
def test_nets_that_cannot_be_of_that_place_are_refused(tmp_path, row, cause):
    with pytest.raises(MalariafitError, match=cause):
        places(tmp_path, files={"history": f"location,quantity,date,product\n{row},2019-03-01,pbo\n"})


def test_routine_nets_hold_up_the_use_until_they_end_too(tmp_path):
    programme = places(tmp_path, ["Birch"], {"history": CAMPAIGN})["Birch"].programme
    stated = {"routine_nets": 0.4, "net_life": 1.64, "resistance": 0.6, "field_nets": 0.6}
    parameters, first = {name: np.array([value]) for name, value in stated.items()}, date(2018, 6, 1)
    days = first.toordinal() + 365.25 * np.arange(-1, 12, 0.01)
    tables = Effects(programme, programme.history, days).tables(parameters)
    use = tables[NET_USE][0]
    assert use[[0, 101, -1]] == pytest.approx([0.4, 0.7 + 0.3 * 0.4, 0.4], abs=1e-3) and 0.4 < use[400] < 0.48
    assert (use[400] - 0.4) / (use[101] - 0.4) > share_kept(np.array(3 / 1.64), "smooth")
    for driver in ("mosquito_biting", "mosquito_death", "incubation_survival"):  # the model starts at rest
        assert tables[driver][0, [0, -1]] == pytest.approx(1)

    ended = Effects(programme, [end_of_routine_nets(first)], days).tables(parameters)
    whole, left = (quad(lambda age: share_in_use(age / 1.64, "smooth"), since, 10)[0] for since in (0, 1))
    assert ended[NET_USE][0, [0, 200, -1]] == pytest.approx([0.4, 0.4 * left / whole, 0], abs=1e-3)
    assert ended["mosquito_death"][0, -1] < 1 < ended["mosquito_biting"][0, -1]


@pytest.mark.parametrize(
    ("keys", "has_them"),
    [
        ({"files": {"history": CAMPAIGN}}, True),
        ({}, False),
        ({"files": {"places": "location,routine_nets\nBirch,30%\n"}}, True),
        ({"files": {"history": CAMPAIGN}, "place": {"routine_nets": 0}}, False),
        ({"files": {"history": CAMPAIGN}, "set": {"routine_nets": "0"}}, False),
        ({"files": {"history": CAMPAIGN}, "place": {"net_loss": "exponential"}}, False),
    ],
)
def test_which_places_have_routine_nets(tmp_path, keys, has_them):
    problem = places(tmp_path, ["Birch"], **keys)["Birch"].problem()
    assert ("routine_nets" in {*problem.priors, *problem.fixed}) == has_them
    assert np.isfinite(problem.log_posterior(problem.points_from(np.zeros((1, len(problem.names)))))).all()


@pytest.fixture(scope="module")
def country(tmp_path_factory):
    files = {
        "history": CAMPAIGN,
        "places": f"location,{SURVEY},prevalence_ages\nall,0.08,2020,3000,under 5\n",
        "plans": "plan,date,intervention,product,coverage\nmore care,2021-01-01,treatment,,0.9\n",
    }
    setups = places(tmp_path_factory.mktemp("country"), files=files, deaths="1,000")
    return setups, {name: simulated(setup) for name, setup in setups.items()}


def test_a_national_survey_sets_the_mean_and_leaves_the_places_apart(country):
    setups, simulations = country
    (survey,) = area_survey_rows(list(simulations.values()))
    assert survey.fitted.median == pytest.approx(0.08, rel=0.2) and not survey.is_missed
    alder, birch, cedar = (each.projections.last_year.prevalence.median for each in simulations.values())
    assert 4 * alder < birch < cedar


def test_known_deaths_are_shared_by_the_reported_cases_and_carried_into_the_plans(country):
    setups, simulations = country
    priced = {name: costs.run(setups[name].assumptions, each) for name, each in simulations.items()}
    levels = pd.DataFrame([dict(each.tables.levels[0]) for each in priced.values()])
    assert list(levels.reported) == [sum(setup.series.cases[-12:]) for setup in setups.values()]
    assert list(levels.deaths) == pytest.approx(1000 * levels.reported / levels.reported.sum())
    assert level_row("all", list(simulations.values()), setups["Alder"].assumptions).deaths == pytest.approx(1000)
    ages = [row for row in priced["Cedar"].tables.plan_ages if row.plan == "carry_on"]
    fatality = sum(row.deaths for row in ages) / sum(row.cases for row in ages)
    assert fatality == pytest.approx(levels.deaths[2] / levels.episodes[2], rel=0.15)
    assert priced["Cedar"].deaths_per_case == pytest.approx(fatality, rel=0.15)


def test_stopping_all_nets_is_worse_than_stopping_the_campaigns(country):
    plans = costs.run(country[0]["Cedar"].assumptions, country[1]["Cedar"])
    usual, routine, stop = map(plans.row, ("carry_on", "routine_only", "stop"))
    assert usual.mean_cases < routine.mean_cases < stop.mean_cases
    assert routine.cost == stop.cost == stop.cost_used == 0 < routine.cost_used


def test_acts_are_ordered_for_other_fevers_too_and_cases_are_episodes_alone(country):
    simulation = country[1]["Cedar"]
    by_year, share = simulation.draws.by_calendar_year, simulation.projections.last_year.share_malaria
    expected = [row.expected.median for row in simulation.projections.tables.plan_periods if row.plan == "carry_on"]
    assert np.median(by_year.confirmed[0].sum(axis=1)) == pytest.approx(sum(expected), rel=0.1)
    more_episodes = by_year.treated[-1] - simulation.draws.treated_now[:, None] * by_year.episodes[-1]
    assert 0.1 < share < 0.7 and np.median(more_episodes / by_year.more_treated[-1]) == pytest.approx(share, rel=0.4)


def test_a_survey_that_the_fit_cannot_meet_marks_every_plan(tmp_path):
    text = f"{SURVEY}\n0.6,2020-03,2000\n0.02,2020-04,2000\n"
    setup = places(tmp_path, ["Birch"], {"places": text, "plans": "plan,date,product,coverage\nstop,,,\n"})["Birch"]
    calibration = run_in_memory(setup, only="mcmc")["mcmc"]
    sound = replace(calibration, record=calibration.record.model_copy(update={"preview": False, "converged": True}))
    assert projections.run(ProjectionSetup.of(setup), sound).warning == CONTRADICTED


@pytest.mark.parametrize(
    ("cases", "treated", "lower", "upper", "is_out"),
    [(60, 0.5, 0.5, 0.8, True), (60, 0.5, 0.02, 0.2, False), (60, 0.1, 0.4, 0.6, False), (600, 0.5, 0.01, 0.05, True)],
)
def test_a_prevalence_far_from_the_incidence_is_noticed(cases, treated, lower, upper, is_out):
    counts = {"population": 1000, "reported": cases, "reported_in_full": cases, "treated": treated}
    prevalence = Interval(median=lower, lower=lower, upper=upper)
    assert LastYear(**counts, prevalence=prevalence, eir=1, net_use=0, share_malaria=1).is_out_of_its_stratum == is_out


@pytest.mark.parametrize(
    ("keys", "cause"),
    [({"deaths": 1e6}, "more than the .* cases"), ({"deaths": 9, "burden": {"deaths_per_case": 0.01}}, "only one")],
)
def test_deaths_that_cannot_hold_are_refused(tmp_path, keys, cause):
    with pytest.raises(MalariafitError, match=cause):
        places(tmp_path, **keys)
