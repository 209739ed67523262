"""`identity`: both sides are equal.

A pole, or a state at which the formulas have no value, is no counterexample. Parameter values at
which one side is real and the other is not are.
"""

from dataclasses import replace

from sympy import Symbol

from lyapaudit.arithmetic.points import meets, shown
from lyapaudit.checks.plan import Doubt, Part, Plan, Ruling
from lyapaudit.checks.pointwise import Pointwise, pointwise_part
from lyapaudit.checks.problem import Problem
from lyapaudit.model.conditions import (
    FALSE,
    TRUE,
    Condition,
    Relation,
    all_of,
    any_of,
    compare,
    conjuncts,
    defined,
    negate,
    symbols_of,
)
from lyapaudit.model.expressions import Point, symbols_in
from lyapaudit.model.results import Refutation


def plan(problem: Problem) -> Plan:
    claim = problem.claim
    assert claim.sides is not None
    left, right = claim.sides
    if left.shape != right.shape:
        reason = "The left side is {} by {}, and the right side {} by {}.".format(
            *left.shape, *right.shape
        )
        probe = Pointwise(
            problem.space(), FALSE, lambda _: reason, "shape", "the shapes were compared"
        )
        return Plan((pointwise_part(problem, problem.space(), probe, ""),))
    used = symbols_in(claim.sides) | symbols_of(claim.defined)
    scope = all_of(claim.domain, problem.scope(used))
    pairs = list(zip(left, right, strict=True))

    def explain(point: Point) -> str:
        [index, *_] = [i for i, (a, b) in enumerate(pairs) if meets(compare(a, "!=", b), point)]
        values = [shown(side, point) for side in pairs[index]]
        row, column = divmod(index, left.cols)
        where = f"In row {row + 1}, column {column + 1}, the" if len(pairs) > 1 else "The"
        sentence = f"{where} left side is {values[0]} and the right side {values[1]}"
        if values[0] == values[1]:
            sentence += f", a difference of {shown(left[index] - right[index], point)}"
        return f"{sentence}."

    region = problem.space(scope, claim.defined, using=used)
    goal = all_of(*(compare(a, "=", b) for a, b in pairs))
    probe = Pointwise(region, goal, explain, "identity", "both sides were evaluated")
    equality = pointwise_part(problem, region, probe, "The sides are equal.")
    return Plan((replace(equality, may_be_empty=True), *_reality(problem, scope)))


def _reality(problem: Problem, scope: Condition) -> list[Part]:
    """The part that looks for parameter values at which a side is not real."""
    claim, parameters = problem.claim, frozenset(problem.parameters.symbols)
    assert claim.sides is not None
    whole, left, right = (
        _root_guards(guards, parameters)
        for guards in (claim.defined, *(defined(*side) for side in claim.sides))
    )
    if whole == TRUE:
        return []
    region = problem.space(scope)
    goal = any_of(whole, all_of(negate(left), negate(right)))

    class Reality(Pointwise):
        def rule(self, point: Point) -> Ruling:
            ruling = super().rule(point)
            if isinstance(ruling, Refutation) and meets(all_of(left, right), point) is not False:
                return Doubt("a side has no real value as typed. Say in `when` where it has one.")
            return ruling

    def explain(point: Point) -> str:
        side = "right" if meets(left, point) else "left"
        return f"The {side} side has no real value here, though the other has."

    probe = Reality(region, goal, explain, "undefined", "both sides were checked to be real")
    return [pointwise_part(problem, region, probe, "")]


def _root_guards(guards: Condition, parameters: frozenset[Symbol]) -> Condition:
    """The guards on parameters alone, other than those against poles."""
    parts = (part for part in conjuncts(guards) if symbols_of(part) <= parameters)
    return all_of(*(p for p in parts if not (isinstance(p, Relation) and p.op == "!=")))
