"""A pooled plan with a hindcast, from its files to its page; and what each campaign did."""

import json
import shutil
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from conftest import SIMULATED, checked, command, keys_of, monthly

import malariafit
from malariafit.documents import Document
from malariafit.errors import MalariafitError
from malariafit.planning.allocation.allocation import allocate
from malariafit.planning.allocation.choosing import Choice, CountryPlace
from malariafit.planning.allocation.options import Options
from malariafit.planning.allocation.rules import Rules
from malariafit.planning.interventions.campaign import Campaign
from malariafit.planning.projections import effects
from malariafit.planning.projections.episodes import BY_AGE
from malariafit.results.projections import Simulation
from malariafit.workflow.ingest.config import Analysis, Config
from malariafit.workflow.ingest.places import places_in

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("hindcast")]
CONFIG = """analyses:
  a: {data: counts.csv, recipe: programme, history: history.csv, places: places.csv, pool: true, hindcast: 2023-12}
"""


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """Two districts, and one that cannot be fitted."""
    folder = shutil.copytree(SIMULATED, tmp_path_factory.mktemp("hindcast") / "files")
    counts = pd.read_csv(SIMULATED / "counts.csv")
    empty = counts[counts.location == "d07"].assign(location="Empty", cases=0)
    pd.concat([counts, empty]).to_csv(folder / "counts.csv", index=False)
    options = [f"--{name}={name}.csv" for name in ("history", "places", "plans")]
    done = command(
        "malariafit", "plan", "counts.csv", *options, "--pool", "--hindcast=2023-12", "--preview", cwd=folder
    )
    assert "The hindcast: Its error was" in " ".join((done.stdout + done.stderr).split())
    return folder / "results"


def table(results, name):
    return pd.read_csv(results / "tables" / f"{name}.csv")


def test_every_stage_of_a_place_has_its_pooled_priors(results):
    assert list(table(results, "pooled").columns[:4]) == ["quantity", "median", "lower", "upper"]
    pool = json.loads((results / "_counts" / "pooled.json").read_text())
    assert pool["members"] == 2 and "net_life" not in pool["places"]["d07"]["priors"]
    fit = malariafit.read_fit(results / "d07")
    for name in ("eir0", "field_nets", "overdispersion"):
        entry, draws = fit.summary["parameters"][name], fit.table("draws")[name]
        assert entry["prior"] == pool["places"]["d07"]["priors"][name] != pool["places"]["d09"]["priors"][name]
        assert entry["lower"] < draws.median() < entry["upper"]
    assert fit.summary["checks"]["variance_explained"] > 0.8 and len(fit.table("hindcast")) == 1


def test_the_hindcast_is_scored_against_the_later_counts_and_follows_them(results):
    counts = pd.read_csv(SIMULATED / "counts.csv").query("location == 'd09'").cases.to_numpy()
    months = table(results, "hindcast_periods").query("location == 'd09'")
    scores = table(results, "hindcast").set_index("location").loc["d09"]
    assert (months.start.iloc[0], scores.fitted_to) == ("2024-01-01", "2023-12-31")
    assert list(months.cases) == list(counts[48:]) and list(months.baseline) == 2 * list(counts[36:48])
    assert scores.error == pytest.approx(np.abs(np.log1p(months["median"]) - np.log1p(counts[48:])).mean())
    assert scores.change == pytest.approx(counts[60:].sum() / counts[36:48].sum(), rel=0.01)
    assert scores.coverage >= 0.85 and scores.error < 0.3
    page = (results / "report.html").read_text(encoding="utf-8")
    assert all(words in page for words in ("How would it have done?", "Did it work?", "not from a trial"))
    assert "The hindcast, beside the counts" in (results / "d09" / "report.html").read_text(encoding="utf-8")


def test_the_tables_of_effects_have_their_columns_and_nets_helped(results):
    campaigns, products = table(results, "campaign_effects"), table(results, "product_effects")
    ends = ["ratio_median", "ratio_lower", "ratio_upper"]
    assert list(campaigns.columns[:7]) == ["location", "date", "intervention", "product", *ends]
    assert list(products.columns[:5]) == ["intervention", "product", *ends] and products["product"].is_unique
    assert (campaigns.ratio_upper < 1).all() and (products.ratio_upper < 1).all()
    national = table(results / "_counts", "national_campaign_effects")
    assert national.campaigns.sum() == len(campaigns)
    assert national.ratio_median.between(campaigns.ratio_median.min() - 0.01, campaigns.ratio_median.max() + 0.01).all()


def test_later_counts_and_campaigns_reach_no_fit_of_the_hindcast(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(SIMULATED, tmp_path / "files"))
    (tmp_path / "files" / "config.yaml").write_text(CONFIG)
    before, counts = checked(), pd.read_csv("counts.csv")
    counts.loc[(counts.month >= "2024") & (counts.location == "d09"), "cases"] += 50
    counts.to_csv("counts.csv", index=False)
    with open("history.csv", "a") as history:
        history.write("d09,2024-05-01,spraying,actellic,0.8\nd09,2024-06-01,treatment,,0.9\n")
    after = checked()

    def changed(folder):
        return {rule for rule, key in keys_of(before, folder).items() if keys_of(after, folder)[rule] != key}

    assert "hindcast_pilot" not in changed("a-d09") and "hindcast_pool" not in changed("_a")
    assert {"pilot", "hindcast"} <= changed("a-d09") and "pool" in changed("_a")
    assert "mcmc" in changed("a-d07") and not {"pilot", "hindcast"} & changed("a-d07")


def setup_of(**keys):
    analysis = Analysis(data="x", recipe="programme", **keys)
    return places_in("a", analysis, [monthly([40, 90, 60] * 12)], Config(), Document("test", None))[0].setup


@pytest.mark.parametrize(
    ("period", "fault"),
    [("2019-13", 'no place has a period "2019-13"'), ("2018-06", "a year of counts"), ("2020-12", "some after it")],
)
def test_an_origin_that_cannot_be_tested_is_refused(period, fault):
    with pytest.raises(MalariafitError, match=fault):
        setup_of(hindcast=period)


def test_a_campaigns_effect_is_that_of_two_whole_runs():
    history = [
        Campaign(day=date(2015, 6, 1), intervention="nets", product="pyrethroid", coverage=0.7),
        Campaign(day=date(2018, 7, 1), intervention="nets", product="pbo", coverage=0.7),
        Campaign(day=date(2019, 3, 1), intervention="spraying", product="actellic", coverage=0.8),
    ]
    setup = setup_of()
    problem = setup.model_copy(update={"programme": setup.programme.model_copy(update={"history": history})}).problem()
    process, scores = problem.process, np.random.default_rng(1).normal(0, 0.7, (6, len(problem.names)))
    parameters = problem.evaluate(problem.points_from(scores)).parameters
    assert effects.past_campaigns(process) == history[1:]

    def monthly_cases(campaigns):
        days, edges = process.grid(problem.series.edges, process.first_day, step=4)
        inputs = process.past_inputs(parameters, days, problem.programme.with_history(campaigns))
        return process.totals_in(process.model_values(parameters), days, edges, inputs, BY_AGE).sum(axis=0)

    for campaign, first, (real, without) in zip(
        history[1:], (6, 14), effects.with_and_without(process, parameters), strict=True
    ):
        arms = [monthly_cases(own)[:, first : first + 12].sum(axis=1) for own in (history, set(history) - {campaign})]
        assert real / without == pytest.approx(arms[0] / arms[1], abs=0.02) and real == pytest.approx(arms[0], rel=0.1)


def test_the_allocation_says_where_believing_the_trials_would_change_it(results):
    simulations = [Simulation.load(results / name) for name in ("d07", "d09")]
    for each in simulations:  # the simulator's nets work as in huts, which is better than in trials
        by_plan = dict(zip((plan.name for plan in each.projections.plans), each.draws.trials_over_local, strict=True))
        assert by_plan["stop"] == 1 and by_plan["pbo80"] > 1.1

    def allocated(first_ratios):
        ratios = first_ratios, np.ones(len(simulations[1].projections.plans))
        planned = [
            replace(each, draws=replace(each.draws, trials_over_local=own, later=np.zeros(0)))
            for each, own in zip(simulations, ratios, strict=True)
        ]
        assumptions = setup_of().assumptions
        choice = Choice.best(Options.of(planned, assumptions, Rules(budget=1e9)), held=0)
        return allocate(choice, choice, [CountryPlace(analysis="a", location="a")] * 2, [], assumptions)

    plans = simulations[0].projections.plans
    assert allocated(np.ones(len(plans)))[0].under_trials.places_changed == 0
    budget, tables = allocated(np.where(np.arange(len(plans)) == 0, 1e-6, 1))
    assert budget.under_trials.places_changed == 1 and tables.allocation[0].label_under_trials == "Business as usual"
    left = simulations[0].draws.episodes[[plan.name for plan in plans].index(tables.allocation[0].plan)].sum(1).mean()
    assert budget.under_trials.most_averted - budget.under_trials.cases_averted == pytest.approx(left, rel=1e-3)
