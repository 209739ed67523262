"""Every evaluator gives the same values, and the rigorous ones never overstate."""

import math

import numpy as np
import pytest
import sympy
from flint import arb
from hypothesis import given
from hypothesis import strategies as st
from sympy import Rational, sqrt

from lyapaudit.arithmetic.balls import run
from lyapaudit.arithmetic.native import LANES, call_kernel, compiled, kernel_of
from lyapaudit.arithmetic.points import enclose, meets, sign_at
from lyapaudit.arithmetic.program import program_of
from lyapaudit.arithmetic.series import NoSeriesError, taylor
from lyapaudit.model.conditions import all_of, compare, defined, negate
from lyapaudit.model.expressions import Maximum, Minimum, Step, derivative, symbol

x, y = symbol("x"), symbol("y'")
SMOOTH = ("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "exp", "log", "sqrt")
FORMULAS = [
    *(getattr(sympy, name)(x - y / 3) for name in SMOOTH),
    *(abs(x - y), sympy.sign(x), Step(x - y), Minimum(x, y), Maximum(x, y)),
    *(x**5 / y**2 - sympy.pi, x ** Rational(1, 3), x**y),
]
numbers = st.fractions(-3, 3, max_denominator=16).map(Rational)


@compiled
def machine_code(address, block, out):
    call_kernel(address, block, block, out)


def natively(exprs, row):
    kernel, out = kernel_of(exprs, [x, y]), np.empty((len(exprs), LANES))
    machine_code(kernel.address, np.repeat(np.array(row, float)[:, None], LANES, axis=1), out)
    return out[:, -1]


@given(numbers, numbers)
def test_balls_the_interpreter_and_machine_code_agree(a, b):
    point, row = {x: a, y: b}, [float(a), float(b)]
    routes = (
        enclose(FORMULAS, point),
        kernel_of(FORMULAS, [x, y])([row])[0],
        natively(FORMULAS, row),
    )
    for formula, ball, interpreted, native in zip(FORMULAS, *routes, strict=True):
        assert (ball is not None) == meets(defined(formula), point)
        if ball is not None:
            assert [interpreted, native] == pytest.approx([float(ball)] * 2, rel=1e-7, abs=1e-7)


@given(st.floats(-1e6, 1e6))
def test_the_vector_sine_is_as_good_as_the_c_librarys(angle):
    expected = [math.sin(angle), math.cos(angle)]
    assert natively([sympy.sin(x), sympy.cos(x)], [angle, 0]) == pytest.approx(expected, abs=1e-15)


@given(numbers, numbers, st.floats(-1, 1), st.floats(-1, 1))
def test_a_wide_ball_encloses_every_value_inside_it(a, b, first, second):
    wide = run(program_of(tuple(FORMULAS), (x, y)), [arb(float(a), 0.25), arb(float(b), 0.25)])
    inner = {
        x: Rational(float(a)) + Rational(first) / 4,
        y: Rational(float(b)) + Rational(second) / 4,
    }
    for outer, value in zip(wide, enclose(FORMULAS, inner), strict=True):
        assert value is None if outer is None else value is None or arb(outer).overlaps(arb(value))


@given(numbers, numbers)
def test_a_condition_and_its_negation_split_every_point_defined_or_not(a, b):
    condition = all_of(defined(sqrt(x) / y), compare(sqrt(x) / y, "<", 1))
    assert {meets(condition, {x: a, y: b}), meets(negate(condition), {x: a, y: b})} == {True, False}


@pytest.mark.parametrize("gap", [0, Rational(1, 10**900), -Rational(1, 10**900)])
def test_nested_roots_are_told_from_zero_exactly(gap):
    point = {x: Rational(10**17 + 3, 10**16), y: Rational(2)}
    zero = sqrt(x + y + 2 * sqrt(x * y)) - sqrt(x) - sqrt(y)
    assert sign_at(zero + gap, point) == sympy.sign(gap)


def test_transcendental_zeros_need_algebra():
    assert sign_at(sympy.sin(x), {x: sympy.pi}) == 0
    assert sign_at(sympy.sin(x), {x: Rational(355, 113)}) == -1


@pytest.mark.parametrize("name", SMOOTH)
def test_derivatives_and_series_are_sympys(name):
    formula = getattr(sympy, name)(Rational(1, 2) + x + x**2)
    assert sympy.simplify(derivative(formula, x) - formula.diff(x)) == 0
    expected = [formula.diff(x, k).subs(x, 0) / math.factorial(k) for k in range(4)]
    assert list(map(float, taylor(formula, x, 3))) == pytest.approx(list(map(float, expected)))


def test_a_root_has_no_series_at_zero():
    with pytest.raises(NoSeriesError):
        taylor(sqrt(x), x, 2)
