"""Models that nobody wrote by hand, beside closed forms and SciPy. benchmarks/generated_models.py runs many more."""

import pytest
from model_generator import generated
from model_trials import REFUSED, RIGHT, WRONG, verdicts

pytestmark = pytest.mark.slow
SEEDS = [*range(30), 47, 190, 196]


@pytest.mark.parametrize("seed", SEEDS)
def test_no_answer_is_wrong_or_refused(seed):
    found = verdicts(seed)
    assert {name: each for name, each in found.items() if each[0] in (WRONG, REFUSED)} == {}, generated(seed).parts
    assert RIGHT in [verdict for verdict, _ in found.values()]


def test_those_models_have_every_part():
    def parts(seeds):
        return {part for seed in seeds for part in generated(seed).parts if " at " not in part or "first" in part}

    assert parts(SEEDS) == parts(range(500))
    assert any(generated(seed).closed_form for seed in SEEDS)
