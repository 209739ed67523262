"""Solutions that never arrive, or that leave."""

from itertools import pairwise

import numpy as np
import sympy as sp

from .emptiness import require_impossible
from .integration import carry, exponent, follow, integrate, numeric, require_periodic
from .numbers import exact, holds, require, value
from .systems import D, in_the_past


def point_of(system, time, state):
    return dict(zip([system.time, *system.states], map(exact, [time, *state]), strict=True))


def state_after(system, start, until, rtol=1e-11):
    """Follow the solution, and check at up to 300 points of it that the equations apply."""
    times, states = follow(system, [start[x] for x in system.states], 0, until, rtol)
    if sp.S(system.valid).free_symbols:
        every = 1 + len(times) // 300
        points = (point_of(system, *it) for it in zip(times[::every], states[::every], strict=True))
        require(all(holds(system.valid, it) for it in points), "the equations apply on the way")
    print(f"At {system.time} = {until:.6g} the solution is at {states[-1]}.")
    return states[-1]


def leaves(system, start, domain, time):
    for rtol in (1e-9, 1e-12):
        end = point_of(system, time, state_after(system, start, time, rtol))
        require(not holds(domain, end), f"at the tolerance {rtol}, that is outside the domain")


def settles(system, start, target, equilibrium, time):
    end, rest = state_after(system, start, time), np.array(equilibrium)
    distance = abs(rest - np.array([target[x] for x in system.states], dtype=float)).max()
    require(abs(end - rest).max() < 1e-5 * distance, f"it has come to {rest}, not to the target")
    require(not system.rates.has(system.time), "the equations do not change with time")
    moves = numeric(list(system.rates), system.time, system.states)(time, rest)
    matrix = numeric(system.rates.jacobian(system.states), system.time, system.states)(time, rest)
    roots = np.linalg.eigvals(matrix)
    stable = abs(roots).max() < 1 if system.discrete else roots.real.max() < 0
    require(stable, f"the linearisation there, with the eigenvalues {roots}, is stable")
    if system.discrete:  # A map is at rest where its next value less the present one is 0.
        matrix, moves = matrix - np.eye(len(rest)), moves - rest
    step = np.linalg.solve(matrix, moves)
    require(abs(step).max() < 1e-8 * distance, "by Newton's method, it is an equilibrium")


def joins_cycle(system, start, state, period, time):
    """The orbit through `state` closes, attracts its neighbours, and has caught the solution."""
    if forced := system.rates.has(system.time):
        require_periodic(system.rates, system.time, period)
    times, orbit = follow(system, state, time, time + period, rtol=1e-12)
    extent = np.ptp(orbit, axis=0).max()
    moving = extent > 1e-7 * abs(orbit).max()
    closes = abs(orbit[-1] - orbit[0]).max() < 1e-5 * extent
    require(moving and closes, f"an orbit of size {extent:.4g} closes after {period:.9g}")
    if system.discrete:
        slopes = numeric(system.rates.jacobian(system.states), system.time, system.states)
        matrix, scale = np.eye(len(state)), 0
        for step in zip(times[:-1], orbit[:-1], strict=True):
            matrix = slopes(*step) @ matrix
    else:
        spans = pairwise([*times[:-1:50], times[-1]])
        _, matrix, scale = carry(system, state, np.eye(len(state)), spans)
    sizes = np.sort(abs(np.linalg.eigvals(matrix))) * np.exp(scale)
    # An unforced flow has the multiplier 1 along its orbit, which is left out.
    across = sizes if forced or system.discrete else np.delete(sizes, abs(sizes - 1).argmin())
    require(across.max() < 1 - 1e-5, f"it attracts: its multipliers have the moduli {sizes}")
    end = state_after(system, start, time + 10 * period)
    gap = abs(orbit - end).max(axis=1).min()
    require(gap < 0.05 * extent, f"that is on the orbit, to within {gap:.2g}")


def blows_up(system, start, scale):
    """Size alone shows nothing. In a blow-up, each factor of a million takes far less time."""
    rates = numeric(list(system.rates), system.time, system.states)
    state, times = np.array([start[x] for x in system.states], dtype=float), []

    def slowed(_, packed):
        """The same path, with time as a further state, at a pace that never reaches infinity."""
        moves = rates(sum(times) + packed[-1], packed[:-1])
        return np.append(moves, 1) / (1 + abs(moves).max() / (scale + abs(packed[:-1]).max()))

    def passes(_, packed):
        return abs(packed[:-1]).max() / size - 1

    passes.terminal = True
    for size in scale * 1e6 ** np.arange(1, 6):
        state_scales = np.full(len(state), abs(state).max() or 1)
        atol = 1e-12 * np.append(state_scales, min(times, default=1))
        run = integrate(slowed, (0, 1e4), np.append(state, 0), 1e-10, atol, events=passes)
        state, elapsed = run.y[:-1, -1], run.y[-1, -1]
        require(run.t_events[0].size, f"the solution passes {size:.3g}, after {elapsed:.6g} more")
        times.append(elapsed)
    shrinking = all(later < earlier / 10 for earlier, later in pairwise(times[1:]))
    require(shrinking, f"these times shrink geometrically, with the sum {sum(times):.6g}")


def is_chaotic(system, start, time, span):
    rate, error = exponent(system, state_after(system, start, time), time, span)
    require(rate > 3 * error and rate * span > 10, "it is clearly positive")
    print("It was measured over a finite time, so a very long transient is NOT ruled out.")


def is_trapped(system, start, target, faces, time):
    """No solution leaves the set where every face is at most 0. No target means any equilibrium."""
    trap, t = sp.And(*(face <= 0 for face in faces)), system.time
    entry = point_of(system, time, state_after(system, start, time)) if time else start
    require(holds(trap, entry), f"the solution is then in the set {trap}")
    ranges = dict.fromkeys([*system.states, *system.lags], (-sp.oo, sp.oo))
    ranges |= {t: (0, sp.oo), **system.signals}
    if target:
        require(not holds(trap, target), "the target is outside that closed set")
    else:
        moves = system.rates - sp.Matrix(system.states) if system.discrete else system.rates
        still = sp.And(trap, *(sp.Eq(move, 0) for move in moves))
        require_impossible("an equilibrium is in the set", still, ranges)
    trap &= in_the_past(system, trap)
    invalid = sp.Not(system.valid).to_nnf()
    require_impossible("the equations cease to apply in it", trap & invalid, ranges)
    for face in faces:
        if system.discrete:
            escape = value(face + D(face, system), {}) > 0
        else:
            across = sp.Matrix([face]).jacobian(system.states) * system.noise
            escape = sp.Eq(face, 0) & sp.Or(D(face, system) > 0, *(sp.Ne(it, 0) for it in across))
        require_impossible(f"a solution leaves through {face} = 0", trap & escape, ranges)
