"""`diff` and `D`, with where they exist."""

from collections.abc import Callable, Collection

from sympy import Expr, Symbol

from lyapaudit.language.errors import AuditFileError
from lyapaudit.language.values import Value
from lyapaudit.model.conditions import (
    FALSE,
    Condition,
    all_of,
    compare,
    defined,
    differentiable,
    specialise,
    symbols_of,
)
from lyapaudit.model.expressions import JUMPS, KINKS, derivative, in_order, symbols_in
from lyapaudit.model.systems import System


def partial(function: Value, variable: Symbol, only_where_smooth: bool) -> Value:
    result = function.map(lambda entry: derivative(entry, variable))
    exists = defined(*result.entries)
    if only_where_smooth:
        exists = _exists(function, [variable], lambda it: compare(derivative(it, variable), "="))
    return Value(result.content, all_of(result.guard, exists))


def rate(
    function: Value, system: System | None, signals: Collection[str], only_where_smooth: bool
) -> Value:
    """D(f): the derivative along a flow, the generator with noise, the difference for a map."""
    if system is None or system.model is not None:
        raise AuditFileError(
            "D(...) can be used only in a claim whose `system` has equations. "
            "Within equations, write derivatives with primes"
        )
    delayed = {lag.symbol for lag in system.lags}
    stepped = symbols_of(function.guard) if system.discrete else frozenset()
    for used in in_order(symbols_in(function.entries) | stepped):
        if used in delayed or used.name in signals:
            raise AuditFileError(f"D(...) would need the rate of {used}, which is not known")
    result = function.map(system.along)
    if system.discrete:
        following = dict(zip(system.states, system.rates, strict=True))
        exists = specialise(function.guard, following | {system.time: system.time + 1})
    elif only_where_smooth:
        exists = _exists(function, [*system.states, system.time], system.holds_still)
    else:
        exists = defined(*result.entries)
    return Value(result.content, all_of(result.guard, system.defined, exists))


def _exists(
    function: Value, variables: Collection[Symbol], is_still: Callable[[Expr], Condition]
) -> Condition:
    """A thin kink is left out. A dead zone, such as that of `abs(x - sat(x))`, is not."""
    return differentiable(
        function.entries, variables, lambda it: is_still(it) if it.has(*KINKS, *JUMPS) else FALSE
    )
