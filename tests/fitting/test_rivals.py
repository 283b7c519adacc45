"""Model comparison, and parameter recovery."""

import json

import known_model
import numpy as np
import pytest
from conftest import command
from known_model import DEATHS, KEYS, TRUTH
from scipy.optimize import minimize_scalar

import malariafit
from malariafit import MalariafitError
from malariafit.documents import Document
from malariafit.fitting.comparison import stacking_weights
from malariafit.workflow.ingest.study import ingest

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("rivals"), pytest.mark.filterwarnings("ignore::UserWarning")]
COUNTS = known_model.simulated(TRUTH, np.random.default_rng(2))[0]
BRIEFLY = {"sampler": {"max_steps": 300, "starts": 1}}


def test_stacking_finds_the_best_mixture_and_gives_a_poor_model_nothing():
    first, second = np.random.default_rng(0).normal(-2, 1, (2, 50))
    best = minimize_scalar(lambda w: -np.log(w * np.exp(first) + (1 - w) * np.exp(second)).sum(), bounds=(0, 1)).x
    assert stacking_weights(np.array([first, second, first - 900])) == pytest.approx([best, 1 - best, 0], abs=1e-4)


def test_the_true_one_of_three_models_is_picked(written):
    """The rivals give lasting immunity, or a slow recovery."""
    immune = known_model.MODEL.replace("from: I, to: S, rate: gamma", "from: I, rate: gamma")
    models = {
        "immune": immune,
        "true": known_model.MODEL,
        "slow": known_model.MODEL.replace("gamma: 1/3", "gamma: 1/30"),
    }
    priors = known_model.PRIORS | {"beta": "lognormal(0.3, 1.5)", "drop": "lognormal(1, 1)"}
    keys = KEYS | {"priors": priors, "series": {"deaths": DEATHS}, "preview": True}
    fits = {name: malariafit.fit(COUNTS, model=written(text, f"{name}.yaml"), **keys) for name, text in models.items()}
    table = malariafit.compare_fits(fits).set_index("analysis")
    assert table.index[0] == "true" and table.weight["true"] > 0.8 and table.weight.sum() == pytest.approx(1)
    assert (table.elpd_diff > 2 * table.se_diff)[1:].all()
    differences = np.subtract(*(fits[name].summary["loo"]["pointwise"] for name in ("true", "slow")))
    assert table.se_diff["slow"] == pytest.approx(np.sqrt(120 * differences.var()))

    fewer = malariafit.fit(COUNTS, model=written(known_model.MODEL, "true.yaml"), **keys | {"series": {}})
    with pytest.raises(MalariafitError, match="different observations"):
        malariafit.compare_fits({"true": fits["true"], "fewer": fewer})


@pytest.mark.parametrize(
    ("other", "names", "message"),
    [
        ({"exclude": ["2020-01"]}, ["a", "b"], "comparisons.test: .*different observations"),
        ({"series": {"deaths": DEATHS}}, ["a", "b"], "different observations"),
        ({"noise": "gaussian"}, ["a", "b"], "whole numbers"),
        ({}, ["a", "c"], 'no analysis "c"'),
        ({}, ["a", "a"], "each once"),
    ],
)
def test_a_comparison_of_unlike_things_is_refused_before_any_fit(written, other, names, message):
    keys = KEYS | {"data": str(written(COUNTS.to_csv(index=False))), "model": str(written(known_model.MODEL, "m.yaml"))}
    with pytest.raises(MalariafitError, match=message):
        ingest(Document("config", {"analyses": {"a": keys, "b": keys | other}, "comparisons": {"test": names}}))


def test_recovery_says_that_deaths_identify_the_reporting(written):
    keys = KEYS | BRIEFLY | {"model": str(written(known_model.MODEL, "m.yaml"))}
    alone = malariafit.recover(COUNTS, data_sets=6, **keys).set_index("parameter")
    assert alone.verdict["reporting"] != "identified" == alone.verdict["drop"] == alone.verdict["r0"]

    analysis = keys | {"data": str(written(COUNTS.to_csv(index=False))), "series": {"deaths": DEATHS}}
    config = written(json.dumps({"analyses": {"a": analysis}}, default=str), "config.yaml")
    done = command("malariafit", "recover", "a", "--data-sets", 6, "--json", "--plot", "found", cwd=config.parent)
    rows = {row["parameter"]: row for row in json.loads(done.stdout)}
    assert rows["reporting"]["verdict"] == "identified" and config.with_name("found.png").exists()
    assert np.mean([row["coverage_90"] for row in rows.values()]) > 0.7
    assert 'no analysis "b"' in command("malariafit", "recover", "b", cwd=config.parent, status=2).stderr
