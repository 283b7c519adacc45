"""Fitting from Python."""

import json

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from conftest import FORMAT_1, SIS

import malariafit
from malariafit import MalariafitError

pytestmark = pytest.mark.xdist_group("notebook")
mpl.use("agg")
WEEKLY = FORMAT_1 / "weekly.csv"
KEYS = {"model": SIS, "noise": "poisson", "priors": {"beta": "lognormal(0.25, 0.5)"}, "sampler": {"walkers": 8}}


def previewed(data, **keys):
    with pytest.warns(UserWarning) as warned:
        fit = malariafit.fit(data, preview=True, **KEYS | keys)
    assert "This is a preview" in str(warned[0].message)
    return fit


@pytest.fixture(scope="module")
def fit():
    return previewed(pd.read_csv(WEEKLY), population=1000)


def test_a_table_a_path_and_a_series_give_the_same_fit(fit):
    for data in (str(WEEKLY), malariafit.read_series(WEEKLY)[0]):
        assert previewed(data, population=1000).summary | {"analysis": "series"} == fit.summary


def test_a_saved_fit_opens_again_as_the_files_that_it_stands_for(fit, tmp_path):
    import arviz

    (tmp_path / "control.json").write_text("left by another fit")
    fit.save(tmp_path)
    with pytest.warns(UserWarning, match="control.json"):
        again = malariafit.read_fit(tmp_path)
    assert again.summary == fit.summary == json.loads((tmp_path / "summary.json").read_text())
    assert again.forecast().equals(fit.forecast()) and fit.forecast().equals(
        pd.read_csv(tmp_path / "tables/forecast.csv")
    )
    opened = arviz.from_netcdf(tmp_path / "posterior.nc")
    assert type(opened) is type(fit.posterior) and opened.posterior.identical(fit.posterior.posterior)
    assert arviz.summary(opened).loc["r0", "mean"] == pytest.approx(fit.summary["r0"]["median"], rel=0.01)


def test_the_plot_shows_the_counts_and_leaves_the_notebooks_style_alone(fit):
    before = dict(mpl.rcParams)
    (axes,) = fit.plot().axes
    reported = next(line for line in axes.lines if line.get_label() == "Reported")
    assert np.array_equal(reported.get_ydata(), pd.read_csv(WEEKLY)["cases"])
    assert [text.get_text() for text in axes.texts] == ["PREVIEW"] and dict(mpl.rcParams) == before


def test_a_count_whose_likelihood_is_constant_is_cross_validated_exactly():
    loo = previewed(WEEKLY, observe="infected", set={"I": "first_count"}).summary["loo"]
    assert loo["exact"] == [0] and loo["pareto_k"][0] is None and np.isfinite(loo["elpd"])


@pytest.mark.parametrize(
    ("data", "keys", "message"),
    [
        (WEEKLY, {"populaton": 5}, 'Did you mean "population"'),
        (WEEKLY, {"seed": -1}, "seed"),
        (WEEKLY, {"recipe": "programme", "budget": 5}, "use `malariafit plan`"),
        (np.ones(9), {}, "cannot read a ndarray"),
        (pd.DataFrame({"district": list("abab"), "year": [2020, 2020, 2021, 2021], "cases": 5}), {}, "`location=`"),
        (pd.DataFrame({"year": [2020, 2021], "cases": [3, "12O"]}), {}, '"12O" is not a number'),
        (malariafit.read_series(WEEKLY), {"since": "2024-02"}, "Give it to read_series"),
    ],
)
def test_a_mistake_says_how_to_mend_it(data, keys, message):
    with pytest.raises(MalariafitError, match=message):
        malariafit.fit(data, **keys)
