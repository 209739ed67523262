"""Edges beside which a root makes the rates too steep for tangency to mean anything.

h' = -sqrt(h) reaches 0, and x' = sqrt(abs(x)) leaves it, though both rest there. Simulation misses
this, so it is looked for directly. It is a doubt, not a refutation.
"""

from collections.abc import Iterator, Sequence

import sympy

from lyapaudit.checks.arguments.invariance import noise_across
from lyapaudit.checks.plan import Part
from lyapaudit.checks.pointwise import Caveat, Pointwise, pointwise_part
from lyapaudit.checks.problem import Problem
from lyapaudit.model.conditions import TRUE, Condition, Relation, any_of, compare
from lyapaudit.model.expressions import in_order

_GAP = sympy.Rational(1, 10**24)
_NEAR_A_ROOT = sympy.Rational(1, 10**6)
_STEEP = 10**6


def soft_edge_parts(
    problem: Problem, face: Relation, others: Sequence[Condition]
) -> Iterator[Part]:
    system = problem.system
    powers = in_order({power for it in system.expressions for power in it.atoms(sympy.Pow)})
    bases = [it.base for it in powers if not it.exp.is_Integer and it.base.has(*system.states)]
    if not bases or face.op not in ("<", "<="):
        return
    # An open edge fails if it is reached from inside; a closed one, if it repels just outside.
    is_open = face.op == "<"
    beside = compare(face.expr, "=", -_GAP if is_open else _GAP)
    near = any_of(*(compare(base, "<", _NEAR_A_ROOT) for base in bases))
    region = problem.space(beside, near, *others, problem.scope(), using=system.symbols)
    # Feller's test: noise of variance v draws a solution to an edge at the distance d as v/2d.
    variance = sympy.Add(*(noise**2 for noise in noise_across(system, face.expr)))
    outwards = system.along(face.expr) + (variance / (2 * _GAP) if is_open else 0)
    verb = "reach" if is_open else "leave"
    reason = f"the rates are so steep beside the edge that a solution may {verb} it in finite time."
    caveat = Caveat(compare(outwards, "<=", _STEEP * _GAP), reason)
    method = "the flow beside the edge was found"
    probe = Pointwise(region, TRUE, lambda _: reason, "crosses-edge", method, [caveat])
    yield pointwise_part(problem, region, probe, "", implied=True)
