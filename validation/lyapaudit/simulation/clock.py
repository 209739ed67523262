"""How long a step may be without jumping over something that happens in time.

Error control sees only the instants that it samples, so it steps straight over a short pulse.
The formula of the system says where its pulses can be.
"""

from collections.abc import Iterable, Iterator
from functools import reduce

import sympy
from sympy import Abs, Expr, Symbol

from lyapaudit.model.expressions import JUMPS, KINKS, Maximum, Step, derivative, in_order, switch_of

_FLOOR = sympy.Rational(1, 10**10)
_SATURATING = (sympy.exp, sympy.tanh, sympy.atan, sympy.cosh, sympy.sinh)


def timed_parts(exprs: Iterable[Expr], time: Symbol, states: Iterable[Symbol]) -> list[Expr]:
    """The subexpressions that change with time and with no state."""
    moving = set(states)
    nodes = {node for expr in exprs for node in sympy.preorder_traversal(expr)}
    return in_order(n for n in nodes if time in n.free_symbols and not n.free_symbols & moving)


def longest_step(exprs: Iterable[Expr], time: Symbol, states: Iterable[Symbol]) -> Expr:
    """A bound on the step, as a function of time and the parameters."""
    paces = [pace for node in timed_parts(exprs, time, states) for pace in _paces(node, time)]
    if not paces:
        return sympy.Integer(10) ** 300
    fastest = reduce(lambda a, b: Maximum(a, b, evaluate=False), dict.fromkeys(paces))
    return 1 / (fastest + _FLOOR) + _FLOOR * (1 + time)


def _paces(node: Expr, time: Symbol) -> Iterator[Expr]:
    """Reciprocals of the time that it takes for `node` to do something new."""
    if isinstance(node, sympy.sin | sympy.cos):
        yield from _approach(node.args[0], time, sympy.S.One)
    elif isinstance(node, _SATURATING):
        yield from _approach(node.args[0], time, 1 + Abs(node.args[0]) / 2)
    elif isinstance(node, JUMPS + KINKS):
        switch = switch_of(node)
        first, second = _approach(switch, time, Abs(switch) + _FLOOR**3)
        yield first * Step(-switch * derivative(switch, time))
        yield second if isinstance(node, JUMPS) else sympy.S.Zero
    elif node.is_Pow and node.exp.is_Rational and (node.exp < 0 or node.exp > 4):
        room = (
            Abs(node.base) / 2 if node.exp < 0 else (1 + Abs(node.base)) / sympy.sqrt(4 * node.exp)
        )
        yield from _approach(node.base, time, room + _FLOOR**3)


def _approach(value: Expr, time: Symbol, room: Expr) -> Iterator[Expr]:
    """The paces at which the slope and the curvature of `value` use up `room`."""
    slope = derivative(value, time)
    yield Abs(slope, evaluate=False) / room
    yield sympy.sqrt(Abs(derivative(slope, time), evaluate=False) / room)
