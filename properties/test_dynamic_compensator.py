"""Beisenbi and Kuanysh's compensator, and ours in its place."""

from fractions import Fraction

import numpy as np
import sympy
from hypothesis import assume, given
from scipy.linalg import solve_continuous_lyapunov

import lyapaudit
from lyapaudit.pytest_plugin import claims_of
from properties.tools import at, distance_left, eigenvalues, jacobian_of, quick, vectors

test_claims = claims_of("dynamic-compensator")

AUDIT = lyapaudit.load("dynamic-compensator")
PLANT = ("x1", "x2", "x3", "x4")
TRUE = lyapaudit.region(AUDIT, "plant-loop-exact")
# Numbers that meet (17).
IN_17 = {"a23": 1, "a43": 2, "a44": 2, "b41": 1, "b42": 1, "b45": 1, "b46": 1}
IN_17 |= {"k1": 1, "k2": 2, "k5": 1, "k6": 2, "l1": 1, "l2": 2, "l5": 2, "l6": 2}


def matrix_of(system, values):
    return at(jacobian_of(AUDIT, system), values)


@quick
@given(TRUE.inside(decades=0.5), vectors(*PLANT))
def test_inside_the_true_region_the_plant_converges_and_a_correct_v_falls(gains, start):
    slowest = -eigenvalues(AUDIT, "plant-loop", gains).real.max()
    assert slowest > 0
    assume(slowest > 1e-2)
    form = solve_continuous_lyapunov(np.array(matrix_of("plant-loop", gains).T, float), -np.eye(4))
    states = lyapaudit.simulate(AUDIT, gains, start, 15 / slowest, system="plant-loop").states
    heights = np.einsum("ti,ij,tj->t", states, form, states)
    assert (np.diff(heights) < 0).all()
    assert 0 < heights[-1] < 1e-6 * heights[0]


@quick
@given(TRUE.outside(decades=0.5))
def test_outside_the_true_region_it_does_not_converge(gains):
    fastest = eigenvalues(AUDIT, "plant-loop", gains).real.max()
    assert fastest > -1e-7
    assume(fastest > 1e-2)
    start = {"x1": 1, "x2": 0.71, "x3": 0.37, "x4": 0.13}
    assert distance_left(AUDIT, "plant-loop", gains, start, 20 / fastest) > 10


@quick
@given(lyapaudit.region(AUDIT, "compensator-stable").inside())
def test_whatever_the_gains_the_printed_loop_has_four_zero_eigenvalues(gains):
    assert matrix_of("printed", gains).charpoly().all_coeffs()[-4:] == [0, 0, 0, 0]


def test_the_printed_region_admits_an_unstable_plant():
    assert eigenvalues(AUDIT, "plant-loop", IN_17 | {"k1": 2}).real.max() > 0


def test_the_printed_derivative_has_the_wrong_sign_at_a_simple_point():
    state = {x.name: int(x.name in ("x1", "x2")) for x in AUDIT.systems["printed"].states}
    sides = [lyapaudit.expression(AUDIT, side, system="printed") for side in ("D(V16)", "rate15")]
    assert [at(side, IN_17 | state) for side in sides] == [1, -6]


def test_our_loop_has_all_ten_eigenvalues_at_minus_one():
    polynomial = matrix_of("corrected-errors", IN_17).charpoly()
    assert polynomial.all_coeffs() == [sympy.binomial(10, k) for k in range(11)]


@quick
@given(vectors("x5", "x6", *PLANT))
def test_our_compensator_rejects_a_moment_that_grows_linearly(start):
    run = lyapaudit.simulate(AUDIT, IN_17, start, 60, system="corrected", points=2)
    end = dict(zip(run.names, run.states[-1], strict=True))
    assert max(abs(end[name]) for name in PLANT) < 1e-6
    assert abs(end["h5"] - (start["x5"] + Fraction(60) * start["x6"])) < 1e-6
