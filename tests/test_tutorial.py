"""docs/tutorial.md, run as it is written."""

import os
import re
import subprocess
import sys
from pathlib import Path

import known_model
import numpy as np
import pandas as pd
import pytest
from conftest import ROOT

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("tutorial")]
BLOCK = re.compile(r'```(\w+)(?: title="([\w.]+)(, continued)?")?\n(.*?)```', re.S)


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder, script = tmp_path_factory.mktemp("tutorial"), ["set -e"]
    for language, file, is_continued, text in BLOCK.findall((ROOT / "docs" / "tutorial.md").read_text()):
        if file:
            script.append(f"cat {'>>' if is_continued else '>'} {file} <<'END'\n{text}END")
        else:
            script.append({"sh": text, "python": f"python - <<'END'\n{text}END"}[language])
    path = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}", "MPLBACKEND": "agg"}
    done = subprocess.run(
        ["bash", "-c", "\n".join(script)], cwd=folder, env=os.environ | path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    return folder / "tutorial" / "results"


def table(results, name):
    return pd.read_csv(results / "campaign" / "tables" / f"{name}.csv")


def test_its_data_are_what_scipy_simulates():
    counts, surveys = known_model.simulated(known_model.TRUTH, np.random.default_rng(1))
    assert (ROOT / "data" / "tutorial" / "counts.csv").read_text() == counts.to_csv(index=False)
    assert (ROOT / "data" / "tutorial" / "surveys.csv").read_text() == surveys.to_csv(index=False)


def test_the_fit_finds_the_truth_and_its_rivals_lose(results):
    parameters = table(results, "parameters").set_index("parameter")
    stated = {"reporting": 0.4, "drop": 0.75}
    assert all(parameters.lower[name] < true < parameters.upper[name] for name, true in stated.items())
    rivals = pd.read_csv(results / "tables" / "model_comparison.csv")
    assert list(rivals.columns[:6]) == ["comparison", "analysis", "elpd", "elpd_diff", "se_diff", "weight"]
    assert rivals.analysis[0] == "campaign" and (rivals.elpd_diff > 2 * rivals.se_diff)[1:].all() and len(rivals) == 3


def test_the_effects_priors_reach_the_cases_averted_and_the_value_of_information(results):
    averted = table(results, "control_outcomes").query("schedule == 'expected'").set_index("strategy").loc["u1"]
    assert averted.share_averted_upper - averted.share_averted_lower > 0.1
    assert any("net_effect" in label for label in table(results, "value_by_parameter").parameter)
    swept = table(results, "control_tradeoff")
    assert swept.share_at_limit.iloc[0] == 1 and swept.mean_share_of_limit.iloc[-1] < 0.02 and not swept.failed.any()


def test_the_report_has_each_feature_with_its_figure(results):
    page = (results / "report.html").read_text(encoding="utf-8")
    for part in ("series", "scenarios", "sobol", "recovery", "tradeoff"):
        assert f'id="{part}-campaign"' in page
    for alt in ("Each further", "Reported cases under", "Sobol", "R0 over two", "Estimates against", "How far each"):
        assert f'alt="{alt}' in page
    assert "[[Correlations]]" in page and "[[Correlations]]" in (results / "campaign" / "least_squares.txt").read_text()
