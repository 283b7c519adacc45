"""The Dormand-Prince 5(4) method as a kernel (Dormand and Prince, 1980).

Each lane has its own step size and error test, so a result does not depend on its neighbours in the batch.
"""

from collections.abc import Sequence

from malariafit.engine.lanes import Compiled, Kernel, Lanes
from malariafit.engine.system import Program, System, hoisted, weighted_sum

NODES = (1 / 5, 3 / 10, 4 / 5, 8 / 9, 1, 1)
STAGES = (
    (1 / 5,),
    (3 / 40, 9 / 40),
    (44 / 45, -56 / 15, 32 / 9),
    (19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729),
    (9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656),
    (35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84),
)
ERROR = (71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40)
TIME, STEP, STEPS_LEFT = range(3)


def build(system: System, keep: Sequence[int]) -> Compiled:
    """A kernel that stores the states `keep` at each time. A lane that runs out of steps ends with none left."""
    kernel = Kernel(arrays=8, integers=2)
    starts, parameters, inputs, atols, times, settings, outputs, steps_left = kernel.arrays
    blocks, count = kernel.integers
    constants, rewritten = hoisted(system, system.rates)
    program, size, tables = Program(rewritten), len(system.states), len(system.inputs)
    state, slope, clock = kernel.scratch(size), kernel.scratch(size), kernel.scratch(3)
    rtol, budget = settings.read(2)
    span = times[count - 1] - times[0]

    with kernel.count_to(blocks) as block:
        given = parameters.part(block, len(system.parameters)).read(len(system.parameters))
        values = Program(list(constants.values())).emit(kernel, dict(zip(system.parameters, given, strict=True)))
        table, output, atol = inputs.part(block, count * tables), outputs.part(block, count * len(keep)), atols[block]

        def rates(t: Lanes, y: list[Lanes], forcing: list[Lanes]) -> list[Lanes]:
            names = [*constants, system.time, *system.states, *system.inputs]
            return program.emit(kernel, dict(zip(names, [*values, t, *y, *forcing], strict=True)))

        state.write(starts.part(block, size).read(size))
        slope.write(rates(times[0], state.read(size), table.read(tables)))
        clock.write([times[0], span * 1e-3, budget])
        output.write([state[i] for i in keep])

        with kernel.count_to(count - 1) as interval:
            begin, end = times[interval], times[interval + 1]
            first, second = table.part(interval, tables).read(tables), table.part(interval + 1, tables).read(tables)
            rises = [(b - a) / (end - begin) for a, b in zip(first, second, strict=True)]

            with kernel.while_any(lambda: (clock[TIME] < end) & (clock[STEPS_LEFT] > 0.0)):
                t, wanted, left = clock.read(3)
                active, last = (t < end) & (left > 0.0), wanted * 1.05 >= end - t
                h = last.choose(end - t, wanted)
                y, k = state.read(size), [slope.read(size)]
                for node, weights in zip(NODES, STAGES, strict=True):
                    now = t + h * node
                    z = [y[i] + h * weighted_sum(weights, [stage[i] for stage in k]) for i in range(size)]
                    k.append(rates(now, z, [a + rise * (now - begin) for a, rise in zip(first, rises, strict=True)]))
                errors = [
                    weighted_sum(ERROR, [stage[i] for stage in k]) / (atol + rtol * z[i].apply("fabs"))
                    for i in range(size)
                ]
                error = h * h * weighted_sum([1 / size] * size, [e * e for e in errors])
                # 0 * z is NaN for an infinite z, which would otherwise pass the error test.
                accept = active & (error + z[0] * 0.0 <= 1.0)
                state.write([accept.choose(new, old) for new, old in zip(z, y, strict=True)])
                slope.write([accept.choose(new, old) for new, old in zip(k[-1], k[0], strict=True)])

                # Three square roots stand in for the tenth root of the squared error.
                factor = 0.9 / (error + 1e-30).apply("sqrt").apply("sqrt").apply("sqrt")
                factor = (factor > 0.2).choose((factor < 5.0).choose(factor, 5.0), 0.2)
                cut_short = last & (factor >= 1.0) & (h * factor < wanted)
                stalled = ~accept & (h * factor < span * 1e-13)
                clock[TIME] = accept.choose(last.choose(end, t + h), t)
                clock[STEP] = (active & ~cut_short).choose(h * factor, wanted)
                clock[STEPS_LEFT] = active.choose(stalled.choose(0.0, left - 1.0), left)

            output.part(interval + 1, len(keep)).write([state[i] for i in keep])
        steps_left[block] = clock[STEPS_LEFT]
    return kernel.compile()
