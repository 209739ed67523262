"""`diff` and `D`.

With a list `taken`, each notes there where it is right. Without one, it counts as defined wherever
its formula has a value.
"""

from collections.abc import Collection

from sympy import Symbol

from lyapaudit.language.errors import AuditFileError
from lyapaudit.language.values import Value
from lyapaudit.model.conditions import TRUE, Condition, all_of, defined, specialise, symbols_of
from lyapaudit.model.expressions import derivative, in_order, symbols_in
from lyapaudit.model.smoothness import Derivatives, partials
from lyapaudit.model.systems import System


def partial(function: Value, variable: Symbol, taken: list[Derivatives] | None) -> Value:
    result = function.map(lambda entry: derivative(entry, variable))
    if taken is None:
        return Value(result.content, all_of(result.guard, defined(*result.entries)))
    taken.append(partials(function.entries, variable))
    return result


def rate(
    function: Value,
    system: System | None,
    signals: Collection[str],
    taken: list[Derivatives] | None,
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
    exists: Condition = TRUE
    if system.discrete:
        following = dict(zip(system.states, system.rates, strict=True))
        exists = specialise(function.guard, following | {system.time: system.time + 1})
    elif taken is None:
        exists = defined(*result.entries)
    if taken is not None:
        taken.append(system.derivatives(*function.entries))
    return Value(result.content, all_of(result.guard, system.defined, exists))
