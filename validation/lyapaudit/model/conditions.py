"""Conditions: sign tests on expressions, joined by `and` and `or`.

The logic is two-valued. A relation that can be undefined always stands in an `AllOf` beside the
guards that `defined` gives, so what an evaluator makes of an undefined relation never matters,
and `negate` is the exact complement.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, TypeAlias

import sympy
from sympy import Expr, Symbol

from lyapaudit.model.expressions import JUMPS, KINKS, Point, substitute, switch_of, symbols_in

Operator: TypeAlias = Literal["<", "<=", "=", "!="]

SIGNS_MEETING: dict[Operator, frozenset[int]] = {
    "<": frozenset({-1}),
    "<=": frozenset({-1, 0}),
    "=": frozenset({0}),
    "!=": frozenset({-1, 1}),
}


@dataclass(frozen=True)
class Relation:
    """`expr op 0`."""

    expr: Expr
    op: Operator


@dataclass(frozen=True)
class AllOf:
    parts: tuple["Condition", ...]


@dataclass(frozen=True)
class AnyOf:
    parts: tuple["Condition", ...]


Condition: TypeAlias = Relation | AllOf | AnyOf

TRUE = AllOf(())
FALSE = AnyOf(())


def compare(left: Expr | int, op: str, right: Expr | int = 0) -> Condition:
    """`left op right`, for any of `< <= > >= = !=`. It adds no guards."""
    if op in (">", ">="):
        return compare(right, op.replace(">", "<"), left)
    [operator] = [known for known in SIGNS_MEETING if known == op]
    gap = sympy.S.Zero + left - right
    if gap.is_Rational:
        return TRUE if (gap.p > 0) - (gap.p < 0) in SIGNS_MEETING[operator] else FALSE
    return Relation(gap, operator)


def all_of(*conditions: Condition) -> Condition:
    return _join(AllOf, FALSE, conditions)


def any_of(*conditions: Condition) -> Condition:
    return _join(AnyOf, TRUE, conditions)


def _join(
    kind: type[AllOf] | type[AnyOf], absorbing: Condition, conditions: Iterable[Condition]
) -> Condition:
    parts: dict[Condition, None] = {}
    for condition in conditions:
        if condition == absorbing:
            return absorbing
        parts.update(dict.fromkeys(condition.parts if isinstance(condition, kind) else [condition]))
    return next(iter(parts)) if len(parts) == 1 else kind(tuple(parts))


def negate(condition: Condition) -> Condition:
    """The complement: met exactly where `condition` is not, undefined points included."""
    if isinstance(condition, Relation):
        opposite = {"<": ">=", "<=": ">", "=": "!=", "!=": "="}[condition.op]
        return compare(condition.expr, opposite)
    join = any_of if isinstance(condition, AllOf) else all_of
    return join(*map(negate, condition.parts))


def truth(condition: Condition, signs: Callable[[Expr], frozenset[int]]) -> bool | None:
    """Whether it is met, given the signs that each expression may have; None if that depends."""
    if isinstance(condition, Relation):
        possible, wanted = signs(condition.expr), SIGNS_MEETING[condition.op]
        return False if not possible & wanted else True if possible <= wanted else None
    decisive, undecided = isinstance(condition, AnyOf), False
    for part in condition.parts:
        answer = truth(part, signs)
        if answer is decisive:
            return decisive
        undecided |= answer is None
    return None if undecided else not decisive


def conjuncts(condition: Condition) -> tuple[Condition, ...]:
    return condition.parts if isinstance(condition, AllOf) else (condition,)


def split(condition: Condition, names: Iterable[Symbol]) -> tuple[Condition, Condition]:
    """The conjuncts that have some of these names, and the rest."""
    wanted, parts = frozenset(names), conjuncts(condition)
    having = [part for part in parts if symbols_of(part) & wanted]
    return all_of(*having), all_of(*(part for part in parts if part not in having))


def relations(condition: Condition) -> Iterator[Relation]:
    if isinstance(condition, Relation):
        yield condition
    else:
        for part in condition.parts:
            yield from relations(part)


@lru_cache(maxsize=16384)
def symbols_of(condition: Condition) -> frozenset[Symbol]:
    return symbols_in(relation.expr for relation in relations(condition))


def rewrite(condition: Condition, rule: Callable[[Relation], Condition]) -> Condition:
    """Replace each relation by what `rule` makes of it."""
    if isinstance(condition, Relation):
        return rule(condition)
    join = all_of if isinstance(condition, AllOf) else any_of
    return join(*(rewrite(part, rule) for part in condition.parts))


def specialise(condition: Condition, values: Point) -> Condition:
    """The condition with some symbols replaced."""
    return rewrite(condition, lambda it: compare(substitute(it.expr, values), it.op))


def closure(condition: Condition) -> Condition:
    """A closed set that holds the condition's, if its expressions are continuous."""
    return rewrite(condition, lambda it: TRUE if it.op == "!=" else _with_op(it, "<", "<="))


def interior(condition: Condition, variables: Iterable[Symbol]) -> Condition:
    """Points that meet the condition together with all that are near them in `variables`."""
    moving = frozenset(variables)

    def opened(it: Relation) -> Condition:
        if not it.expr.free_symbols & moving:
            return it
        strictly = FALSE if it.op == "=" else _with_op(it, "<=", "<")
        return all_of(continuous([it.expr], moving), strictly)

    return rewrite(condition, opened)


def _with_op(relation: Relation, old: Operator, new: Operator) -> Relation:
    return Relation(relation.expr, new if relation.op == old else relation.op)


def defined(*exprs: Expr) -> Condition:
    """Where the expressions, as they stand, have real values."""
    return all_of(*(guard_of(node, strict=False) for node in nodes_of(exprs)))


def smooth(exprs: Iterable[Expr], variables: Iterable[Symbol]) -> Condition:
    """Where the expressions are defined and, in `variables`, analytic."""
    moving = frozenset(variables)
    return all_of(*(guard_of(node, bool(node.free_symbols & moving)) for node in nodes_of(exprs)))


def continuous(exprs: Iterable[Expr], variables: Iterable[Symbol]) -> Condition:
    """As `smooth`, but kinks are allowed: where the expressions are locally Lipschitz."""
    moving = frozenset(variables)
    nodes = (node for node in nodes_of(exprs) if not isinstance(node, KINKS))
    return all_of(*(guard_of(node, bool(node.free_symbols & moving)) for node in nodes))


def equal(left: Point, right: Point) -> Condition:
    """The points agree in every coordinate of the first."""
    return all_of(*(compare(value, "=", right[name]) for name, value in left.items()))


def box_round(centre: Point, radius: Expr) -> Condition:
    return all_of(*(compare(s * (x - v), "<=", radius) for x, v in centre.items() for s in (1, -1)))


def implies(premise: Condition, conclusion: Condition) -> Condition:
    return any_of(negate(premise), conclusion)


def nodes_of(exprs: Iterable[Expr]) -> Iterator[Expr]:
    """Each subexpression once, innermost first."""
    seen: set[Expr] = set()

    def visit(node: Expr) -> Iterator[Expr]:
        if node not in seen and not isinstance(node, sympy.CRootOf):
            seen.add(node)
            for argument in node.args:
                yield from visit(argument)
            if not (node.is_Add or node.is_Mul):
                yield node

    for expr in exprs:
        yield from visit(expr)


def guard_of(node: Expr, strict: bool) -> Condition:
    """Where a node has a value if its arguments have; if `strict`, where it is analytic too."""
    below = "<" if strict else "<="
    if node in (sympy.I, sympy.nan, sympy.zoo, sympy.oo, -sympy.oo):
        return FALSE
    if node.is_Pow:
        return power_guard(node.base, node.exp, strict)
    if isinstance(node, sympy.log):
        return compare(node.args[0], ">")
    if isinstance(node, sympy.tan):
        return compare(sympy.cos(node.args[0]), "!=")
    if isinstance(node, sympy.cot):
        return compare(sympy.sin(node.args[0]), "!=")
    if isinstance(node, sympy.asin | sympy.acos):
        return all_of(compare(-1, below, node.args[0]), compare(node.args[0], below, 1))
    if strict and isinstance(node, JUMPS + KINKS):
        return compare(switch_of(node), "!=")
    return TRUE


def power_guard(base: Expr, power: Expr, strict: bool = False) -> Condition:
    """Where `base^power` is real; if `strict`, analytic too."""
    if power.is_Integer:
        return TRUE if power >= 0 else compare(base, "!=")
    if power.is_Rational:
        return compare(base, ">" if strict or power < 0 else ">=")
    whole = compare(sympy.sin(sympy.pi * power), "=")
    return any_of(
        compare(base, ">"),
        FALSE if strict else all_of(compare(base, "="), compare(power, ">")),
        all_of(whole, any_of(compare(base, "!="), compare(power, ">="))),
    )
