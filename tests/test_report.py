import pytest

from malariafit.report import findings
from malariafit.report.numbers import chance, estimate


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
    assert estimate(dict(zip(("median", "lower", "upper"), numbers, strict=True))) == text


def test_draws_never_claim_certainty():
    assert [chance(p) for p in (0, 0.574, 1)] == ["under 1%", "57%", "over 99%"]


def test_an_assumed_r0_is_never_given_as_a_finding():
    r0 = {"median": 1.2, "lower": 1.1, "upper": 1.4, "p_above_1": 1.0, "assumed_above_1_at_start": True}
    answer = findings.transmission({"r0": r0, "observation": {"knots": 0}})
    assert "cannot say" in answer.lead and "assumed" in answer.detail


def test_loo_compares_only_the_same_observations_on_the_same_scale():
    def fit(points, **changes):
        return {
            "converged": True,
            "loo": {"observations": "a", "scale": "counts", "pointwise": points, "pareto_k": [0.1]} | changes,
        }

    better, worse, names = fit([-1.0, -1.2] * 5), [-2.0] * 10, ("One", "Two")
    assert findings.loo_difference(better, fit(worse), names).startswith(
        "One predicts left-out counts better: the difference in PSIS-LOO is +9.0"
    )
    assert "unreliable" in findings.loo_difference(better, fit(worse, pareto_k=[0.9]), names)
    for other in (fit(worse, observations="b"), fit(worse, scale="continuous")):
        assert "cannot compare" in findings.loo_difference(better, other, names)
