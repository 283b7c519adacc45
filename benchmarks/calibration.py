"""Do the intervals mean what they say? python benchmarks/calibration.py [DATA_SETS] [MONTHS]

Draws parameters from the default prior and counts from the model, fits each series as the workflow does
at default settings, and counts how often each 90% interval holds the truth.
"""

import sys
from multiprocessing import Pool

from effort import QUICK, SAMPLER, sized  # isort: skip

import numpy as np
from fitting import calibrate
from scipy.stats import binom
from simulated import district_problem, model_named, monthly

from malariafit import MalariafitError
from malariafit.fitting.transmission import current_r0
from malariafit.workflow.ingest.setup import PlaceSetup


def trial(seed, months):
    rng, template = np.random.default_rng([7, seed]), district_problem(monthly(np.ones(months)))
    drawn = template.evaluate(template.points_from(rng.standard_normal((1, len(template.names)))))
    series = monthly(template.observed.noise_at(drawn.parameters).draw(rng, drawn.expected)[0])
    truth = {name: drawn.parameters[name][0] for name in template.names}
    truth["r0"] = current_r0(template.process, drawn.parameters)[0]
    setup = PlaceSetup(
        name="a",
        seed=seed,
        preview=False,
        series=series,
        model=model_named("district").file,
        fit=template.stated_settings,
        sampler=SAMPLER,
    )
    try:
        posterior = calibrate(setup).posterior
    except MalariafitError as error:  # choosing on the counts alone does not bias coverage
        print(f"data set {seed} was refused: {error}", flush=True)
        return None
    ranks = {name: float(np.mean(posterior.draws[name] < value)) for name, value in truth.items()}
    missed = [name for name, rank in ranks.items() if not 0.05 <= rank <= 0.95]
    print(f"data set {seed}: {'converged' if posterior.converged else 'NOT converged'}; missed {missed}", flush=True)
    return posterior.converged, ranks


if __name__ == "__main__":
    count, months = (int(given) for given in [*sys.argv[1:], *(sized("100", "2"), "24")[len(sys.argv) - 1 :]])
    with Pool() as pool:
        results = [result for result in pool.starmap(trial, [(seed, months) for seed in range(count)], 1) if result]
    names = list(results[0][1])
    low, high = binom.interval(1 - 0.05 / len(names), len(results), 0.9)
    print(
        f"{len(results)} fitted, {sum(converged for converged, _ in results)} converged. Simultaneous 95% band: "
        f"{low:.0f} to {high:.0f}."
    )
    covered = {name: sum(0.05 <= ranks[name] <= 0.95 for _, ranks in results) for name in names}
    for name, hits in covered.items():
        print(f"{name:16} {hits:4} {'' if low <= hits <= high else 'OUTSIDE'}")
    sys.exit(not QUICK and not all(low <= hits <= high for hits in covered.values()))
