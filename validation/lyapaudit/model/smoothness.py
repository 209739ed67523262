"""Where the formula that `derivative` gives is the true derivative, and where it may not be."""

from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass

import sympy
from sympy import Expr, Symbol

from lyapaudit.model.conditions import (
    FALSE,
    TRUE,
    Condition,
    all_of,
    any_of,
    compare,
    defined,
    guard_of,
    nodes_of,
    specialise,
)
from lyapaudit.model.expressions import JUMPS, KINKS, Point, derivative, switch_of


@dataclass(frozen=True)
class Derivatives:
    """Of those taken in some formulas. Where neither condition is met, nothing is known."""

    exact: Condition = TRUE
    """Where they are all right."""
    thin: Condition = FALSE
    """Kinks, jumps and zeros of roots that have no thickness, unlike a dead zone."""
    follow_the_system: bool = False

    def __add__(self, other: "Derivatives") -> "Derivatives":
        return Derivatives(
            all_of(self.exact, other.exact),
            any_of(self.thin, other.thin),
            self.follow_the_system or other.follow_the_system,
        )

    @property
    def understood(self) -> Condition:
        return any_of(self.exact, self.thin)

    def given(self, values: Point) -> "Derivatives":
        exact, thin = specialise(self.exact, values), specialise(self.thin, values)
        return Derivatives(exact, thin, self.follow_the_system)


def partials(exprs: Collection[Expr], variable: Symbol) -> Derivatives:
    exists = differentiable(exprs, [variable], lambda it: compare(derivative(it, variable), "="))
    has_value = defined(*(derivative(expr, variable) for expr in exprs))
    return Derivatives(all_of(exists, has_value), thin_edges(exprs, [variable]))


def differentiable(
    exprs: Iterable[Expr],
    variables: Iterable[Symbol],
    is_still: Callable[[Expr], Condition],
    order: int = 1,
) -> Condition:
    """As `smooth`, and also where a power of 0 is high enough, or a kink's switch `is_still`.

    Both branches of such a kink change at the same rate, as they do all over a dead zone.
    """
    moving = frozenset(variables)

    def guard(node: Expr) -> Condition:
        if not node.free_symbols & moving:
            return guard_of(node, strict=False)
        also: Condition = FALSE
        if isinstance(node, KINKS):
            also = is_still(switch_of(node))
        elif node.is_Pow and not node.exp.is_Integer and not node.exp.free_symbols & moving:
            also = all_of(compare(node.base, "="), compare(node.exp, ">=", order))
        return any_of(guard_of(node, strict=True), also)

    return all_of(*map(guard, nodes_of(exprs)))


def edges(exprs: Iterable[Expr], variables: Iterable[Symbol], kinks: bool = True) -> Iterator[Expr]:
    """Each is zero where some part of the expressions has a value but is not analytic."""
    moving = frozenset(variables)
    for node in (it for it in nodes_of(exprs) if it.free_symbols & moving):
        if isinstance(node, JUMPS + KINKS if kinks else JUMPS):
            yield switch_of(node)
        elif node.is_Pow and not node.exp.is_Integer and node.base.free_symbols & moving:
            yield node.base
        elif isinstance(node, sympy.asin | sympy.acos):
            yield 1 - node.args[0] ** 2


def thin_edges(exprs: Iterable[Expr], variables: Collection[Symbol]) -> Condition:
    """The zeros of an analytic function are thin, and so are those at which it has a slope."""

    def is_thin(level: Expr) -> Condition:
        if not level.has(*JUMPS, *KINKS):
            return TRUE
        return any_of(*(compare(derivative(level, x), "!=") for x in variables))

    return any_of(*(all_of(compare(it, "="), is_thin(it)) for it in edges(exprs, variables)))


def unbroken(exprs: Iterable[Expr], variables: Iterable[Symbol]) -> Condition:
    """Where the expressions have values and are on no jump. Kinks and roots are allowed."""
    moving = frozenset(variables)
    return all_of(
        *(
            guard_of(node, strict=isinstance(node, JUMPS) and bool(node.free_symbols & moving))
            for node in nodes_of(exprs)
        )
    )
