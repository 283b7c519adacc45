"""Score a run over many places: python benchmarks/districts.py RESULTS

RESULTS is from `malariafit run FILE --backtests 2 --out RESULTS`. The default priors were chosen on every other
Rwandan district in alphabetical order, starting with the first, so the two halves are scored apart.
"""

import json
import sys
from pathlib import Path

import effort  # noqa: F401  # isort: skip  (it takes --quick, which changes nothing here)

import numpy as np

summaries = sorted(Path(sys.argv[1]).glob("*/summary.json"))
for label, paths in (("first half", summaries[::2]), ("second half", summaries[1::2]), ("all", summaries)):
    if not paths:
        continue
    fits = [json.loads(path.read_text()) for path in paths]
    explained = np.median([fit["checks"]["variance_explained"] for fit in fits if "checks" in fit])
    print(
        f"{label}: {sum(fit['converged'] for fit in fits)} of {len(fits)} converged; median variance explained "
        f"{explained:.2f}"
    )
    tests = [json.loads(file.read_text()) for path in paths if (file := path.with_name("backtest.json")).is_file()]
    if tests := [test for test in tests if test["periods"]]:
        ratios = np.array([test["crps"] / test["baseline_crps"] for test in tests])
        print(
            f"  CRPS over the baseline's {np.exp(np.log(ratios).mean()):.3f} (geometric mean; the baseline wins in "
            f"{(ratios >= 1).sum()}); 90% intervals hold {np.mean([test['covered_90'] for test in tests]):.1%}; "
            f"{sum(test['unsettled'] for test in tests)} refits unsettled"
        )
