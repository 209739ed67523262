"""Statements that can be evaluated at a point: a condition that must hold all over a region."""

from collections.abc import Callable

from lyapaudit.arithmetic.margins import Violation
from lyapaudit.arithmetic.native import Floats
from lyapaudit.arithmetic.points import meets, rigor_at
from lyapaudit.checks.plan import Doubt, Holds, Part, Probe, Ruling
from lyapaudit.checks.problem import Problem
from lyapaudit.model.conditions import TRUE, Condition, negate, relations
from lyapaudit.model.expressions import Point
from lyapaudit.model.regions import Region
from lyapaudit.model.results import Proof, Refutation
from lyapaudit.sampling.sampler import sampler_of


class Pointwise(Probe):
    """`explain` says in words how a point fails. `argument` names the refutation's method."""

    always_rule = True

    def __init__(
        self,
        region: Region,
        goal: Condition,
        explain: Callable[[Point], str],
        argument: str,
        method: str,
    ) -> None:
        super().__init__()
        self.goal, self.explain, self.argument, self.method = goal, explain, argument, method
        self.is_trivial = goal == TRUE
        self._violation = Violation(goal, region.symbols)

    def risk(self, rows: Floats) -> Floats:
        return self._violation(rows)

    def rule(self, point: Point) -> Ruling:
        met = meets(self.goal, point)
        if met is None:
            return Doubt("the value cannot be told from zero.", serious=False)
        if met:
            return Holds()
        rigor = rigor_at([relation.expr for relation in relations(self.goal)], point)
        return Refutation(self.explain(point), rigor, self.argument, point)


def pointwise_part(
    problem: Problem,
    region: Region,
    probe: Pointwise,
    proved: str,
    stronger: Condition | None = None,
    implied: bool = False,
) -> Part:
    """`proved` introduces the proof, which shows the probe's goal or a `stronger` condition."""

    def prove(claimed: Region) -> Proof | Point | None:
        goal = probe.goal if stronger is None else stronger
        answer = Proof("") if goal == TRUE else problem.prover.prove(claimed, goal)
        if isinstance(answer, Proof):
            return Proof(proved) + answer
        # A failure may lie on a surface, which a search of the region never hits but one of the
        # failing set does.
        point = sampler_of(claimed.where(negate(probe.goal))).any_point(answer)
        return answer if point is None else point

    return Part(region, probe, prove, implied)
