"""Beisenbi and Shukirova's cubic control law, and the method that was used to justify it."""

from itertools import product

import numpy as np
import sympy
from hypothesis import assume, given

import lyapaudit
from lyapaudit.pytest_plugin import claims_of
from lyapaudit_reference.catastrophe_control.gradient_velocity import gradient_velocity
from properties.tools import at, distance_left, eigenvalues, quick, rates_of, scaled, vectors

test_claims = claims_of("catastrophe-control")

AUDIT = lyapaudit.load("catastrophe-control")
STATES = ("x1", "x2", "x3", "x4", "x5", "x6")
PRINTED = lyapaudit.region(AUDIT, "origin-stable")
TRUE = lyapaudit.region(AUDIT, "origin-corrected")
ENERGY = "(x2^2/a + x4^2/b + x6^2/c - k1*x1^2 - k3*x3^2 - k5*x5^2)/2 + (x1^4 + x3^4 + x5^4)/4"


def formula(text, system="printed"):
    return lyapaudit.expression(AUDIT, text, system=system)


@quick
@given(PRINTED.inside(decades=0.5), vectors(*STATES))
def test_inside_the_printed_region_small_motions_die_out(gains, push):
    slowest = -eigenvalues(AUDIT, "printed", gains).real.max()
    assert distance_left(AUDIT, "printed", gains, scaled(push, "1/1000"), 15 / slowest) < 1e-3


@quick
@given(TRUE.inside(), vectors(*STATES))
def test_with_eulers_terms_and_no_cross_gains_the_energy_never_rises(gains, state):
    values = {**gains, "k12": 0, "k34": 0, "k56": 0, **scaled(state, 100)}
    assert lyapaudit.satisfies(AUDIT, f"{ENERGY} > 0 and D({ENERGY}) <= 0", values, system="euler")


@quick
@given(TRUE.outside(decades=0.5), vectors(*STATES))
def test_outside_the_true_region_some_small_motion_does_not_die_out(gains, push):
    fastest = eigenvalues(AUDIT, "printed", gains).real.max()
    assert fastest > -1e-9
    assume(fastest > 1e-2)
    start = {name: (value + 2) / 10**6 for name, value in push.items()}
    assert distance_left(AUDIT, "printed", gains, start, 30 / fastest) > 10


@quick
@given(lyapaudit.region(AUDIT, "roots-corrected").inside())
def test_under_the_corrected_condition_all_eight_roots_are_stable(gains):
    for signs in product((1, -1), repeat=3):
        root = {f"x{i}": sign * gains[f"r{i}"] for i, sign in zip((1, 3, 5), signs, strict=True)}
        values = {**gains, **dict.fromkeys(STATES, 0), **root}
        # The axes decouple, and each is stable if its stiffness and damping are positive.
        for angle, rate in zip(STATES[::2], STATES[1::2], strict=True):
            restoring = f"diff(D({rate}), {angle}) < 0 and diff(D({rate}), {rate}) < 0"
            assert lyapaudit.satisfies(AUDIT, restoring, values, system="printed")


def test_the_printed_condition_admits_an_unstable_negative_root():
    gains = {"a": 1, "b": 1, "c": 1} | dict.fromkeys(("k1", "k3", "k5"), 1)
    gains |= dict.fromkeys(("k2", "k4", "k6"), 0) | dict.fromkeys(("k12", "k34", "k56"), 2)
    assert lyapaudit.satisfies(AUDIT, "k2 < -1/a + k12*sqrt(k1)", gains)
    roots = eigenvalues(AUDIT, "printed", gains, {"x1": -1, "x3": -1, "x5": -1})
    assert np.allclose(np.sort_complex(roots.round(9)), [1 - 1j] * 3 + [1 + 1j] * 3)


def test_the_printed_derivative_has_the_wrong_sign_at_a_simple_point():
    values = dict.fromkeys(("k3", "k4", "k5", "k6", "k12", "k34", "k56", *STATES), 0)
    values |= {"a": 1, "b": 1, "c": 1, "k1": -1, "k2": -2, "x1": 2, "x2": -1}
    assert at(formula("D(V9)"), values) == 4
    assert at(formula("rate8"), values) == -110


def test_the_gradient_velocity_method_gives_the_papers_function_rate_and_region():
    found = gradient_velocity(rates_of(AUDIT, "printed"))
    assert sympy.expand(found.function - formula("V9")) == 0
    assert sympy.expand(found.claimed_rate - formula("rate8")) == 0
    region_11 = ("-a*k1", "-a*k2 - 1", "-b*k3", "-b*k4 - 1", "-c*k5", "-c*k6 - 1")
    assert found.conditions == tuple(map(formula, region_11))


@quick
@given(vectors("p", "q").filter(lambda it: all(it.values())))
def test_the_method_is_unsound_since_it_accepts_every_saddle_of_this_family(sizes):
    x1, x2 = sympy.symbols("x1 x2")
    p, q = (sympy.Rational(abs(size)) for size in sizes.values())
    assert gradient_velocity({x1: -p * x2, x2: -q * x1}).accepts({})
    assert sympy.sqrt(p * q) in sympy.Matrix([[0, -p], [-q, 0]]).eigenvals()
