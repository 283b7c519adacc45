"""Does the programme model hold up? python benchmarks/programme.py SHARED [PART...]

SHARED has the folders `programme` and `forecasts`. The parts are simulator, field, uganda, forecasts, malawi and
coverage; the default is all. docs/validation.md describes each.
"""

import sys
import time
from datetime import date
from functools import partial
from pathlib import Path

from effort import sized  # isort: skip

import forecast_tasks
import numpy as np
import pandas as pd
import trials
from fitting import calibrate, in_parallel, places_of, pool_of_places, projected
from simulated import monthly
from simulated_countries import KEYS, cases_averted

from malariafit import read_series
from malariafit.planning.interventions.campaign import Campaign
from malariafit.planning.projections.projector import Projector

SIMULATOR_SECONDS = 3.9  # for a year of one district
NEARLY_ELIMINATED = ("d15", "d21")  # only their stopping is judged, in cases


def fitted(place, pool=None):
    return calibrate(place.setup, pool)


def pool_if(wanted, places):
    return pool_of_places([place.setup for place in places]) if wanted else None


def planned(place, pool=None):
    began = time.process_time()
    calibration = fitted(place, pool)
    middle = time.process_time()
    simulation = projected(place.setup, calibration, pool)
    return calibration.record.converged, simulation, middle - began, time.process_time() - middle


def simulator(shared, pool=False):
    folder = shared / "programme" / "simulated"
    files = {name: folder / f"{name}.csv" for name in ("history", "places", "plans")}
    surveyed = places_of(folder / "counts.csv", recipe="programme", field_effect=1, **files)
    truth = pd.read_csv(folder / "truth.csv").set_index(["location", "plan"])
    for title, places in (("with the survey", surveyed), ("without", list(map(without_surveys, surveyed)))):
        plan = partial(planned, pool=pool_if(pool, places))
        converged, simulations, fitting, planning = zip(*in_parallel(plan, places), strict=True)
        rows = pd.concat([against_truth(simulation, truth) for simulation in simulations])
        ratios = rows[(rows.plan != "carry_on") & ~rows.location.isin(NEARLY_ELIMINATED)]
        judged = rows[rows.plan == np.where(rows.location.isin(NEARLY_ELIMINATED), "stop", "carry_on")]
        years = sum(simulation.draws.episodes.size for simulation in simulations)
        print(
            f"Simulator, {title}: {sum(converged)} of {len(converged)} converged. {len(ratios)} ratios: median error "
            f"{ratios.error.median():.3f}, 90th percentile {ratios.error.quantile(0.9):.3f}; 95% intervals hold "
            f"{ratios.held.mean():.0%}. Totals: off by {judged.total_error.median():.0%} in the median district; "
            f"intervals hold {judged.total_held.mean():.0%}. A fit takes {np.median(fitting):.0f} s; a year is "
            f"{SIMULATOR_SECONDS * years / sum(planning):,.0f} times as fast as the simulator's."
        )


def without_surveys(place):
    programme = place.setup.programme.model_copy(update={"surveys": []})
    return type(place)(**vars(place) | {"setup": place.setup.model_copy(update={"programme": programme})})


def against_truth(simulation, truth):
    cases, rows = simulation.draws.episodes.sum(axis=2), []
    for plan, own in zip(simulation.projections.plans, cases, strict=True):
        true = truth.loc[simulation.projections.location, plan.name]
        ratio, total = (np.quantile(draws, [0.5, 0.025, 0.975]) for draws in (own / cases[0], own))
        rows.append(
            {
                "location": simulation.projections.location,
                "plan": plan.name,
                "error": abs(ratio[0] - true.true_ratio) / max(true.true_ratio, 1),
                "held": ratio[1] <= true.true_ratio <= ratio[2],
                "total_error": abs(total[0] / true.true_cases - 1),
                "total_held": total[1] <= true.true_cases <= total[2],
            }
        )
    return pd.DataFrame(rows)


def field(shared):
    print(f"The field, at an EIR of {trials.EIR}: median (95% interval), and what was observed.")
    for label, (draws, observed) in trials.ratios().items():
        print("  {:52} {:.2f} ({:.2f} to {:.2f})".format(label, *np.quantile(draws, [0.5, 0.025, 0.975])), observed)
    errors = trials.equilibrium_errors(pd.read_csv(shared / "programme" / "equilibrium.csv"))
    print("  Equilibrium, rms:", ", ".join(f"{name} {error:.1%}" for name, error in errors.items()))


def uganda(shared):
    counts, history = (shared / "programme" / f"uganda_spraying_{name}.csv" for name in ("counts", "history"))
    # The clinics have no populations: take one that gives 400 cases per 1,000 before spraying.
    clinics = [
        series.model_copy(update={"population": round(12 * np.nanmean(before_spraying(series)) / 0.4)})
        for series in read_series(counts, cases="cases")
    ]
    informed, blind = (
        places_of(counts, series=clinics, recipe="programme", **keys) for keys in ({"history": history}, {})
    )
    fits = in_parallel(fitted, informed + blind)
    print("Ugandan clinics: the gain in PSIS-LOO from their history, and the field effect of spraying.")
    for place, own, without in zip(informed, fits, fits[len(informed) :], strict=False):
        gains = np.subtract(own.record.loo.pointwise, without.record.loo.pointwise)
        effect = np.quantile(own.posterior.draws["field_spraying"], [0.5, 0.025, 0.975])
        print(
            f"  {place.label:10} {gains.sum():+.0f} ± {np.sqrt(len(gains)) * gains.std():.0f};",
            "{:.2f} ({:.2f} to {:.2f});".format(*effect),
            f"converged: {own.record.converged}, and without the history {without.record.converged}",
        )


def before_spraying(series):
    return [count for start, count in zip(series.starts, series.counts, strict=True) if start < date(2015, 2, 1)]


def forecasts(shared):
    forecast_tasks.report("programme", forecast_tasks.scored(shared / "forecasts", recipe="programme"))


def malawi(shared, pool=False):
    places = places_of(shared / "forecasts" / "malawi.csv", recipe="programme")
    records = [each.record for each in in_parallel(partial(fitted, pool=pool_if(pool, places)), places)]
    failed = [place.label for place, record in zip(places, records, strict=True) if not record.converged]
    steps = np.median([record.sampler.steps + record.sampler.warm_up for record in records])
    print(
        f"Malawi: {len(records) - len(failed)} of {len(records)} converged, in a median of {steps:.0f} steps.", *failed
    )


PAST = [Campaign(day=date(2020, 7, 1), intervention="nets", product="pyrethroid", coverage=0.7)]
PLANS = {
    "nets": [Campaign(day=date(2023, 1, 1), intervention="nets", product="chlorfenapyr", coverage=0.8)],
    "spraying": [
        Campaign(day=date(2023 + n, 3, 1), intervention="spraying", product="actellic", coverage=0.8) for n in range(3)
    ],
}


def made_up_setup(counts, seed):
    setup = places_of("made up", seed, [monthly(counts, population=50_000)], **KEYS)[0].setup
    programme = setup.programme.model_copy(update={"history": PAST})
    return setup.model_copy(
        update={"programme": programme, "request": setup.request.model_copy(update={"plans": PLANS})}
    )


def coverage_trial(seed):
    """Whether each plan's 90% interval for cases averted holds the truth, which is drawn from the prior."""
    from malariafit.planning.interventions.products import potency_name

    rng, template = np.random.default_rng([11, seed]), made_up_setup(np.ones(36), seed)
    problem = template.problem()
    drawn = problem.evaluate(problem.points_from(rng.standard_normal((1, len(problem.names)))))
    counts = problem.observed.noise_at(drawn.parameters).draw(rng, drawn.expected)[0]
    if not 0 < counts.sum() < 3 * 5 * 50_000:  # choosing on the counts alone does not bias coverage
        return None
    unfitted = "field_spraying", "field_factor_actellic", "field_factor_chlorfenapyr"
    truth = drawn.parameters | {name: problem.assumption(name).value(rng.standard_normal(1)) for name in unfitted}
    for kind, name in (("nets", "chlorfenapyr"), ("spraying", "actellic")):
        truth[potency_name(kind, name)] = rng.normal(0, template.programme.products.of(kind)[name].uncertainty, 1)
    projector = Projector.of(problem.process, truth, template.request.start, rng)
    true = np.array([projector.episodes([]).sum() - projector.episodes(plan).sum() for plan in PLANS.values()])

    setup = made_up_setup(counts, seed)
    calibration = calibrate(setup)
    low, high = np.quantile(cases_averted(projected(setup, calibration), PLANS), [0.05, 0.95], axis=1)
    return calibration.record.converged, *((low <= true) & (true <= high))


def coverage(_):
    converged, *held = np.array([each for each in in_parallel(coverage_trial, range(sized(60, 2))) if each]).T
    shares = ", ".join(f"{name} {own.mean():.0%}" for name, own in zip(PLANS, held, strict=True))
    print(f"Counts from the model: {converged.sum()} of {len(converged)} converged. 90% intervals hold: {shares}.")


PARTS = {part.__name__: part for part in (simulator, field, uganda, forecasts, malawi, coverage)}

if __name__ == "__main__":
    for name in sys.argv[2:] or PARTS:
        PARTS[name](Path(sys.argv[1]))
        sys.stdout.flush()
