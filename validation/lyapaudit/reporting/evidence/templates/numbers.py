"""Exact real values, and conditions on them."""

import random
import sys

import sympy as sp

exact = sp.Rational


def require(met, statement):
    """One step of the argument. The script stops at the first that fails."""
    if not met:
        sys.exit(f"NOT CONFIRMED. This does not hold: {statement}.")
    print(f"Checked: {statement}.")


def within(low, high, chosen):
    """A parameter's value, once it is seen to be in its range."""
    if not low <= chosen <= high:
        sys.exit(f"NOT CONFIRMED. {chosen} is outside the range [{low}, {high}].")
    return chosen


def real(number):
    """The number, or nan if it has no real value."""
    return sp.nan if number.is_number and number.is_real is False else number


def value(expr, point):
    """The expression or matrix at the point; nan if some part of it has no real value there."""
    expr = sp.S(expr)
    if expr.is_Matrix:
        return expr.applyfunc(lambda entry: value(entry, point))
    if expr.is_Symbol or not expr.free_symbols:
        return real(sp.S(point.get(expr, expr)))
    return real(expr.func(*(value(part, point) for part in expr.args)))


def sign_of(number):
    """1, -1, 0 or nan. An irrational form that cancels to 300 digits counts as 0."""
    if number.is_Rational or number is sp.nan:
        return sp.sign(number)
    rough, fine = number.evalf(30, maxn=300), number.evalf(60, maxn=600)
    return sp.sign(fine) if abs(rough - fine) < abs(fine) / 1000 else sp.S.Zero


def holds(condition, point):
    """Whether the point meets the condition. One with an undefined value is not met."""
    if isinstance(condition, sp.And | sp.Or):
        join = all if isinstance(condition, sp.And) else any
        return join(holds(part, point) for part in condition.args)
    if not isinstance(condition, sp.Rel):
        return bool(condition)
    side = sign_of(value(condition.lhs, point) - value(condition.rhs, point))
    return side is not sp.nan and bool(condition.func(side, 0))


def compare(left, relation, right):
    """A condition whose sides may have no real value."""
    if sp.nan in (value(left, {}), value(right, {})):
        return sp.false
    return sp.Rel(left, right, relation, evaluate=False)


def differ(left, right):
    """Whether both are real numbers, and unequal."""
    return sign_of(left - right) in (1, -1)


def vanishes(expr):
    """Whether it is 0 throughout: as it stands, or at each of 20 scattered exact points."""
    draw, signs = random.Random(0), set()
    for _ in range(20 if expr.free_symbols else 1):
        point = {}
        for name in sorted(expr.free_symbols, key=str):
            size = exact(draw.randint(1, 999))
            if not name.is_integer:
                size /= draw.choice([7, 997])  # Some far out, and some near 0.
            point[name] = size if name.is_nonnegative else size * draw.choice([1, -1])
        signs.add(sign_of(value(expr, point)))
    return signs - {sp.nan} == {0}
