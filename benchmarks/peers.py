"""The same equations handed to other solvers, each as its own documentation would have it."""

import math
from dataclasses import dataclass

import numpy as np
import sympy as sp

from malariafit.analysis.control.problem import BURDEN, adjoint_of
from malariafit.model.dynamics.simulation import arguments
from malariafit.model.engine.system import System


@dataclass
class Batch:
    system: System
    start: np.ndarray
    parameters: np.ndarray
    times: np.ndarray


def plain_function(system, modules="math"):
    """rates(y, p, u), with any input at 1."""
    rates = [rate.xreplace(dict.fromkeys(system.inputs, 1)) for rate in system.rates]
    return sp.lambdify([system.states, system.parameters, system.controls], rates, modules, cse=True)


def scipy_odeint(batch, tolerance):
    from scipy.integrate import odeint

    rates = plain_function(batch.system)

    def one(start, parameters):
        return odeint(
            lambda y, t: rates(y.tolist(), parameters, ()),
            start,
            batch.times,
            rtol=tolerance,
            atol=tolerance,
            mxstep=10**5,
        )

    return lambda: np.array([one(*pair) for pair in zip(batch.start, batch.parameters.tolist(), strict=True)])


def numbalsoda_dop853(batch, tolerance):
    import numba
    from numbalsoda import dop853, lsoda_sig

    system = batch.system
    names = {
        s: sp.Symbol(f"{array}[{i}]")
        for array, group in (("y", system.states), ("p", system.parameters))
        for i, s in enumerate(group)
    }
    lines = [
        f"    out[{i}] = {sp.pycode(rate.xreplace(names | dict.fromkeys(system.inputs, 1)))}"
        for i, rate in enumerate(system.rates)
    ]
    scope = {"math": math}
    exec("\n".join(["def rates(t, y, out, p):", *lines]), scope)
    function = numba.cfunc(lsoda_sig)(scope["rates"])

    @numba.njit
    def many(address, start, parameters, times):
        out = np.empty((len(start), len(times), start.shape[1]))
        for b in range(len(start)):
            out[b] = dop853(address, start[b], times, parameters[b], tolerance, tolerance)[0]
        return out

    # numbalsoda reads a row through a bare pointer, so each must be contiguous.
    start, parameters = np.ascontiguousarray(batch.start), np.ascontiguousarray(batch.parameters)
    return lambda: many(function.address, start, parameters, batch.times)


def diffrax_tsit5(batch, tolerance):
    import diffrax
    import jax

    jax.config.update("jax_enable_x64", True)
    rates = plain_function(batch.system)
    term = diffrax.ODETerm(lambda t, y, p: jax.numpy.stack(rates(y, p, ())))
    options = {
        "saveat": diffrax.SaveAt(ts=batch.times),
        "stepsize_controller": diffrax.PIDController(tolerance, tolerance),
    }
    many = jax.jit(
        jax.vmap(lambda y, p: diffrax.diffeqsolve(term, diffrax.Tsit5(), 0, batch.times[-1], None, y, p, **options).ys)
    )
    return lambda: np.asarray(many(batch.start, batch.parameters))


def casadi_cvodes(batch, tolerance):
    import casadi

    y, p = casadi.SX.sym("y", batch.start.shape[1]), casadi.SX.sym("p", batch.parameters.shape[1])
    equations = {
        "x": y,
        "p": p,
        "ode": casadi.vertcat(*plain_function(batch.system)(casadi.vertsplit(y), casadi.vertsplit(p), ())),
    }
    many = casadi.integrator("f", "cvodes", equations, 0, batch.times, {"reltol": tolerance, "abstol": tolerance}).map(
        len(batch.start)
    )
    return lambda: (
        many(x0=batch.start.T, p=batch.parameters.T)["xf"].full().T.reshape(len(batch.start), len(batch.times), -1)
    )


SOLVERS = {
    "SciPy odeint": scipy_odeint,
    "numbalsoda": numbalsoda_dop853,
    "diffrax": diffrax_tsit5,
    "CasADi CVODES": casadi_cvodes,
}


def ipopt(problem, pieces, substeps):
    """Direct multiple shooting with scaled states, built once. Returns a function from a draw to its optimal J."""
    import casadi

    system, size, levers = adjoint_of(problem.model).system, len(problem.model.compartments), len(problem.limits)
    unpriced = {name.name: np.zeros(problem.draws) for name in system.parameters if name.name.startswith("_")}
    start, parameters, _ = arguments(system, problem.values | unpriced, None, 2)
    guide = problem.run(np.tile(0.9 * problem.limits, (pieces, 1)), substeps)[0]
    scale, h = np.abs(guide.path[:, :, :size]).max(axis=(0, 1)), problem.horizon / pieces / substeps
    rates, x, u, p = (
        plain_function(system),
        casadi.SX.sym("x", size),
        casadi.SX.sym("u", levers),
        casadi.SX.sym("p", parameters.shape[1]),
    )

    def slope(z):
        return casadi.vertcat(*rates(*map(casadi.vertsplit, (z, p, u))))

    z = casadi.vertcat(x * scale, np.zeros(start.shape[1] - size))
    for _ in range(substeps):
        a = slope(z)
        b = slope(z + h / 2 * a)
        c = slope(z + h / 2 * b)
        z += h / 6 * (a + 2 * b + 2 * c + slope(z + h * c))
    cost = z[BURDEN] + h * substeps * casadi.dot(u**2, casadi.DM(problem.weights)) / 2
    step = casadi.Function("step", [x, u, p], [z[:size] / scale, cost]).map(pieces)
    states, controls, first = (
        casadi.SX.sym("X", size, pieces),
        casadi.SX.sym("U", levers, pieces),
        casadi.SX.sym("x0", size),
    )
    ends, costs = step(casadi.horzcat(first, states[:, :-1]), controls, p)
    unit = guide.J.mean() / 100
    program = {
        "x": casadi.veccat(states, controls),
        "p": casadi.vertcat(first, p),
        "f": casadi.sum2(costs) / unit,
        "g": casadi.vec(ends - states),
    }
    solver = casadi.nlpsol(
        "solver", "ipopt", program, {"print_time": False, "ipopt": {"print_level": 0, "sb": "yes", "tol": 1e-6}}
    )
    free, limits = np.full(size * pieces, np.inf), np.tile(problem.limits, pieces)

    def solve(draw):
        guess = np.append(guide.path[draw, 1:, :size] / scale, 0.9 * limits)
        given = np.append(start[draw, :size] / scale, parameters[draw])
        return unit * float(
            solver(x0=guess, p=given, lbg=0, ubg=0, lbx=np.append(-free, 0 * limits), ubx=np.append(free, limits))["f"]
        )

    return solve
