"""The flexible satellite to t = 20: Radau IIA against SciPy's BDF, on one compiled right side."""

import time
from itertools import pairwise

import numpy as np
from scipy.integrate import solve_ivp

from lyapaudit_reference.flexible_satellite.satellite import Satellite
from lyapaudit_reference.flexible_satellite.schemes import Scheme

CRAFT, SCHEME = Satellite(L=1, mu=0.7), Scheme("galerkin", 5, step=0.025)
TIMES = np.linspace(0, 20, 401)


def by_steps(equation, tolerance):
    """The method of steps: one call of BDF for each delay."""
    states, past = [np.zeros(SCHEME.size)], lambda t: np.zeros(SCHEME.size)
    for span in pairwise(TIMES):
        run = solve_ivp(
            lambda t, y, past=past: equation(t, y, past(t - CRAFT.tau)),
            span,
            states[-1],
            "BDF",
            dense_output=True,
            rtol=tolerance,
            atol=tolerance,
        )
        past = run.sol
        states.append(run.y[:, -1])
    return np.array(states)


def test_radau_is_ten_times_as_fast_as_bdf(benchmark, figures):
    equation, rest = SCHEME.equation(CRAFT), np.zeros(SCHEME.size)
    truth = equation.integrate(rest, TIMES, SCHEME.step / 8, tolerance=1e-12)[:, 1]
    ours = benchmark(equation.integrate, rest, TIMES, SCHEME.step)[:, 1]
    started = time.perf_counter()
    theirs = by_steps(equation, tolerance=1e-8)[:, 1]
    ratio = (time.perf_counter() - started) / benchmark.stats["median"]
    errors = {"radau": np.abs(ours - truth).max(), "bdf": np.abs(theirs - truth).max()}
    figures(ratio=ratio, ours_ms=1e3 * benchmark.stats["median"], **errors)
    assert errors["radau"] <= errors["bdf"]
    assert ratio >= 10
