"""How long a step may be without jumping over something that happens in time.

Error control sees only the instants that it samples, so it steps straight over a short pulse.
The formula of the system says where its pulses can be.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import reduce
from typing import TypeAlias

import sympy
from sympy import Abs, Expr, Symbol

from lyapaudit.model.expressions import JUMPS, KINKS, Maximum, Step, derivative, in_order, switch_of
from lyapaudit.model.systems import System

_FLOOR = sympy.Rational(1, 10**10)
_Rate: TypeAlias = Callable[[Expr], Expr]
_WAVES = (sympy.sin, sympy.cos)
_SATURATING = (sympy.exp, sympy.tanh, sympy.atan, sympy.cosh, sympy.sinh)


def timed_parts(exprs: Iterable[Expr], time: Symbol, states: Iterable[Symbol]) -> list[Expr]:
    """The subexpressions that change with time and with no state."""
    moving = set(states)
    nodes = {node for expr in exprs for node in sympy.preorder_traversal(expr)}
    return in_order(n for n in nodes if time in n.free_symbols and not n.free_symbols & moving)


def longest_step(exprs: Iterable[Expr], time: Symbol, states: Iterable[Symbol]) -> Expr:
    """A bound on the step, as a function of time and the parameters."""

    def rate(value: Expr) -> Expr:
        return derivative(value, time)

    nodes = timed_parts(exprs, time, states)
    return _bound([pace for node in nodes for pace in _paces(node, rate, rate)], time)


def longest_step_by_state(system: System) -> Expr | None:
    """A further bound, for pulses in the states, which a solution can pass in a moment too."""
    nodes = {node for rate in system.rates for node in sympy.preorder_traversal(rate)}
    # Error control sees a wave by itself.
    sharp = [it for it in nodes if it.has(*system.states) and not isinstance(it, _WAVES)]
    paces = [p for it in in_order(sharp) for p in _paces(it, system.along, lambda _: sympy.S.Zero)]
    return _bound(paces, system.time) if any(pace != 0 for pace in paces) else None


def _bound(paces: list[Expr], time: Symbol) -> Expr:
    if not paces:
        return sympy.Integer(10) ** 300
    fastest = reduce(lambda a, b: Maximum(a, b, evaluate=False), dict.fromkeys(paces))
    return 1 / (fastest + _FLOOR) + _FLOOR * (1 + time)


def _paces(node: Expr, rate: _Rate, curvature: _Rate) -> Iterator[Expr]:
    """Reciprocals of the time that it takes for `node` to do something new."""

    def approach(value: Expr, room: Expr) -> tuple[Expr, Expr]:
        """The paces at which the slope and the curvature of `value` use up `room`."""
        slope, bend = rate(value), curvature(rate(value))
        return Abs(slope, evaluate=False) / room, sympy.sqrt(Abs(bend, evaluate=False) / room)

    if isinstance(node, _WAVES):
        yield from approach(node.args[0], sympy.S.One)
    elif isinstance(node, _SATURATING):
        yield from approach(node.args[0], 1 + Abs(node.args[0]) / 2)
    elif isinstance(node, JUMPS + KINKS):
        switch = switch_of(node)
        first, second = approach(switch, Abs(switch) + _FLOOR**3)
        yield first * Step(-switch * rate(switch))
        yield second if isinstance(node, JUMPS) else sympy.S.Zero
    elif node.is_Pow and not (node.exp.is_Rational and 0 < node.exp <= 4):
        base, power = node.args
        if not power.is_nonnegative:
            yield from (Step(-power) * it for it in approach(base, Abs(base) / 2 + _FLOOR**3))
        if not power.is_negative:
            yield from approach(base, (1 + Abs(base)) / sympy.sqrt(4 * Abs(power) + _FLOOR))
        if rate(power) != 0:
            exponent = power * sympy.log(Abs(base) + _FLOOR**3)
            yield from approach(exponent, 1 + Abs(exponent) / 2)
