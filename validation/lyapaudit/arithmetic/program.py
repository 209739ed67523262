"""Expressions as straight-line programs: the one form that every evaluator runs."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache, reduce

import sympy
from sympy import Expr, Symbol

from lyapaudit.model.expressions import Maximum, Minimum, Step

_CALLS = {
    function: function.__name__
    for function in (
        *(sympy.sin, sympy.cos, sympy.tan, sympy.asin, sympy.acos, sympy.atan),
        *(sympy.sinh, sympy.cosh, sympy.tanh, sympy.exp, sympy.log, sympy.sign),
    )
} | {sympy.Abs: "abs", Step: "step", Minimum: "min", Maximum: "max"}


@dataclass(frozen=True)
class Instruction:
    """`op` applied to the results of earlier instructions."""

    op: str
    operands: tuple[int, ...] = ()
    integer: int = 0
    """The position of an `input`, or the power of a `powi` (2 or more)."""
    constant: Expr | None = None
    """The value of a `constant`: a rational, pi, e or a real root of a polynomial."""


@dataclass(frozen=True)
class Program:
    instructions: tuple[Instruction, ...]
    outputs: tuple[int, ...]


@lru_cache(maxsize=1024)
def program_of(outputs: tuple[Expr, ...], inputs: tuple[Symbol, ...]) -> Program:
    """The program that computes `outputs`, each common subexpression once."""
    builder = _Builder(inputs)
    slots = tuple(builder.lower(output) for output in outputs)
    return Program(tuple(builder.slots), slots)


class _Builder:
    def __init__(self, inputs: Sequence[Symbol]) -> None:
        self.positions = {name: position for position, name in enumerate(inputs)}
        self.slots: dict[Instruction, int] = {}
        self.lowered: dict[Expr, int] = {}

    def emit(self, op: str, *operands: int, integer: int = 0, constant: Expr = None) -> int:
        return self.slots.setdefault(Instruction(op, operands, integer, constant), len(self.slots))

    def lower(self, expr: Expr) -> int:
        if expr not in self.lowered:
            self.lowered[expr] = self.translate(expr)
        return self.lowered[expr]

    def translate(self, expr: Expr) -> int:
        if expr.is_Symbol:
            if expr not in self.positions:
                raise ValueError(f"no value is given for {expr}")
            return self.emit("input", integer=self.positions[expr])
        if expr.is_Rational or expr.is_NumberSymbol or isinstance(expr, sympy.CRootOf):
            return self.emit("constant", constant=expr)
        if expr.is_Add:
            return self.chain("add", expr.args)
        if expr.is_Mul or expr.is_Pow:
            return self.quotient(sympy.Mul.make_args(expr))
        if expr.func in _CALLS:
            return self.emit(_CALLS[expr.func], *map(self.lower, expr.args))
        # SymPy introduces the rest when it cannot tell that a value is real.
        if isinstance(expr, sympy.re | sympy.conjugate):
            return self.lower(expr.args[0])
        if isinstance(expr, sympy.im | sympy.arg):
            zero = self.emit("mul", self.lower(sympy.S.Zero), self.lower(expr.args[0]))
            return (
                zero if isinstance(expr, sympy.im) else self.lower(sympy.pi * Step(-expr.args[0]))
            )
        if isinstance(expr, sympy.cot):
            return self.lower(sympy.cos(expr.args[0]) / sympy.sin(expr.args[0]))
        if expr.is_number and (expr.is_real is not True):
            return self.emit("undefined")
        raise ValueError(f"cannot evaluate {expr}")

    def chain(self, op: str, terms: Sequence[Expr]) -> int:
        return self.fold(op, [self.lower(term) for term in terms])

    def fold(self, op: str, slots: Sequence[int]) -> int:
        return reduce(lambda left, right: self.emit(op, left, right), slots)

    def quotient(self, factors: Sequence[Expr]) -> int:
        above: list[int] = []
        below: list[int] = []
        for factor in factors:
            if not factor.is_Pow:
                above.append(self.lower(factor))
            elif factor.exp.is_Rational and factor.exp < 0:
                below.append(self.power(factor.base, -factor.exp))
            else:
                above.append(self.power(factor.base, factor.exp))
        numerator = self.fold("mul", above or [self.lower(sympy.S.One)])
        return self.emit("div", numerator, self.fold("mul", below)) if below else numerator

    def power(self, base: Expr, power: Expr) -> int:
        if not (power.is_Rational and power.q <= 2):
            return self.emit("pow", self.lower(base), self.lower(power))
        root = self.lower(base) if power.q == 1 else self.emit("sqrt", self.lower(base))
        return root if power.p == 1 else self.emit("powi", root, integer=power.p)
