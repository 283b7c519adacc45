import math
from dataclasses import replace

import pytest
from conftest import RELEASED_STUDY

from malariafit.report import judgement, wording
from malariafit.report.numbers import chance, estimate
from malariafit.report.pages.drawings import Sparkline
from malariafit.results.backtest import Backtests, BacktestTables
from malariafit.results.records import Interval
from malariafit.results.study import Findings

FINDINGS = Findings.load(RELEASED_STUDY / "results" / "outbreak", ["control.json"])


def changed(record, **changes):
    """A copy, in which a dict gives the changes to a record within it."""
    within = {
        name: changed(getattr(record, name), **value) for name, value in changes.items() if isinstance(value, dict)
    }
    return record.model_copy(update=changes | within)


@pytest.mark.parametrize(
    ("numbers", "text"),
    [
        ((1.01234, 0.9177, 1.1123), "1.01 (0.92 to 1.11)"),
        ((553.2, 291.7, 983.1), "550 (290 to 980)"),
        ((21.87e6, 16.2e6, 28.4e6), "22 million (16 million to 28 million)"),
        ((0.0137, 0.000123, 2.84), "0.014 (0.00012 to 2.8)"),
        ((-0.04, -0.61, 0.52), "0.0 (−0.6 to 0.5)"),
    ],
)
def test_no_more_digits_than_the_interval_supports(numbers, text):
    assert estimate(Interval(median=numbers[0], lower=numbers[1], upper=numbers[2])) == text


def test_draws_never_claim_certainty():
    assert [chance(p) for p in (0, 0.574, 1)] == ["under 1%", "57%", "over 99%"]


def test_an_assumed_r0_is_never_given_as_a_finding():
    summary = changed(FINDINGS.summary, r0={"assumed_above_1_at_start": True})
    assert wording.sentence("answers.html", "transmission", summary).startswith("This analysis cannot say. It assumed")
    assert wording.sentence("answers.html", "transmission", FINDINGS.summary).startswith("Very likely. R0 is 2.8")


def test_loo_compares_only_the_same_observations_on_the_same_scale():
    def said(**changes):
        better = changed(FINDINGS.summary, loo={"pointwise": [-1.0, -1.2] * 5, "pareto_k": [0.1]})
        worse = changed(better, loo={"pointwise": [-2.0] * 10} | changes)
        return wording.sentence("comparisons.html", "cross_validation", better, worse, "One", "Two")

    assert said().startswith("One predicts left-out counts better: the difference in PSIS-LOO is +9.0")
    assert "unreliable for 2 counts" in said(pareto_k=[0.9, math.nan, math.nan], exact=[2])
    assert "cannot compare" in said(observations="b") and "cannot compare" in said(scale="continuous")


def test_every_concern_has_its_sentence():
    assert wording.warnings(FINDINGS) == []
    summary = changed(
        FINDINGS.summary,
        converged=False,
        sampler={"failures": ["R-hat is <high>"]},
        checks={"variance_explained": 0.2, "autocorrelation_p": 0, "coverage_95": 0.5},
        solver={"failed": 1234, "failed_forecasts": 2},
    )
    backtest = Backtests(
        baseline="drift", periods=24, skipped=[], crps=2, baseline_crps=1, covered_90=0.5, tables=BacktestTables()
    )
    control = changed(FINDINGS.control, failed=3)
    findings = replace(FINDINGS, summary=summary, backtest=backtest, control=control, failures=("a part: no reason",))
    said = " ".join(each.text for each in wording.warnings(findings))
    assert len(judgement.concerns(findings)) == 10
    for words in (
        "R-hat is <high>. Every",
        "only 20% of",
        "(drift) beat",
        "only 50% of",
        "1,234 of",
        "for 2 draws",
        "3 of",
    ):
        assert words in said


def test_a_place_whose_forecast_failed_has_a_sparkline_of_its_counts_alone():
    line = Sparkline.of(changed(FINDINGS.summary, tables={"forecast": []}))
    assert line.past.count("L") > 10 and line.forecast == line.band == ""
