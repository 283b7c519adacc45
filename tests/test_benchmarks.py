"""Every benchmark runs, briefly and on made-up data. Nothing here is timed."""

import re
import subprocess
import sys

import pytest
from conftest import FORMAT_1_PLAN, ROOT

pytestmark = pytest.mark.slow
BENCHMARKS = ROOT / "benchmarks"
RUNS = [  # the arguments, and something that must be printed
    ("speed.py solves", r"CasADi CVODES: .*ratio \d"),
    ("speed.py sampling", "Effective samples a second"),
    ("speed.py control", r"ratio \d.* 8 of 8 converged"),
    ("speed.py scaling", "600 months"),
    ("calibration.py", r"r0 +\d"),
    ("generated_models.py", "R0: 4 right, 0 wrong, 0 refused"),
    ("defaults.py SHARED", "(?s)who-countries.csv: 2 of 2 fitted.*counts.csv: 2 of 2 fitted"),
    ("immunity.py", r"Renewal \[1\.\d+ 2\.\d+ ?\]"),
    ("districts.py RESULTS", "all: 0 of 1 converged"),
    ("forecasts.py SHARED skill", r"malariafit forecast: \d"),
    ("forecasts.py SHARED ar1", "korea-weekly: . of 1"),
    ("untidy.py SHARED", "(?s)within 10%.*no count in doubt.*rows of a line list"),
    ("programme.py SHARED simulator field", "(?s)Simulator, without: .*Equilibrium"),
    ("programme.py SHARED uganda forecasts malawi coverage", "(?s)Clinic.*overall.*Malawi.*intervals hold"),
    ("levels.py SHARED nets uganda", "(?s)best constant.*Hindcast of 2 .*times WHO's.*fludora_fusion.*SMC of 2021"),
    ("levels.py SHARED origins", r"first year after 2022-08: an error of \d"),
    ("steadiness.py SHARED PYTHON seeds start", "(?s)Malawi, over 2 seeds.*Uganda, started a month later"),
    ("steadiness.py SHARED PYTHON speed", r"(?s)A pooled plan: .*An update: .*Against a full refit, medians"),
    ("levels.py SHARED malawi coverage", "(?s)The survey of 2017-05 found 24.0%.*national cases averted"),
    ("pooling.py SHARED quadrature malawi", "(?s)first place.*Malawi"),
    ("pooling.py SHARED rwanda", r"Pooling takes \d"),
    ("toolkit.py SHARED PYTHON", r"(?s)with surveys: .*a ratio of \d.*Optimal control in 2 districts"),
    ("country.py allocation SHARED", r"the allocation averts \d"),
    ("country.py scale", "killed after . fits"),
    ("country.py changes", r"A new language: \d.* 0 fits repeated"),
    ("release.py SHARED PYTHON study plan", "(?s)The shipped study.* 0 are missing.*New prices"),
]


def python(*arguments):
    done = subprocess.run([sys.executable, *map(str, arguments)], cwd=BENCHMARKS, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    folder = tmp_path_factory.mktemp("made_up")
    python("made_up.py", folder)
    return folder


@pytest.mark.parametrize(("words", "expected"), RUNS, ids=[words for words, _ in RUNS])
def test_a_benchmark_runs(words, expected, shared):
    meant = {"SHARED": shared, "PYTHON": sys.executable, "RESULTS": FORMAT_1_PLAN / "results"}
    printed = python(*(meant.get(word, word) for word in words.split()), "--quick")
    assert re.search(expected, printed), printed


def test_no_benchmark_is_left_out():
    scripts = {path.name for path in BENCHMARKS.glob("*.py") if "python benchmarks/" in path.read_text()}
    assert scripts - {"made_up.py"} == {words.split()[0] for words, _ in RUNS}


def test_a_peer_whose_answer_is_wrong_gets_no_ratio():
    script = """
import speed
def spoiled(factor):
    return lambda batch, tolerance: lambda: factor * speed.peers.scipy_odeint(batch, tolerance)()
speed.peers.SOLVERS = {"nan": spoiled(float("nan")), "double": spoiled(2), "right": spoiled(1)}
speed.solves()
"""
    verdicts = re.findall(r"^ +(nan|double|right): .*?(no ratio|ratio)", python("-c", script, "--quick"), re.M)
    assert verdicts == [("nan", "no ratio"), ("double", "no ratio"), ("right", "ratio")] * 3
