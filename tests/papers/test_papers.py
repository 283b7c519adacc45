import json
from pathlib import Path

import pytest

from malariafit.papers.claims import PrintedClaim, compared, judged
from malariafit.papers.paper import Paper
from malariafit.report.figures import charts
from malariafit.workflow.runners.papers import AUDITS

pytestmark = pytest.mark.slow

# Of every claim, as this package has judged them. A change to one must be meant.
VERDICTS = json.loads((Path(__file__).parent / "verdicts.json").read_text(encoding="utf-8"))
# Independently recomputed values and verdicts.
KNOWN = {
    "two_latency": {
        "R0 by the printed formula": (24.49478, "holds"),
        "R0 of the model": (0.266167, "differs"),
        "Adjoints": ("as derived", "holds"),
    },
    "vector_bias": {
        "Coefficient c2 of Remark 2": (19.0164, "differs"),
        "Constant A of Theorem 4, Figure 2a": (4.156124, "differs"),
        "Infections averted, strategy A (Table 4)": (3.8159e6, "differs"),
        "Infections averted, strategy B (Table 4)": (4.5966e7, "holds"),
        "Most cost-effective of H, K, N and O": ("H", "differs"),
        "Control formulas": ("as derived", "holds"),
    },
    "climate": {
        "R0 at Tmax": (40.6465, "differs"),
        "ICER of C against B, from Table 5": (2.6672, "differs"),
        "Bifurcation at Tmax": ("forward", "differs"),
        "Adjoints, equation 61": ("differs for Ih, Im, Temp", "differs"),
    },
    "seasonal": {
        "Endemic Ih by the printed formula, hot climate": (5515.46, "holds"),
        "Adjoints": ("differs for Sv, Iv, Sh", "differs"),
        "Control formulas, equation 9": ("differs for u1, u2", "differs"),
    },
    "immigration": {
        "Reproduction number with all three interventions": (4.088329, "differs"),
        "Chi-square test: nets Yates p": (0.2279209, "holds"),
        "Adjoints, equation 49": ("differs for Sh, Eh, Ih, Rh, Sv, Iv", "differs"),
    },
}


@pytest.mark.parametrize("name", AUDITS)
def test_each_audit_gives_the_known_verdicts(name):
    paper = Paper(name, 1)
    audit = AUDITS[name].audit(paper)
    claims = {claim.claim: claim for claim in judged(paper.printed, audit.computed)}
    for text, (value, verdict) in KNOWN[name].items():
        found = claims[text]
        assert found.verdict == verdict
        assert (
            found.recomputed == value
            if isinstance(value, str)
            else float(found.recomputed) == pytest.approx(value, rel=1e-4)
        )
    assert {text: claim.verdict for text, claim in claims.items()} == VERDICTS[name]
    assert all(claim.cause for claim in claims.values() if claim.verdict != "holds")
    assert all(row["converged"] for table in audit.tables if table.name == "strategies" for row in table.rows)
    assert all(charts.drawn(chart).axes[0].has_data() for chart in audit.charts)


def test_every_claim_has_its_verdict_pinned():
    assert VERDICTS.keys() == AUDITS.keys() and sum(map(len, VERDICTS.values())) == 200


def test_the_default_tolerance_is_one_in_the_last_printed_digit():
    entry = PrintedClaim(key="", claim="")
    assert [
        compared(*pair, entry)[0]
        for pair in (("1.40", 1.408), ("1.40", 1.412), ("3.67e6", 3674688), ("3.670e6", 3674688))
    ] == [True, False, True, False]
