"""Speed against peers, as ratios within one run: python benchmarks/speed.py [solves] [sampling] [control] [scaling]

Peers that are not installed are skipped; `pip install ".[peers]"` adds them.
"""

import os
import sys
import time
from pathlib import Path

os.environ.update(OPENBLAS_NUM_THREADS="1", XLA_FLAGS="--xla_cpu_multi_thread_eigen=false")
if hasattr(os, "sched_setaffinity"):
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})

import emcee  # noqa: E402
import numpy as np  # noqa: E402
import peers  # noqa: E402
from simulated import district_problem, monthly  # noqa: E402

from malariafit import load_model, read_series  # noqa: E402
from malariafit.calibration.problem import Problem  # noqa: E402
from malariafit.control.problem import control_problem  # noqa: E402
from malariafit.control.sweep import optimise  # noqa: E402
from malariafit.documents import read_document  # noqa: E402
from malariafit.dynamics.simulation import arguments, solver_of  # noqa: E402
from malariafit.inference.convergence import autocorrelation_times  # noqa: E402
from malariafit.inference.sampler import sampled  # noqa: E402
from malariafit.inference.search import search  # noqa: E402
from malariafit.inference.settings import SamplerSettings  # noqa: E402
from malariafit.ingest.config import checked_config, inherited  # noqa: E402

ROOT = Path(__file__).parents[1]


def seconds(function, budget=1.0):
    """The best time of several calls, after one to warm up."""
    function()
    times = []
    while len(times) < 3 or sum(times) < budget:
        began = time.perf_counter()
        function()
        times.append(time.perf_counter() - began)
    return min(times)


def scattered(model, names, count, spread=0.2, **fixed):
    rng, base = np.random.default_rng(0), model.values(fixed)
    return model.values(fixed | {name: base[name] * rng.lognormal(0, spread, count) for name in names})


def solves():
    print("Batches of 64 solves; the error is the largest in Ih, relative to a solve at tolerance 1e-12.")
    cases = {
        "two_latency": (["beta_h", "alpha_s"], 58),
        "vector_bias": (["Lam2", "gamma"], 11),
        "district": (["omega", "q"], 78),
    }
    for name, (varied, outputs) in cases.items():
        model, times = load_model(name), np.arange(float(outputs))
        solver, column = solver_of(model), model.compartments.index("Ih")
        # Away from the endemic start, where there would be nothing to solve.
        values = scattered(model, varied, 64) | ({"Iv": np.zeros(64)} if name == "district" else {})
        start, parameters, inputs = arguments(solver.system, values, None, outputs)
        problem = peers.Batch(solver.system, start, parameters, times)
        truth = peers.scipy_odeint(problem, 1e-12)()[:, :, column]

        def error(states, truth=truth):
            return np.abs(np.asarray(states) / truth - 1).max()

        def ours(solver=solver, given=(start, parameters, times, inputs), column=column):
            return solver.solve(*given, 1e-6, [column]).states[:, :, 0]

        own, own_error = seconds(ours) / 64, error(ours())
        print(f"  {name}: malariafit {own * 1e6:.1f} us a solve, error {own_error:.0e}")
        for tolerance in np.logspace(-7, -11, 5):
            if error((matched := peers.scipy_odeint(problem, tolerance))()[:, :, column]) <= 3 * own_error:
                break
        print(f"    SciPy odeint, as accurate (tolerance {tolerance:.0e}): ratio {seconds(matched) / 64 / own:.1f}")
        for label, make in peers.SOLVERS.items():
            try:
                run = make(problem, 1e-6)
                if error(run()[:, :, column]) < own_error:  # a more accurate peer may run at a looser tolerance
                    run = make(problem, 1e-5)
            except ImportError:
                print(f"    {label}: not installed")
                continue
            theirs = seconds(run) / 64
            print(
                f"    {label}: {theirs * 1e6:.0f} us, error {error(run()[:, :, column]):.0e}: ratio {theirs / own:.1f}"
            )


def sampling_speed():
    document = read_document(ROOT / "config.yaml")
    name, fit = inherited(checked_config(document).analyses["kabridahar_published"], "month", document)
    problem = Problem(load_model(name), read_series(ROOT / "data" / "kabridahar.csv")[0], fit)
    found = search(problem, SamplerSettings(), 1)
    began = time.perf_counter()
    progress, verdict = sampled(problem, found, SamplerSettings(), 1)
    draws = np.prod(progress.chains.shape[:3]) * progress.thin
    own = draws / verdict.autocorrelation_time / (time.perf_counter() - began)

    # Plain emcee needs the same steps whichever solver it calls. So its autocorrelation time is measured with the
    # fast engine, from a converged start, and only its cost for each evaluation with odeint.
    start = progress.chains[:, -1].reshape(-1, len(problem.names))[:64]
    plain = emcee.EnsembleSampler(64, start.shape[1], problem.log_posterior, vectorize=True)
    plain.run_mcmc(emcee.State(start, random_state=np.random.RandomState(0).get_state()), 600, thin_by=10)
    slow = 10 * autocorrelation_times(plain.get_chain()).max()
    values = problem.process.model_values(problem.evaluate(start).parameters)
    system = solver_of(problem.model).system
    solve = peers.scipy_odeint(peers.Batch(system, *arguments(system, values, None, 58)[:2], np.arange(58.0)), 1e-6)
    theirs = 64 / seconds(solve) / slow
    print(f"Effective samples a second, kabridahar_published: malariafit {own:.0f}, warm-up included; plain emcee")
    print(
        f"  with odeint {theirs:.2f} (autocorrelation time at least {slow:.0f}), warm-up excluded: ratio "
        f"{own / theirs:.0f}"
    )


def control():
    print("Optimal control over 200 draws, on the same grid; CasADi with IPOPT solves five of them.")
    for name, varied, pieces in (("two_latency", ["beta_h", "alpha_s"], 120), ("vector_bias", ["Lam2", "gamma"], 60)):
        model = load_model(name)
        problem = control_problem(model, scattered(model, varied, 200))
        own, found = (
            seconds(lambda problem=problem, pieces=pieces: optimise(problem, pieces)) / 200,
            optimise(problem, pieces),
        )
        solve = peers.ipopt(problem, pieces, found.substeps)
        began = time.perf_counter()
        objectives = [solve(draw) for draw in range(5)]
        theirs, gap = (time.perf_counter() - began) / 5, np.abs(found.outcome.J[:5] / objectives - 1).max()
        print(f"  {name}: {own * 1e3:.2f} ms against {theirs * 1e3:.0f} ms a solve: ratio {theirs / own:.0f};", end=" ")
        print(f"J within {gap:.0e}; {found.converged.sum()} of 200 converged")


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
