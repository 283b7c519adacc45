"""What docs/architecture.md says of adding a step, an intervention and a series is so."""

import os
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT, command, edit, monthly, sis_study
from PIL import Image
from scipy.integrate import solve_ivp
from scipy.stats import poisson

import malariafit
from malariafit.fitting.problem import Problem
from malariafit.fitting.settings import FitSettings

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("extending")]
PEOPLE, TRUE_EFFECT = 50_000, 0.9
# In different months, so that the season cannot stand in for them.
HISTORY = "date,intervention,product,coverage\n" + "".join(
    f"{day},LSM,bti,0.9\n" for day in ("2021-09-01", "2022-06-01", "2023-12-01", "2025-03-01")
)
SIMULATION = f"""
import numpy as np, pandas as pd
from malariafit.documents import Document
from malariafit.workflow.ingest.study import ingest

months = pd.period_range("2021-01", periods=60, freq="M")
pd.DataFrame({{"month": months, "cases": 1000}}).to_csv("counts.csv", index=False)
keys = dict(data="counts.csv", history="history.csv", recipe="programme", population={PEOPLE})
problem = ingest(Document("test", {{"analyses": {{"a": keys}}}}))[1][0].places[0].setup.problem()
truth = problem.evaluate(np.zeros((1, len(problem.names)))).parameters
truth["field_larviciding"] = np.array([{TRUE_EFFECT}])
expected = 0.4 * problem.predicted(truth)[0]["cases"][0]
pd.DataFrame({{"month": months, "cases": np.random.default_rng(1).poisson(expected)}}).to_csv("counts.csv", index=False)
"""


RULE = """

use rule step as fitted_totals with:
    input:
        rules.mcmc.output,
        job=JOBS / "fitted_totals.json",
    output:
        update(PLACE / "fitted_totals.json"),
        update(PLACE / "tables/fitted_totals.csv"),
    log:
        LOGS / "fitted_totals.log",
"""


def checkout_with(folder, module, package):
    """Copies the project, with one more module. Returns the environment that uses the copy."""
    for part in ("src", "workflow", "profiles"):
        shutil.copytree(ROOT / part, folder / "checkout" / part)
    shutil.copy(ROOT / "Snakefile", folder / "checkout")
    shutil.copy(ROOT / "tests" / module, folder / "checkout" / "src" / "malariafit" / package)
    return os.environ | {"PYTHONPATH": str(folder / "checkout" / "src")}


def test_a_step_with_a_key_a_table_and_a_figure_takes_one_module_and_one_rule(tmp_path):
    environment, study = checkout_with(tmp_path, "new_step.py", "analysis"), sis_study(tmp_path / "study")
    with (tmp_path / "checkout" / "workflow" / "rules" / "posterior.smk").open("a") as rules:
        rules.write(RULE)
    edit(study / "config.yaml", "    data:", "    total_over: 0\n    data:")
    assert "total_over" in command("malariafit", "run", cwd=study, env=environment, status=2).stderr
    edit(study / "config.yaml", "total_over: 0", "total_over: 10")
    command("malariafit", "run", "--preview", cwd=study, env=environment)
    counts = pd.read_csv(study / "results" / "outbreak" / "tables" / "fit.csv").cases
    totals = pd.read_csv(study / "results" / "outbreak" / "tables" / "fitted_totals.csv")
    assert list(totals.cases_median) == pytest.approx(list(counts.groupby(counts.index // 10).sum()), rel=0.15)
    pixels = np.array(Image.open(study / "results" / "outbreak" / "figures" / "fitted_totals.png").convert("RGB"))
    assert (np.abs(pixels.astype(int) - [255, 0, 255]).sum(axis=2) < 30).mean() > 0.2


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    """By a copy of the package that has one more file."""
    folder = tmp_path_factory.mktemp("larviciding")
    environment = checkout_with(folder, "larviciding.py", "planning/interventions/kinds")
    (folder / "history.csv").write_text(HISTORY)
    subprocess.run([sys.executable, "-c", SIMULATION], cwd=folder, env=environment, check=True)
    options = ["--population", PEOPLE, "--history", "history.csv", "--budget", 60_000, "--forbid", "IRS", "--preview"]
    command("malariafit", "plan", "counts.csv", *options, cwd=folder, env=environment)
    return folder / "results"


def table(results, name, folder="counts"):
    return pd.read_csv(results / folder / "tables" / f"{name}.csv")


def test_larviciding_is_fitted(planned):
    effect = table(planned, "assumptions").set_index("quantity").loc["field_larviciding"]
    assert effect.status == "fitted" and effect.prior_lower < 0.1
    assert 0.6 < effect.lower < TRUE_EFFECT < effect.upper


def test_it_is_scheduled_as_business_as_usual_and_in_the_packages(planned):
    rounds = table(planned, "plan_campaigns").query("intervention == 'larviciding'")
    assert list(rounds.query("plan == 'carry_on'").date) == ["2026-03-01", "2027-03-01", "2028-03-01"]
    assert {"pbo+bti", "pbo+actellic+sumishield+treatment+bti"} <= set(rounds.plan)
    assert table(planned, "plans").set_index("plan").ratio_lower["stop"] > 1


def test_it_is_bought_priced_and_shown(planned):
    order = table(planned, "plan_orders").query("plan == 'carry_on'")
    assert list(order.quantity) == [0.9 * PEOPLE] * 3 and set(order.unit) == {"people near treated sites"}
    assert table(planned, "plans").set_index("plan").cost["carry_on"] == pytest.approx(3 * 0.9 * PEOPLE * 0.5)
    assert table(planned, "prices").set_index("product").price["bti"] == 0.5
    assert "actellic" not in table(planned, "allocation", ".").plan[0]
    assert "Bti larviciding" in (planned / "report.html").read_text(encoding="utf-8")


class Deaths:
    """Poisson counts of a model's output, added up over each period."""

    name, totals = "deaths", ("dying",)

    def __init__(self, counts, edges):
        self.counts, self.edges = counts, edges

    def predicted(self, run):
        return run.between("dying", self.edges[:-1], self.edges[1:])

    def log_likelihoods(self, predicted, parameters):
        return poisson.logpmf(self.counts, predicted)

    def residuals(self, predicted, parameters):
        return 2 * (np.sqrt(self.counts) - np.sqrt(predicted))


def test_a_second_series_is_one_more_term_of_the_likelihood(written):
    model = """
name: sis
time_unit: day
compartments: {S: 9990, I: 10}
infected: [I]
parameters: {beta: 0.05}
flows:
  - {name: infection, from: S, to: I, rate: beta * S * I / 1e4, new_infection: true}
  - {from: I, to: S, rate: 0.02 * I}
cases: [infection]
outputs: {dying: 1e-4 * I}
"""
    settings = FitSettings(noise="poisson", priors={"beta": "lognormal(0.05, 0.5)"})
    problem = Problem(malariafit.load_model(written(model, "sis.yaml")), monthly([100] * 6), settings)
    point, deaths = np.zeros((1, 1)), np.array([0, 0, 1, 0, 2, 3])
    alone = problem.log_posterior(point)
    problem.terms.append(Deaths(deaths, problem.series.edges))

    days = problem.series.edges - problem.series.edges[0]
    by_scipy = solve_ivp(
        lambda t, y: [0.05 * (1e4 - y[0]) * y[0] / 1e4 - 0.02 * y[0], 1e-4 * y[0]],
        days[[0, -1]],
        [10, 0],
        t_eval=days,
        rtol=1e-9,
    )
    added = poisson.logpmf(deaths, np.diff(by_scipy.y[1])).sum()
    assert problem.log_posterior(point) - alone == pytest.approx(added, abs=0.01)
    assert problem.residuals(point).shape == (1, 6 + 6 + 1 + 1)
