"""`implies`: the conditions `then` follow."""

from lyapaudit.arithmetic.points import meets, shown
from lyapaudit.checks.plan import Plan
from lyapaudit.checks.pointwise import Pointwise, pointwise_part
from lyapaudit.checks.problem import Problem
from lyapaudit.model.conditions import Relation, conjuncts, symbols_of
from lyapaudit.model.expressions import Point

_LONGEST_FORMULA = 80
_WANTED = {"<": "negative", "<=": "at most 0", "=": "0", "!=": "other than 0"}


def plan(problem: Problem) -> Plan:
    claim = problem.claim
    used = symbols_of(claim.then)
    region = problem.space(claim.domain, problem.scope(used), using=used)

    def explain(point: Point) -> str:
        opening = "The hypotheses hold here, but the conclusion does not"
        for part in conjuncts(claim.then):
            if isinstance(part, Relation) and meets(part, point) is False:
                formula = str(part.expr).replace("**", "^")
                what = (
                    formula if len(formula) <= _LONGEST_FORMULA else "the difference of its sides"
                )
                return f"{opening}: {what} is {shown(part.expr, point)}, and should be {_WANTED[part.op]}."
        return f"{opening}."

    probe = Pointwise(region, claim.then, explain, "implies", "the conclusion was evaluated")
    return Plan((pointwise_part(problem, region, probe, "The conclusion follows."),))
