"""Why a trajectory never arrives, as SciPy sees it: a periodic orbit, a blow-up, or chaos."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lyapaudit.arithmetic.native import Floats
from lyapaudit.simulation.reference import (
    Equations,
    Path,
    follow,
    integrate,
    persevere,
    step_matrices,
)

_ATTRACTION = 1e-4
"""How far inside the unit circle a multiplier must be; a slow spiral closes almost as well."""
_FOR_EVER = 1e30
_DECADES = 6
_BLOCKS = 10
_ZERO_EXPONENT = 0.1
"""As a share of the top one."""


@dataclass(frozen=True)
class Orbit:
    state: Floats
    period: float
    multiplier: float
    """The largest in modulus, leaving out the one along an autonomous orbit."""
    states: Floats


class Exponent(NamedTuple):
    value: float
    error: float
    """The standard error, from the spread between `stretches`."""
    stretches: list[Path]


def returns(equations: Equations, start: Floats) -> list[tuple[float, Floats]]:
    """The first two times at which the solution crosses the plane through `start` close to it."""
    normal, found = equations.rates(0.0, start), list[tuple[float, Floats]]()
    last, farthest = start, 0.0

    def note(time: float, state: Floats) -> bool:
        nonlocal last, farthest
        farthest = max(farthest, float(np.abs(state - start).max()))
        if normal @ (last - start) < 0 <= normal @ (state - start):
            when, where = time, state
            for _ in range(3):  # Newton's method, for the time of the crossing.
                step = float(normal @ (start - where) / (normal @ equations.rates(when, where)))
                span = (when, when + step)
                path = integrate(equations.rates, where, span, atol=1e-13 * farthest, steps=50)
                when, where = path.times[-1], path.states[-1]
            if np.abs(where - start).max() < 0.05 * farthest:
                found.append((when, where))
        last = state
        return len(found) == 2

    follow(equations, start, _FOR_EVER, 1e-10, 1e-13 * np.abs(start).max(), note)
    return found


def attracting_orbit(
    equations: Equations, start: Floats, period: float, forced_from: float | None = None
) -> Orbit | None:
    """Newton's method on x(T) = x(0). A forced orbit has its period, and phase, given."""
    size, state, origin = equations.size, start, forced_from or 0.0
    scale, unit = np.abs(start).max() or 1.0, np.eye(size)
    atol = np.repeat([1e-12 * scale, 1e-9], [size, size**2])
    for _ in range(6):
        packed, span = np.concatenate([state, unit.ravel()]), (origin, origin + period)
        path = persevere(equations, equations.variational, packed, span, 1e-11, atol)
        if not path.finished or period <= 0:
            return None
        states, monodromy = path.states[:, :size], path.states[-1, size:].reshape(size, size)
        gap, extent = states[-1] - state, np.ptp(states, axis=0).max()
        if forced_from is not None:
            extent = max(extent, scale)
        if np.abs(gap).max() < 1e-8 * extent:
            multipliers = np.linalg.eigvals(monodromy)
            if forced_from is None:
                trivial = np.argmin(np.abs(multipliers - 1))
                if abs(multipliers[trivial] - 1) > 0.1 * _ATTRACTION or extent < 1e-4 * scale:
                    return None
                multipliers = np.delete(multipliers, trivial)
            largest = float(np.abs(multipliers).max(initial=0.0))
            # The trajectory must already be well inside the orbit's basin.
            captured = np.abs(state - start).max() < 0.02 * extent
            return (
                Orbit(state, period, largest, states)
                if captured and largest < 1 - _ATTRACTION
                else None
            )
        if forced_from is None:
            along = equations.rates(0.0, state)
            bordered = np.block(
                [[monodromy - unit, equations.rates(0.0, states[-1])[:, None]], [along, 0]]
            )
            step = np.linalg.lstsq(bordered, -np.append(gap, 0.0))[0]
            state, period = state + step[:size], period + float(step[size])
        else:
            state = state + np.linalg.lstsq(monodromy - unit, -gap)[0]
    return None


def attracting_cycle(equations: Equations, start: Floats, longest: int = 256) -> Orbit | None:
    """For a map: the cycle on which `start` has come to lie, if its multipliers are stable."""
    states, product = [start], np.eye(equations.size)
    for period in range(1, longest + 1):
        product = equations.slopes(0.0, states[-1]) @ product
        states.append(equations.rates(0.0, states[-1]))
        if (
            np.abs(states[-1] - start).max() < 1e-7 * np.ptp(states, axis=0).max()
            and np.isfinite(product).all()
        ):
            largest = float(np.abs(np.linalg.eigvals(product)).max())
            return (
                Orbit(start, period, largest, np.array(states))
                if largest < 1 - _ATTRACTION
                else None
            )
    return None


def blow_up_time(equations: Equations, start: Floats, scale: float) -> float | None:
    """When the solution becomes infinite, if it does.

    Size alone shows nothing: a solution can grow by any factor and still come back. In a blow-up
    each further factor of a million takes a small fraction of the time of the one before.
    """

    def slowed(_: float, packed: Floats) -> Floats:
        """The same path with time as a state, at a speed that takes for ever to get to infinity."""
        rates = equations.rates(elapsed + packed[-1], packed[:-1])
        pace = float(np.linalg.norm(rates) / (scale + np.linalg.norm(packed[:-1])))
        return np.asarray(np.append(rates, 1.0) / (1 + pace))

    def passed(_: float, packed: Floats) -> bool:
        return bool(np.abs(packed[:-1]).max() > scale * 10.0 ** (_DECADES * (len(durations) + 1)))

    state, elapsed, durations = start, 0.0, list[float]()
    directions = []
    while len(durations) < 5:
        atol = np.append(
            np.full(len(state), 1e-12 * (np.abs(state).max() or 1.0)),
            1e-12 * min(durations, default=1.0),
        )
        path = integrate(slowed, np.append(state, 0.0), (0.0, np.inf), atol=atol, stop=passed)
        if not path.finished:
            return None
        state, elapsed = path.states[-1, :-1], elapsed + path.states[-1, -1]
        durations.append(path.states[-1, -1])
        directions.append(state / np.abs(state).max())
    # A component that gains ever faster on the largest may yet turn the solution round.
    *_, early, middle, late = np.abs(np.diff(directions, axis=0))
    gains = (
        (late > 1.01 * middle) & (middle > 1.01 * early) & (late > 1e-6 * np.abs(directions[-1]))
    )
    speeds_up = all(b < 0.05 * a for a, b in pairwise(durations[1:]))
    return elapsed if speeds_up and not gains.any() else None


def lyapunov_exponent(equations: Equations, start: Floats, span: float) -> Exponent | None:
    """The top exponent over `span`."""
    size, rates, visited = equations.size, [], []

    def turning(time: float, packed: Floats) -> Floats:
        """A perturbation kept at unit length, and the logarithm of what it would have grown to."""
        whole, direction = equations.variational(time, packed[:-1]), packed[size:-1]
        growth = direction @ whole[size:] / (direction @ direction)
        return np.concatenate([whole[:size], whole[size:] - growth * direction, [growth]])

    packed = np.concatenate([start, np.ones(size) / np.sqrt(size), [0.0]])
    for block in range(_BLOCKS + 1):
        packed[-1] = 0.0
        stretch = (block * span / _BLOCKS, (block + 1) * span / _BLOCKS)
        path = integrate(
            turning, packed, stretch, rtol=1e-8, atol=1e-10, steps=3000, longest=equations.longest
        )
        if not path.finished:
            return None
        packed = path.states[-1].copy()
        rates.append(packed[-1] * _BLOCKS / span)
        visited.append(Path(path.times, path.states[:, :size], finished=True))
    error = np.std(rates[1:], ddof=1) / np.sqrt(_BLOCKS)
    return Exponent(float(np.mean(rates[1:])), float(error), visited[1:])


def has_slow_direction(equations: Equations, top: Exponent) -> bool:
    """Whether an exponent is near zero besides that along the flow.

    Something may then be drifting, too slowly to be seen, towards where the chaos ends.
    """
    frame, logs = np.eye(equations.size), np.zeros(equations.size)
    for stretch in top.stretches:
        for jump in step_matrices(equations, stretch):
            frame, triangle = np.linalg.qr(jump @ frame)
            logs += np.log(np.abs(np.diag(triangle)) + 1e-300)
    span = top.stretches[-1].times[-1] - top.stretches[0].times[0]
    along, *others = np.sort(np.abs(logs)) / (span * top.value)
    return not along < _ZERO_EXPONENT < 2 * _ZERO_EXPONENT < min(others, default=0.0)
