import math
import os
import subprocess
import sys

import numpy as np
import pytest
from scipy.special import lambertw

from lyapaudit.coded import DelayEquation, NumericalError, solve


def linear(t, state, lagged, numbers, tables):
    return numbers[0] * state + numbers[1] * lagged


def forced(t, state, lagged, numbers, tables):
    """From y = 1, its solution is 1 + sin^6 t, whatever the stiffness and the delay."""
    stiffness, delay = numbers
    out = np.empty(1)
    now, then = 1 + np.sin(t) ** 6, 1 + np.sin(max(t - delay, 0)) ** 6
    out[0] = (
        6 * np.sin(t) ** 5 * np.cos(t) + stiffness * (now**2 - state[0] ** 2) + then - lagged[0]
    )
    return out


def square(t, state, lagged, numbers, tables):
    return state * state


def error(stiffness, delay, step, t=4):
    equation = DelayEquation(forced, delay, [stiffness, delay])
    return abs(equation.integrate([1], [t], step)[0, 0] - 1 - math.sin(t) ** 6)


@pytest.mark.parametrize(("delay", "order"), [(1, 5), (0, 5), (1e-3, 3)])
def test_order_of_convergence(delay, order):
    measured = math.log2(error(0.5, delay, 1 / 8) / error(0.5, delay, 1 / 16))
    assert measured > order - 0.3
    assert order < 5 or measured < 5.5


@pytest.mark.parametrize("delay", [0, 1e-9, 0.01, 0.03, 0.7, 1e9])
def test_stiffness_costs_no_accuracy(delay):
    assert error(1e8, delay, 0.05, t=4.2) < 1e-8


def test_the_history_is_the_start():
    times = np.linspace(0, 3, 17)
    exact = sum((-np.maximum(times - k + 1, 0)) ** k / math.factorial(k) for k in range(4))
    found = DelayEquation(linear, 1, [0, -1]).integrate([1], times, 0.3)
    assert found[:, 0] == pytest.approx(exact, abs=1e-12)


def test_a_long_run_decays_at_the_rate_of_the_rightmost_root():
    early, late = DelayEquation(linear, 1, [0, -0.2]).integrate([1], [30, 31], 0.1)[:, 0]
    assert math.log(late / early) == pytest.approx(lambertw(-0.2).real, rel=1e-7)


def test_a_blow_up_is_reported_with_its_time():
    with pytest.raises(NumericalError, match="fails before t = 1"):
        DelayEquation(square).integrate([1], np.linspace(0, 2, 21), 0.01)


def test_the_steps_have_a_budget():
    with pytest.raises(NumericalError, match="takes over"):
        DelayEquation(square).integrate([0], [1e9], 0.01)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: DelayEquation(square, delay=-1), "delay=-1"),
        (lambda: DelayEquation(square, tables=[[1, 2]]), "two-dimensional"),
        (lambda: DelayEquation(square).integrate([0], [2, 1], 0.1), "never falls"),
        (lambda: DelayEquation(square).integrate([0], [], 0.1), "never falls"),
        (lambda: DelayEquation(square).integrate([0], [1], 0), "step=0"),
        (lambda: DelayEquation(forced, 0, [1, 0]).integrate([0, 0], [1], 1), "for each state"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_solve_pivots_and_never_raises():
    matrix, vector = np.array([[0, 2, 1], [1, 1, 0], [3, 0, 1.0]]), np.array([1, 2, 3.0])
    assert matrix @ solve(matrix, vector) == pytest.approx(vector)
    assert np.isnan(solve(np.ones((3, 3)), vector)).all()


def test_a_second_process_compiles_nothing():
    script = (
        "from lyapaudit_reference.flexible_satellite.schemes import Satellite, Scheme\n"
        "Scheme('ritz').respond(Satellite(L=1), [1])"
    )
    command, env = [sys.executable, "-c", script], os.environ | {"NUMBA_DEBUG_CACHE": "1"}
    for _ in range(2):
        log = subprocess.run(command, env=env, capture_output=True, text=True, check=True).stdout
    assert "radau.march" in log
    assert "data loaded" in log
    assert "saved" not in log
