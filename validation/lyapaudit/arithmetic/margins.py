"""Conditions in floating point: quick, and trusted only to suggest where to look."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import sympy
from sympy import Expr, Symbol

from lyapaudit.arithmetic.native import Floats, kernel_of
from lyapaudit.model.conditions import AllOf, Condition, Relation, relations
from lyapaudit.model.expressions import Step

ROUNDING = sympy.Rational(1, 10**11)
"""A value this small beside its terms may be zero."""
_TINY = sympy.Rational(1, 10**305)


@lru_cache(maxsize=16384)
def magnitude(expr: Expr) -> Expr:
    """The size that `expr` would have if nothing cancelled: the scale of its rounding error."""
    if expr.is_Rational:
        return abs(expr)
    if expr.is_Add or expr.is_Mul:
        return expr.func(*map(magnitude, expr.args), evaluate=False)
    if expr.is_Pow and expr.exp.is_Integer and expr.exp > 0:
        return sympy.Pow(magnitude(expr.base), expr.exp, evaluate=False)
    size = sympy.Abs(expr, evaluate=False)
    if isinstance(expr, sympy.sin | sympy.cos):
        # Near a zero of these, the error of the argument is all that is left.
        angle = sympy.Abs(sympy.tanh(expr.args[0], evaluate=False), evaluate=False)
        return sympy.Add(size, angle, evaluate=False)
    return size


@lru_cache(maxsize=4096)
def indicator(condition: Condition) -> Expr:
    """1 where the condition is met and 0 elsewhere, with `=` and `<=` judged up to rounding."""
    if isinstance(condition, Relation):
        if condition.op == "<":
            return _positive(_times(-1, condition.expr))
        size = condition.expr if condition.op == "<=" else sympy.Abs(condition.expr, evaluate=False)
        noise = _times(ROUNDING / (1000 if condition.op == "<=" else 1), magnitude(condition.expr))
        if condition.op == "!=":
            return _positive(sympy.Add(size, _times(-1, noise), evaluate=False))
        return _positive(sympy.Add(noise, _TINY, _times(-1, size), evaluate=False))
    parts = [indicator(part) for part in condition.parts]
    if isinstance(condition, AllOf):
        return _times(*parts)
    return _opposite(_times(*map(_opposite, parts)))


def _positive(expr: Expr) -> Expr:
    return Step(expr, evaluate=False)


def _times(*factors: Expr) -> Expr:
    return sympy.Mul(*factors, evaluate=False)


def _opposite(flag: Expr) -> Expr:
    return sympy.Add(1, _times(-1, flag), evaluate=False)


class Violation:
    """How badly each row fails a condition, from -1 (clearly met) to 1 (clearly not).

    Each relation is measured against the size of its own terms, so the scale of the variables
    does not matter.
    """

    def __init__(self, condition: Condition, symbols: Sequence[Symbol]) -> None:
        self._condition = condition
        self._exprs = {it.expr: None for it in relations(condition)}
        self._kernel = kernel_of([*self._exprs, *map(magnitude, self._exprs)], symbols)

    def __call__(self, rows: Floats) -> Floats:
        values, sizes = np.split(self._kernel(rows), 2, axis=1)
        with np.errstate(all="ignore"):
            ratios = np.where(sizes == 0, 0.0, values / sizes)
        return self._measure(self._condition, dict(zip(self._exprs, ratios.T, strict=True)), rows)

    def _measure(self, condition: Condition, ratios: dict[Expr, Floats], rows: Floats) -> Floats:
        if isinstance(condition, Relation):
            ratio = ratios[condition.expr]
            if condition.op == "=":
                return np.abs(ratio) - float(ROUNDING)
            return -np.abs(ratio) if condition.op == "!=" else ratio
        every = isinstance(condition, AllOf)
        total = np.full(len(rows), np.nan if condition.parts else -1.0 if every else 1.0)
        for part in condition.parts:
            total = (np.fmax if every else np.fmin)(total, self._measure(part, ratios, rows))
        return total
