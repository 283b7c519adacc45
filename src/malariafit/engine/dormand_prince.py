"""Source for Dormand-Prince 5(4) over a batch, 16 lanes at a time (Dormand and Prince, 1980).

Each lane has its own step size and error test, so a result does not depend on its neighbours. The lane loop reads
one flat array at offsets fixed here, holds only scalars and selects, and takes no power: that lets LLVM vectorise it.
"""

from malariafit.engine.system import System, assignments, hoisted, indented, printed

LANES = 16
NODES = (0, 1 / 5, 3 / 10, 4 / 5, 8 / 9, 1, 1)
STAGES = (
    (),
    (1 / 5,),
    (3 / 40, 9 / 40),
    (44 / 45, -56 / 15, 32 / 9),
    (19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729),
    (9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656),
    (35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84),
)
ERROR = (71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40)

_TEMPLATE = """\
import math
import numpy as np
from numba import njit

SIGNATURE = "void(f8[:,::1], f8[:,::1], f8[:,:,::1], f8[::1], f8, f8[::1], f8, i8[::1], f8[:,:,::1], b1[::1])"


@njit(SIGNATURE, cache=True, error_model="numpy", fastmath={{"contract"}})
def kernel(start, parameters, inputs, times, rtol, atol, most_steps, keep, out, solved):
    w = np.zeros({size})
    batch = start.shape[0]
    span = times[-1] - times[0]
    for first in range(0, batch, {lanes}):
        used = min({lanes}, batch - first)
        for lane in range({lanes}):
            b = min(first + lane, batch - 1)
            t = times[0]
            {load}
            {t} = t
            {h} = span * 1e-3
            {steps} = 0.0
            {atol} = atol[b]
        for k in range(times.size):
            end = times[k]
            if k > 0:
                begin = times[k - 1]
                for lane in range({lanes}):
                    b = min(first + lane, batch - 1)
                    {t} = begin if {steps} <= most_steps else end
                    {load_inputs}
                busy = True
                while busy:
                    for lane in range({lanes}):
                        t0 = {t}
                        wanted = {h}
                        left = end - t0
                        last = wanted * 1.05 >= left
                        h = left if last else wanted
                        floor = {atol}
                        {step}
                        active = left > 0.0
                        accept = active & (error <= 1.0)
                        factor = 0.9 / math.sqrt(math.sqrt(math.sqrt(error + 1e-30)))
                        factor = factor if factor > 0.2 else 0.2
                        factor = factor if factor < 5.0 else 5.0
                        proposed = h * factor
                        proposed = wanted if accept & last & (proposed < wanted) & (factor >= 1.0) else proposed
                        count = {steps} + (1.0 if active else 0.0)
                        count = most_steps + 1.0 if active & (not accept) & (proposed < span * 1e-13) else count
                        {steps} = count
                        {h} = proposed if active else wanted
                        {t} = end if (accept & last) | (count > most_steps) else (t0 + h if accept else t0)
                        {store}
                    busy = False
                    for lane in range({lanes}):
                        busy |= {t} < end
            for j in range(keep.size):
                offset = keep[j] * {lanes}
                for lane in range(used):
                    out[k, j, np.uint64(first + lane)] = w[np.uint64(offset + lane)]
        for lane in range(used):
            solved[first + lane] = {steps} <= most_steps
"""


def source(system: System) -> str:
    constants, rates = hoisted(system.anonymous())
    states, inputs = range(len(rates)), range(len(system.inputs))
    kept = [f"y{i}" for i in states] + [f"k0_{i}" for i in states] + [f"c{i}" for i in range(len(constants))]
    kept += [f"{part}{i}" for i in inputs for part in ("level", "slope")]
    slot = {name: f"w[{index * LANES} + lane]" for index, name in enumerate([*kept, "t", "h", "steps", "atol"])}

    def combination(weights: tuple[float, ...], i: int) -> str:
        return " + ".join(f"{weight!r}*k{s}_{i}" for s, weight in enumerate(weights) if weight)

    load = [f"p{i} = parameters[b, {i}]" for i in range(len(system.parameters))]
    load += [f"c{i} = {printed(constant)}" for i, constant in enumerate(constants)]
    load += [f"y{i} = start[b, {i}]" for i in states] + [f"g{i} = inputs[b, {i}, 0]" for i in inputs]
    load += assignments([f"k0_{i}" for i in states], rates, {})
    load += [f"{slot[name]} = {name}" for name in kept if not name.startswith(("level", "slope"))]

    load_inputs = [f"{slot[f'level{i}']} = inputs[b, {i}, k - 1]" for i in inputs]
    load_inputs += [f"{slot[f'slope{i}']} = (inputs[b, {i}, k] - inputs[b, {i}, k - 1]) / (end - begin)" for i in inputs]

    step = [f"{name} = {slot[name]}" for name in kept]
    for s in range(1, 7):
        step += [f"t = t0 + {NODES[s]!r}*h"] + [f"g{i} = level{i} + slope{i}*(t - begin)" for i in inputs]
        step += [f"z{i} = y{i} + h*({combination(STAGES[s], i)})" for i in states]
        step += assignments([f"k{s}_{i}" for i in states], rates, {f"y{i}": f"z{i}" for i in states})
    step += [f"e{i} = ({combination(ERROR, i)}) / (floor + 0.5*rtol*(abs(y{i}) + abs(z{i})))" for i in states]
    step += [f"error = h*h*({' + '.join(f'e{i}*e{i}' for i in states)})*{1 / len(rates)!r}"]

    store = [f"{slot[f'y{i}']} = z{i} if accept else y{i}" for i in states]
    store += [f"{slot[f'k0_{i}']} = k6_{i} if accept else k0_{i}" for i in states]
    return _TEMPLATE.format(
        size=len(slot) * LANES,
        lanes=LANES,
        load=indented(load, 3),
        load_inputs=indented(load_inputs, 5),
        step=indented(step, 6),
        store=indented(store, 6),
        **{name: slot[name] for name in ("t", "h", "steps", "atol")},
    )
