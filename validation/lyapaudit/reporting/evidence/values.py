"""Expressions that the toolkit found, such as a witness's values, as Python."""

import ast
import operator
from collections.abc import Callable
from typing import Any

import sympy
from sympy import Expr
from sympy.printing.str import StrPrinter

from lyapaudit.model.expressions import Maximum, Minimum, Step, symbol

_FROM_SYMPY = """
    Add Mul Pow Integer Rational CRootOf Abs sign sqrt exp log
    sin cos tan cot asin acos atan sinh cosh tanh
"""
_MAKERS: dict[str, Callable[..., Expr]] = {
    **{name: getattr(sympy, name) for name in _FROM_SYMPY.split()},
    "Step": Step,
    "Minimum": Minimum,
    "Maximum": Maximum,
}
_OPERATORS: dict[type[ast.AST], Callable[..., Expr]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
}
_RENAMED = {"Abs": "absolute", "Minimum": "minimum", "Maximum": "maximum"}


def read_back(text: str) -> Expr:
    """The expression whose `srepr` this is, or the number whose `str`. Nothing in it is run."""

    def build(node: ast.expr) -> Expr:
        match node:
            case ast.Constant(int(number)):
                return sympy.Integer(number)
            case ast.Name(name):
                return {"pi": sympy.pi, "E": sympy.E}.get(name, sympy.Symbol(name))
            case ast.UnaryOp(ast.USub(), operand):
                return -build(operand)
            case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
                return _OPERATORS[type(op)](build(left), build(right))
            case ast.Call(ast.Name("Symbol" | "Dummy"), [ast.Constant(str(name))]):
                return symbol(name)
            case ast.Call(ast.Name(name), arguments) if name in _MAKERS:
                return _MAKERS[name](*map(build, arguments))
        raise ValueError(f"cannot read back {text!r}")

    return build(ast.parse(text, mode="eval").body)


def python_of(expr: Expr, name_of: Callable[[str], str]) -> str:
    """Code for the exact value. A whole number is a plain one."""
    text: str = _Printer(name_of).doprint(expr)
    return text


class _Printer(StrPrinter):  # type: ignore[misc]
    def __init__(self, name_of: Callable[[str], str]) -> None:
        super().__init__()
        self.name_of = name_of

    def _print_Symbol(self, expr: Any) -> str:
        return self.name_of(expr.name)

    def _print_Rational(self, expr: Any) -> str:
        return f"exact({expr.p}, {expr.q})"

    def _print_Exp1(self, _: Any) -> str:
        return "exp(1)"

    def _print_Function(self, call: Any) -> str:
        name, arguments = type(call).__name__, self.stringify(call.args, ", ")
        if isinstance(call, Step):
            return f'indicator(compare({arguments}, ">", 0))'
        return f"{_RENAMED.get(name, name)}({arguments})"

    def _print_ComplexRootOf(self, root: Any) -> str:
        polynomial = python_of(root.expr, lambda _: 'Symbol("z")')
        return f"CRootOf({polynomial}, {root.index})"
