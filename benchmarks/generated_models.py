"""R0, equilibria, trajectories and optimal control of generated models, beside SciPy's.

python benchmarks/generated_models.py [FIRST_SEED [MODELS]]
"""

import sys
from collections import Counter
from multiprocessing import Pool
from pathlib import Path

from effort import sized

sys.path.append(str(Path(__file__).parents[1] / "tests"))

from model_trials import REFUSED, RIGHT, UNKNOWN, WRONG, verdicts  # noqa: E402

FIRST_SEED = 10_000  # those below it were used in development, and in the tests


def main(first: int = FIRST_SEED, models: int = sized(1000, 4)) -> None:
    seeds, tally = range(first, first + models), Counter[tuple[str, str]]()
    # Each model's kernels stay in memory, so the workers are renewed. ProcessPoolExecutor hangs at that.
    with Pool(maxtasksperchild=25) as pool:
        for seed, found in zip(seeds, pool.imap(verdicts, seeds), strict=True):
            for question, (verdict, detail) in found.items():
                tally[question, verdict] += 1
                if verdict in (WRONG, REFUSED):
                    print(f"seed {seed}, {question}, {verdict}: {detail}", flush=True)
    for question in dict.fromkeys(question for question, _ in tally):
        counts = ", ".join(f"{tally[question, verdict]} {verdict}" for verdict in (RIGHT, WRONG, REFUSED))
        print(f"{question}: {counts}; and {tally[question, UNKNOWN]} with {UNKNOWN}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
