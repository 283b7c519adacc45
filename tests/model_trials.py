"""A generated model put to malariafit and to the oracle, with a verdict on each answer."""

from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import yaml
from model_generator import generated
from model_oracle import Oracle

import malariafit

RIGHT, WRONG, REFUSED, UNKNOWN = "right", "wrong", "refused", "no independent answer"


def verdicts(seed):
    """By question, a verdict and what it rests on."""
    case = generated(seed)
    with TemporaryDirectory() as folder:
        path = Path(folder, "model.yaml")
        path.write_text(yaml.safe_dump(case.file(), sort_keys=False))
        model = malariafit.load_model(path)
    questions = {"R0": _r0, "equilibria": _equilibria, "trajectory": _trajectory, "optimal control": _control}
    return {name: found for name, judge in questions.items() if (found := judge(case, model))}


def _asked(function, *arguments, **keywords):
    try:
        return function(*arguments, **keywords), None
    except malariafit.MalariafitError as error:
        return None, str(error)


def _compared(ours, theirs, rtol, atol=0.0):
    return RIGHT if np.allclose(ours, theirs, rtol=rtol, atol=atol) else WRONG, f"{ours} against {theirs}"


def _r0(case, model):
    oracle = Oracle(case, case.controls | ({case.imports: 0.0} if case.imports else {}))
    state = oracle.disease_free
    if state is None and "births: unbalanced" in case.parts:
        state = oracle.disease_free_at_starting_size
    expected = None if state is None else oracle.reproduction_numbers(state)
    found, refusal = _asked(malariafit.r0, model, case.controls)
    if expected is None:
        return UNKNOWN, refusal
    if refusal:
        return REFUSED, refusal
    ours = [found.r0, found.type_reproduction_number, *[found.r0] * bool(case.closed_form)]
    return _compared(ours, [*expected, *filter(None, [case.closed_form])], 2e-3 if case.period else 1e-5, 1e-4)


def _equilibria(case, model):
    """Each state given is at rest, and as stable as is said; and those that simulation finds are given."""
    if case.period:
        return None
    oracle, (found, refusal) = Oracle(case, case.controls), _asked(malariafit.equilibria, model, case.controls)
    expected = {"disease-free": None if case.imports else oracle.disease_free, "endemic": oracle.endemic}
    if refusal:
        return (UNKNOWN if all(each is None for each in expected.values()) else REFUSED), refusal
    states = [np.array([each.state.get(name, 0.0) for name in oracle.names]) * ~oracle.counts for each in found.states]
    for each, state in zip(found.states, states, strict=True):
        if state.min() < 0 or not oracle.is_at_rest(state):
            return WRONG, f"{each.state} is not at rest"
        growth = oracle.fastest_growth(state) if each.kind == "endemic" else 0
        if abs(growth) > 1e-6 and each.stable != (growth < 0):
            return WRONG, f"{each.state} grows at {growth}"
    for kind, wanted in ((kind, wanted * ~oracle.counts) for kind, wanted in expected.items() if wanted is not None):
        given = [state for each, state in zip(found.states, states, strict=True) if each.kind == kind]
        if not any(np.allclose(state, wanted, rtol=1e-4, atol=1e-9 * oracle.scale) for state in given):
            return WRONG, f"the {kind} state {wanted} is not among {given}"
    # A stable endemic state that nothing backs up would be one of a family that conserves other totals.
    if sum(each.stable for each in found.endemic) > 1:
        return WRONG, f"{len(found.endemic)} endemic states"
    return RIGHT, ""


def _trajectory(case, model):
    oracle, times = Oracle(case, case.controls), np.linspace(0, 3 * case.year, 7)
    expected = oracle.trajectory(np.linspace(0, times[-1], 601))
    found, refusal = _asked(malariafit.simulate, model, case.controls, times[-1], len(times))
    if expected is None or expected.min() < -1e-9 * oracle.scale:
        return (WRONG if expected is not None and not refusal else UNKNOWN), refusal
    if refusal:
        return REFUSED, refusal
    return _compared(np.array([found[name] for name in oracle.names]).T, expected[::100], 1e-4, 1e-10 * oracle.scale)


def _control(case, model):
    """SciPy gives the schedule the same J, and no constant control a lower one."""
    if not case.controls:
        return None
    oracle, (found, refusal) = Oracle(case, {}), _asked(malariafit.optimal_control, model)
    grid = product(np.linspace(0, 0.9, 10 if len(case.controls) == 1 else 4), repeat=len(case.controls))
    constants = [oracle.objective({name: [u] for name, u in zip(case.controls, each, strict=True)}) for each in grid]
    uncontrolled = oracle.trajectory(np.linspace(0, case.horizon, 201))
    if None in constants or uncontrolled is None or uncontrolled.min() < -1e-9 * oracle.scale:
        return UNKNOWN, refusal
    if refusal or not found.converged:
        return REFUSED, refusal or "not converged"
    if min(constants) * (1 + 1e-4) < found.J:
        return WRONG, f"J is {found.J}, and a constant control gives {min(constants)}"
    recomputed = oracle.objective(found.controls)
    return (UNKNOWN, "") if recomputed is None else _compared(found.J, recomputed, 1e-3)
