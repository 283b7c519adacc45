"""Speed against peers, as ratios within one run: python benchmarks/speed.py [solves] [sampling] [control] [scaling]

Peers that are not installed are skipped; `pip install ".[peers]"` adds them.
"""

import os
import sys
import time
from pathlib import Path

from effort import SAMPLER, sized

os.environ["XLA_FLAGS"] = "--xla_cpu_multi_thread_eigen=false"
if hasattr(os, "sched_setaffinity"):
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})

import emcee  # noqa: E402
import numpy as np  # noqa: E402
import peers  # noqa: E402
from simulated import district_problem, monthly  # noqa: E402

from malariafit import load_model, read_series  # noqa: E402
from malariafit.analysis.control.problem import control_problem  # noqa: E402
from malariafit.analysis.control.sweep import optimise  # noqa: E402
from malariafit.documents import read_document  # noqa: E402
from malariafit.fitting.inference.convergence import autocorrelation_times  # noqa: E402
from malariafit.fitting.inference.sampler import sampled  # noqa: E402
from malariafit.fitting.inference.search import search  # noqa: E402
from malariafit.fitting.inference.settings import SamplerSettings  # noqa: E402
from malariafit.fitting.problem import Problem  # noqa: E402
from malariafit.model.dynamics.simulation import (
    arguments,  # noqa: E402
    solver_of,  # noqa: E402
)
from malariafit.workflow.ingest.config import (
    checked_config,  # noqa: E402
    inherited,  # noqa: E402
)

ROOT = Path(__file__).parents[1]
BATCH = sized(64, 8)  # solves
DRAWS, PEERS_DRAWS = sized((200, 5), (8, 1))  # of optimal control
WRONG = 0.05  # a relative error beyond which a solution is no answer at all
SAME_OBJECTIVE = 1e-4


def ratio(theirs, ours, error, most=WRONG):
    """Of two times, but only where the answers agree. An error that is NaN is not within any bound."""
    return f"ratio {theirs / ours:,.1f}" if error <= most else f"no ratio, as the answers differ (error {error:.0e})"


def seconds(function):
    """The best time of several calls, after one to warm up."""
    function()
    times = []
    while len(times) < sized(3, 1) or sum(times) < sized(1.0, 0):
        began = time.perf_counter()
        function()
        times.append(time.perf_counter() - began)
    return min(times)


def scattered(model, names, count, spread=0.2, **fixed):
    rng, base = np.random.default_rng(0), model.values(fixed)
    return model.values(fixed | {name: base[name] * rng.lognormal(0, spread, count) for name in names})


def solves():
    print(f"Batches of {BATCH} solves; the error is the largest in Ih, relative to a solve at tolerance 1e-12.")
    cases = {
        "two_latency": (["beta_h", "alpha_s"], 58),
        "vector_bias": (["Lam2", "gamma"], 11),
        "district": (["omega", "q"], 78),
    }
    for name, (varied, outputs) in cases.items():
        model, times = load_model(name), np.arange(float(outputs))
        solver, column = solver_of(model), model.compartments.index("Ih")
        # Away from the endemic start, where there would be nothing to solve.
        values = scattered(model, varied, BATCH) | ({"Iv": np.zeros(BATCH)} if name == "district" else {})
        start, parameters, inputs = arguments(solver.system, values, None, outputs)
        problem = peers.Batch(solver.system, start, parameters, times)
        truth = peers.scipy_odeint(problem, 1e-12)()[:, :, column]

        def error(states, truth=truth):
            return np.abs(np.asarray(states) / truth - 1).max()

        def ours(solver=solver, given=(start, parameters, times, inputs), column=column):
            return solver.solve(*given, 1e-6, [column]).states[:, :, 0]

        own, own_error = seconds(ours) / BATCH, error(ours())
        print(f"  {name}: malariafit {own * 1e6:.1f} us a solve, error {own_error:.0e}")
        if not own_error <= WRONG:
            sys.exit("Our own solution is wrong, so it is compared with nothing.")
        for tolerance in np.logspace(-7, -11, 5):
            matched = peers.scipy_odeint(problem, tolerance)
            if (matched_error := error(matched()[:, :, column])) <= 3 * own_error:
                break
        said = ratio(seconds(matched) / BATCH, own, matched_error, most=3 * own_error)
        print(f"    SciPy odeint, as accurate (tolerance {tolerance:.0e}): {said}")
        for label, make in peers.SOLVERS.items():
            try:
                run = make(problem, 1e-6)
                if error(run()[:, :, column]) < own_error:  # a more accurate peer may run at a looser tolerance
                    run = make(problem, 1e-5)
            except ImportError:
                print(f"    {label}: not installed")
                continue
            theirs, their_error = seconds(run) / BATCH, error(run()[:, :, column])
            print(f"    {label}: {theirs * 1e6:.0f} us, error {their_error:.0e}: {ratio(theirs, own, their_error)}")


def sampling_speed():
    document = read_document(ROOT / "config.yaml")
    defaults = inherited(checked_config(document).analyses["kabridahar_published"], monthly([1]), document)
    name, fit = defaults.model, defaults.fit
    problem = Problem(load_model(name), read_series(ROOT / "data" / "kabridahar.csv")[0], fit)
    found = search(problem, SamplerSettings(**SAMPLER), 1)
    began = time.perf_counter()
    progress, verdict = sampled(problem, found, SamplerSettings(**SAMPLER), 1)
    draws = np.prod(progress.chains.shape[:3]) * progress.thin
    own = draws / verdict.autocorrelation_time / (time.perf_counter() - began)

    # Plain emcee needs the same steps whichever solver it calls. So its autocorrelation time is measured with the
    # fast engine, from a converged start, and only its cost for each evaluation with odeint.
    start = progress.chains[:, -1].reshape(-1, len(problem.names))
    plain = emcee.EnsembleSampler(*start.shape, problem.log_posterior, vectorize=True)
    plain.run_mcmc(emcee.State(start, random_state=np.random.RandomState(0).get_state()), sized(600, 20), thin_by=10)
    slow = 10 * autocorrelation_times(plain.get_chain()).max()
    values = problem.process.model_values(problem.evaluate(start).parameters)
    system = solver_of(problem.model).system
    solve = peers.scipy_odeint(peers.Batch(system, *arguments(system, values, None, 58)[:2], np.arange(58.0)), 1e-6)
    theirs = len(start) / seconds(solve) / slow
    print(f"Effective samples a second, kabridahar_published: malariafit {own:.0f}, warm-up included; plain emcee")
    said = f"ratio {own / theirs:.0f}" if verdict.converged else "no ratio, as our own run did not converge"
    print(f"  with odeint {theirs:.2f} (autocorrelation time at least {slow:.0f}), warm-up excluded: {said}")


def control():
    print(f"Optimal control over {DRAWS} draws, on the same grid; CasADi with IPOPT solves {PEERS_DRAWS} of them.")
    for name, varied, pieces in (("two_latency", ["beta_h", "alpha_s"], 120), ("vector_bias", ["Lam2", "gamma"], 60)):
        model = load_model(name)
        problem = control_problem(model, scattered(model, varied, DRAWS))
        own, found = (
            seconds(lambda problem=problem, pieces=pieces: optimise(problem, pieces)) / DRAWS,
            optimise(problem, pieces),
        )
        solve = peers.ipopt(problem, pieces, int(found.substeps.max()))
        began = time.perf_counter()
        objectives = [solve(draw) for draw in range(PEERS_DRAWS)]
        theirs = (time.perf_counter() - began) / PEERS_DRAWS
        gap = np.abs(found.outcome.J[:PEERS_DRAWS] / objectives - 1).max()
        said = ratio(theirs, own, gap, most=SAME_OBJECTIVE)
        print(f"  {name}: {own * 1e3:.2f} ms against {theirs * 1e3:.0f} ms a solve: {said};", end=" ")
        print(f"J within {gap:.0e}; {found.converged.sum()} of {DRAWS} converged")


def scaling():
    times = {}
    for months in (60, 600):
        problem = district_problem(monthly(np.full(months, 100.0)))
        points = 0.1 * np.random.default_rng(0).standard_normal((96, len(problem.names)))
        times[months] = seconds(lambda problem=problem, points=points: problem.log_posterior(points))
    print(f"A likelihood on 600 months takes {times[600] / times[60]:.1f} times as long as on 60.")


if __name__ == "__main__":
    parts = {"solves": solves, "sampling": sampling_speed, "control": control, "scaling": scaling}
    for chosen in sys.argv[1:] or parts:
        parts[chosen]()
