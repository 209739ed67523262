"""The checks that evidence scripts make, with SciPy's integrators and none of the toolkit."""

import bisect
from collections.abc import Callable

import numpy as np
from scipy.integrate import RK45, solve_ivp

from lyapaudit.coded import Series
from lyapaudit_reference.flexible_satellite.characteristic import characteristic, root_radius
from lyapaudit_reference.flexible_satellite.satellite import Floats, Satellite

Field = Callable[[float, Floats, Floats], Floats]


def within(name: str, value: float, low: float, high: float) -> bool:
    print(f"{name} = {value:.6g}; the claim fails for any value from {low:.6g} to {high:.6g}")
    return low <= value <= high


def roots_right_of(craft: Satellite, left: float) -> int:
    """The argument principle, on a half disc that holds every such root."""
    radius = root_radius(craft, min(left, 0)) + abs(left)
    for count in 4 ** np.arange(6, 12):
        share = np.linspace(-1, 1, count)
        s = left + radius * np.append(np.exp(0.5j * np.pi * share), -1j * share**3)
        values = characteristic(craft, s.astype(complex))
        turns = np.angle(values[1:] / values[:-1])
        if np.max(np.abs(turns)) < 0.5:
            return round(float(turns.sum()) / (2 * np.pi))
    raise ArithmeticError("a root is too near the contour")


def rightmost_within(name: str, craft: Satellite, low: float, high: float) -> bool:
    some, none = roots_right_of(craft, low), roots_right_of(craft, high)
    print(f"{name}: {some} roots lie right of {low:.6g}, and {none} right of {high:.6g}")
    return some > 0 and none == 0


def coast(field: Field, size: int, times: Floats) -> Floats:
    """From rest, with no delay."""

    def slope(t: float, state: Floats) -> Floats:
        return field(t, state, state)

    # SciPy's own differences overflow on a state that the slope does not depend on.
    def jacobian(t: float, state: Floats) -> Floats:
        nudges = 1e-6 * np.eye(size)
        return np.column_stack([slope(t, state + d) - slope(t, state - d) for d in nudges]) / 2e-6

    span, rest = (0, times[-1]), np.zeros(size)
    run = solve_ivp(slope, span, rest, "Radau", times, jac=jacobian, rtol=1e-7, atol=1e-7)
    if not run.success:
        raise ArithmeticError(run.message)
    return np.array(run.y.T, dtype=float)


def steer(field: Field, size: int, delay: float, times: Floats) -> Floats:
    """From rest. The delayed state is read from the finished steps' polynomials."""
    ends: list[float] = []
    pieces: list[Callable[[float], Floats]] = []

    def recall(t: float) -> Floats:
        if t <= 0 or not pieces:
            return np.zeros(size)
        return pieces[min(bisect.bisect_left(ends, t), len(ends) - 1)](t)

    def slope(t: float, state: Floats) -> Floats:
        return field(t, state, recall(t - delay) if delay else state)

    solver = RK45(slope, 0, np.zeros(size), times[-1], max(delay, 0.05), rtol=1e-5, atol=1e-6)
    while solver.status == "running":
        if message := solver.step():
            raise ArithmeticError(message)
        ends.append(solver.t)
        pieces.append(solver.dense_output())
    return np.array([recall(t) for t in times])


def keeps_swinging(run: Series) -> str | None:
    """Whether alpha swings as widely in the last quarter of the run as in the third."""
    third, last = (np.ptp(part) for part in np.array_split(run["alpha"], 4)[2:])
    steady = last > 1e-3 and abs(last - third) < 1e-2 * last
    return f"alpha keeps swinging over {last:.4g}" if steady else None
