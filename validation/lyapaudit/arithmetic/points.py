"""Signs and conditions at an exact point, with no rounding error left unaccounted for."""

from collections.abc import Iterable, Sequence

import sympy
from flint import ctx, fmpq
from sympy import Expr

from lyapaudit.arithmetic.balls import Enclosure, possible_signs, run
from lyapaudit.arithmetic.program import program_of
from lyapaudit.model.conditions import SIGNS_MEETING, AllOf, Condition, Relation
from lyapaudit.model.expressions import Point, substitute
from lyapaudit.model.results import Rigor

PRECISION = 192
_HIGH_PRECISION = 2048
_MAX_OPERATIONS_TO_EXPAND = 300


def enclose(exprs: Iterable[Expr], point: Point, precision: int = PRECISION) -> list[Enclosure]:
    """Each value as a rational or a ball, or None where it is undefined."""
    with ctx.workprec(precision):
        inputs = [
            fmpq(value.p, value.q) if value.is_Rational else run(program_of((value,), ()), ())[0]
            for value in point.values()
        ]
        return run(program_of(tuple(exprs), tuple(point)), inputs)


def sign_at(expr: Expr, point: Point) -> int | None:
    """-1, 0 or 1; None if the value is undefined or cannot be told from zero."""
    signs = _signs(expr, point)
    return next(iter(signs)) if len(signs) == 1 else None


def _signs(expr: Expr, point: Point) -> frozenset[int]:
    """The signs that the value may have: none if it is undefined."""
    for precision in (PRECISION, _HIGH_PRECISION):
        [value] = enclose([expr], point, precision)
        signs = frozenset() if value is None else possible_signs(value)
        if len(signs) <= 1:
            return signs
    # No ball shows that a value is zero; only algebra can.
    exact = substitute(expr, point)
    if exact != 0 and sympy.count_ops(exact) <= _MAX_OPERATIONS_TO_EXPAND:
        exact = sympy.expand(exact.as_numer_denom()[0]) if value.is_finite() else exact
    return frozenset({0}) if exact == 0 else signs


def meets(condition: Condition, point: Point) -> bool | None:
    """Whether the point meets the condition; None if that cannot be decided."""
    if isinstance(condition, Relation):
        signs, wanted = _signs(condition.expr, point), SIGNS_MEETING[condition.op]
        return False if not signs & wanted else True if signs <= wanted else None
    decisive = not isinstance(condition, AllOf)
    undecided = False
    for part in condition.parts:
        answer = meets(part, point)
        if answer is decisive:
            return decisive
        undecided |= answer is None
    return None if undecided else not decisive


def rigor_at(exprs: Sequence[Expr], point: Point) -> Rigor:
    """`exact` if the values are all rational, else `interval`."""
    rational = all(value is None or isinstance(value, fmpq) for value in enclose(exprs, point))
    return Rigor.EXACT if rational else Rigor.INTERVAL


def shown(expr: Expr, point: Point) -> str:
    """The value for a person to read: a short fraction, or six digits."""
    [value] = enclose([expr], point)
    if value is None:
        return "undefined"
    if isinstance(value, fmpq) and len(str(value)) <= 12:
        return str(value)
    return "0" if sign_at(expr, point) == 0 else f"{float(value):.6g}"
