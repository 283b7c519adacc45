"""Countries drawn from the hierarchical model itself, in which the truth is known."""

from contextlib import suppress
from datetime import date

import numpy as np
from effort import sized
from fitting import calibrate, in_parallel, places_of, pool_of_places, projected
from scipy.special import softmax
from scipy.stats import norm
from simulated import monthly

from malariafit import MalariafitError
from malariafit.fitting.pooling import hierarchy, pilot
from malariafit.fitting.pooling.country import FEWEST_PLACES, PoolSetup, pool_of
from malariafit.fitting.pooling.quantities import REFERENCE_INCIDENCE, SLOPE, hyperprior, poolable
from malariafit.fitting.setup import SamplingSetup
from malariafit.planning.interventions.campaign import ROUTINE_NETS, Campaign
from malariafit.planning.interventions.kinds.itns import ITNs
from malariafit.planning.projections.projector import Projector
from malariafit.results.projections import ROUTINE_ONLY, STOP

COUNTRIES, PLACES, MONTHS, PEOPLE = sized(80, 1), sized(6, 2), 36, 100_000
NETS = Campaign(day=date(2020, 9, 1), intervention="nets", product="pbo", coverage=0.7)
SPRAY = Campaign(day=date(2021, 10, 1), intervention="spraying", product="actellic", coverage=0.8)
PLANS = {
    "ITNs": [NETS.model_copy(update={"day": date(2023, 2, 1)})],
    "IRS": [SPRAY.model_copy(update={"day": date(2023 + year, 3, 1)}) for year in range(3)],
}
KEYS = {"recipe": "programme", "model_error": False, "place": {"resistance": 0.6, "treated": 0.4}}
BRIEF = 560  # steps of the second fits, as there are hundreds
SIMPLER = {"harmonics": 1, "knots": 2, "noise_changes": False}  # for the same reason
SIMPLER["priors"] = {ROUTINE_NETS: ITNs.quantities[ROUTINE_NETS].prior}  # the history is added too late to imply them


def setup_for(number, counts, history, seed, **keys):
    series = monthly(counts, PEOPLE).model_copy(update={"location": f"Place {number}"})
    setup = places_of("made up", seed, [series], **KEYS | keys)[0].setup
    changes = {
        "name": f"place_{number}",
        "is_pooled": True,
        "programme": setup.programme.model_copy(update={"history": history}),
        "request": setup.request.model_copy(update={"plans": PLANS}),
    }
    return setup.model_copy(update=changes)


def drawn_hyperparameters(names, rng):
    mean_sds, spread_medians, spread_log_sds = np.array([hyperprior(name) for name in names]).T
    means, spreads = rng.normal(0, mean_sds), spread_medians * rng.lognormal(0, spread_log_sds)
    truth = {f"mean {name}": mean for name, mean in zip(names, means, strict=True)}
    truth |= {f"spread {name}": spread for name, spread in zip(names, spreads, strict=True)}
    return truth | {SLOPE: rng.normal(0, hierarchy.SLOPE_SD)}


def drawn_place(problem, truth, priors, rng):
    """Its parameters, and its counts."""
    own = {name: truth[f"mean {name}"] + truth[f"spread {name}"] * rng.standard_normal() for name in priors}
    z_scores = np.array([[own.get(name, rng.standard_normal()) for name in problem.names]])
    drawn = problem.evaluate(problem.points_from(z_scores))
    # Reporting is a power of the incidence that it helps to make.
    incidence = 12 * drawn.expected.mean() / PEOPLE / REFERENCE_INCIDENCE
    factor = incidence ** (truth[SLOPE] / (1 - truth[SLOPE]))
    parameters = {name: np.atleast_1d(prior.value(own[name])) for name, prior in priors.items()} | drawn.parameters
    parameters["reporting"] = parameters["reporting"] * factor
    return parameters, problem.observed.noise_at(parameters).draw(rng, drawn.expected * factor)[0]


def coverage_trial(seed):
    """Whether each 90% interval holds the truth: of the hyperparameters, and of the national cases averted."""
    rng, histories = np.random.default_rng([12, seed]), [[NETS, SPRAY], [NETS]] * (PLACES // 2)
    templates = [setup_for(n, np.ones(MONTHS), history, seed, **SIMPLER) for n, history in enumerate(histories)]
    priors = poolable(templates[0].problem())
    truth, setups, pilots, averted = drawn_hyperparameters(priors, rng), [], {}, []
    for number, (template, history) in enumerate(zip(templates, histories, strict=True)):
        problem = template.problem()
        parameters, counts = drawn_place(problem, truth, priors, rng)
        projector = Projector.of(problem.process, parameters, template.request.start, rng)
        # A place that is refused is left out, as in a real plan. That depends on its counts alone, so biases nothing.
        with suppress(MalariafitError):
            setup = setup_for(number, counts, history, seed, **SIMPLER)
            brief = setup.sampler.model_copy(update={"max_steps": min(BRIEF, setup.sampler.max_steps)})
            pilots[setup.name] = pilot.run(SamplingSetup.of(setup))
            setups.append(setup.model_copy(update={"sampler": brief}))
            averted.append(projector.episodes([]).sum() - [projector.episodes(plan).sum() for plan in PLANS.values()])
    if len(pilots) < FEWEST_PLACES:
        return None

    pool, cases, true, fitted = pool_of(PoolSetup(seed=seed, preview=False, places=[*pilots]), pilots), 0, 0, 0
    for setup, own in zip(setups, averted, strict=True):
        with suppress(MalariafitError):
            calibration, request = calibrate(setup, pool), setup.request.model_copy(update={"model_error": True})
            variants = setup, setup.model_copy(update={"request": request})
            cases += np.array([cases_averted(projected(each, calibration, pool), PLANS) for each in variants])
            true, fitted = true + own, fitted + 1
    held = {name: _holds(draws, truth[name]) for name, draws in pool.tables.pooled_draws.items()}
    return held, [list(map(_holds, own, true)) for own in cases], fitted


def cases_averted(simulation, plans):
    """(plan, draw), against no campaigns."""
    names = [plan.name for plan in simulation.projections.plans]
    cases = dict(zip(names, simulation.draws.episodes.sum(axis=2), strict=True))
    return np.array([cases.get(ROUTINE_ONLY, cases[STOP]) - cases[name] for name in plans])


def _holds(draws, true):
    low, high = np.quantile(draws, [0.05, 0.95])
    return low <= true <= high


def coverage():
    hyperparameters, national, fitted = zip(*filter(None, in_parallel(coverage_trial, range(COUNTRIES))), strict=True)
    print(f"{len(national)} simulated countries of {PLACES} places; {sum(fitted)} places could be fitted.")
    print("  90% intervals hold:", end=" ")
    for kind in ("mean", "spread", SLOPE):
        held = [each for own in hyperparameters for name, each in own.items() if name.partition(" ")[0] == kind]
        print(f"{kind} {np.mean(held):.0%} of {len(held)};", end=" ")
    print()
    for allowance, by_plan in zip(("without", "with"), np.mean(national, axis=0), strict=True):
        shares = " and ".join(f"{name} {share:.0%}" for name, share in zip(PLANS, by_plan, strict=True))
        print(f"  national cases averted by {shares}, {allowance} the allowance for the model's error")


SMALL = {  # only the EIR and the field effect of ITNs are fitted
    "harmonics": 0,
    "knots": 0,
    "streaks": False,
    "priors": {},
    "set": {
        "reporting": "0.4",
        "overdispersion": "0.3",
        "imported": "0.01",
        "net_life": "1.6",
        "field_factor_pbo": "1",
        "other_fevers": "0",
        "found_early": "0",
    },
}
USUAL = hierarchy.Hyperprior()
GRID = np.linspace(-4, 4, sized(241, 41))
MEANS, LOG_SPREADS = np.linspace(-3, 3, 41), np.linspace(-3, 3, 19)


def quadrature():
    """The joint posterior of four places, with nothing approximated but the grids."""
    rng, setups, likelihoods, names = np.random.default_rng(13), [], [], ["eir0", "field_nets"]
    for number in range(sized(4, 2)):
        problem = setup_for(number, np.ones(MONTHS), [NETS], 1, **SMALL).problem()
        drawn = problem.evaluate(rng.normal(-0.3, 0.5, (1, 2)))
        counts = problem.observed.noise_at(drawn.parameters).draw(rng, drawn.expected)[0]
        setups.append(setup_for(number, counts, [NETS], 1, **SMALL))
        problem = setups[-1].problem()
        points = np.stack(np.meshgrid(GRID, GRID, indexing="ij"), axis=-1)[..., [names.index(n) for n in problem.names]]
        logs = np.array([problem.log_posterior(row) + (row**2).sum(axis=1) / 2 for row in points])
        likelihoods.append(np.exp(logs - logs.max()))

    mean, log_spread = (each.ravel() for each in np.meshgrid(MEANS, LOG_SPREADS))
    spread = USUAL.spread_median * np.exp(USUAL.spread_log_sd * log_spread)
    kernel, log_prior = (
        norm.pdf(GRID, mean[:, None], spread[:, None]),
        -((mean / USUAL.mean_sd) ** 2 + log_spread**2) / 2,
    )
    marginals = [kernel @ own @ kernel.T + 1e-300 for own in likelihoods]
    joint = softmax(sum(map(np.log, marginals)) + log_prior[:, None] + log_prior)
    first_place = likelihoods[0] * (kernel.T @ (joint / marginals[0]) @ kernel)

    pool = pool_of_places(setups)
    draws, prior = pool.tables.pooled_draws, setups[0].problem().priors["field_nets"]
    refitted = prior.z_score(calibrate(setups[0], pool).posterior.draws["field_nets"])
    comparisons = {
        "mean of EIR": (draws["mean eir0"], mean, joint.sum(axis=1)),
        "spread of EIR": (draws["spread eir0"], spread, joint.sum(axis=1)),
        "mean of the field effect": (draws["mean field_nets"], mean, joint.sum(axis=0)),
        "spread of the field effect": (draws["spread field_nets"], spread, joint.sum(axis=0)),
        "the first place's field effect": (refitted, GRID, first_place.sum(axis=0)),
    }
    print("Pooling, and then quadrature, as the mean and the standard deviation of z-scores:")
    for label, (ours, values, weights) in comparisons.items():
        exact = np.average(values, weights=weights)
        exact_sd = np.sqrt(np.average((values - exact) ** 2, weights=weights))
        print(f"  {label}: {ours.mean():.2f} ± {ours.std():.2f}; {exact:.2f} ± {exact_sd:.2f}")
