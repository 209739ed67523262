"""The functions of the notation, where SymPy's own would leave the real numbers."""

from functools import reduce

import sympy as sp

from .numbers import real, sign_of


def sqrt(x):
    return real(sp.sqrt(x))


def log(x):
    return real(sp.log(x))


def asin(x):
    return real(sp.asin(x))


def acos(x):
    return real(sp.acos(x))


def power(base, exponent):
    # SymPy would split the derivative of a power of a product, and get 0/0 in a dead zone.
    base = sp.expand(base) if sp.S(base).has(sign) else base
    return real(sp.Pow(base, exponent))


class sign(sp.Function):
    """-1, 0 or 1, with the slope 0."""

    is_real = True

    @classmethod
    def eval(cls, x):
        return sign_of(real(x)) if x.is_number else None

    def fdiff(self, argindex=1):
        return sp.S.Zero


def absolute(x):
    return x * sign(x)


def maximum(*values):
    return reduce(lambda a, b: (1 + sign(a - b)) * a / 2 + (1 - sign(a - b)) * b / 2, values)


def minimum(*values):
    return -maximum(*(-x for x in values))


def sat(x):
    return maximum(-1, minimum(1, x))


def indicator(condition):
    """1 where the condition is met, else 0."""
    if isinstance(condition, sp.And):
        return sp.prod(map(indicator, condition.args))
    if isinstance(condition, sp.Or):
        return 1 - sp.prod(1 - indicator(part) for part in condition.args)
    if not isinstance(condition, sp.Rel):
        return sp.Integer(bool(condition))
    s = sign(condition.lhs - condition.rhs)
    # Each of these is 1 where s is its key, and 0 where s is either of the others.
    sides = {1: (s**2 + s) / 2, 0: 1 - s**2, -1: (s**2 - s) / 2}
    return sum(step for side, step in sides.items() if condition.func(side, 0))


def blocks(rows):
    """A matrix made of matrices and numbers."""

    def block(entry):
        return entry if isinstance(entry, sp.MatrixBase) else sp.Matrix([entry])

    return sp.Matrix.vstack(*(sp.Matrix.hstack(*map(block, row)) for row in rows))


def det(matrix):
    """Found without dividing by an entry, which may be 0."""
    return matrix.det(method="berkowitz")


class rank(sp.Function):
    """Found only once the entries are numbers."""

    is_real = True

    @classmethod
    def eval(cls, matrix):
        return None if matrix.free_symbols else matrix.rank(lambda entry: sign_of(entry) == 0)
