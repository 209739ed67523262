"""`lyapunov`: V is 0 at `at`; elsewhere in the domain V > 0 and D(V) < 0, or <= 0."""

from collections.abc import Iterable

import numpy as np
import sympy

from lyapaudit.arithmetic.native import kernel_of
from lyapaudit.arithmetic.points import meets, shown
from lyapaudit.checks.arguments.invariance import in_the_past
from lyapaudit.checks.balances import Balance, balance_part
from lyapaudit.checks.germs import local_part
from lyapaudit.checks.plan import Plan
from lyapaudit.checks.pointwise import Pointwise, pointwise_part
from lyapaudit.checks.problem import Problem
from lyapaudit.model.conditions import (
    Condition,
    all_of,
    compare,
    continuous,
    defined,
    equal,
    implies,
    negate,
    relations,
    specialise,
)
from lyapaudit.model.expressions import KINKS, Point, substitute
from lyapaudit.model.regions import Region
from lyapaudit.sampling.sampler import rounded, sampler_of
from lyapaudit.simulation.ensembles import ensemble_for
from lyapaudit.simulation.runs import Limits

_TRAJECTORIES = 64


class Decrease(Pointwise):
    """Checks V at points, and along trajectories, whose rises it hands back as points to check."""

    def __init__(self, problem: Problem, region: Region, goal: Condition) -> None:
        super().__init__(region, goal, self._explain, "lyapunov", "V and D(V) were evaluated")
        self.problem, self.region = problem, region

    def _explain(self, point: Point) -> str:
        function = self.problem.claim.function
        if not meets(all_of(self.problem.claim.defined, defined(function)), point):
            return "V has no real value here."
        if meets(compare(function, "<="), point):
            return f"V is {shown(function, point)} here, and should be positive."
        wanted = "negative" if self.problem.claim.strict else "at most 0"
        rate = shown(self.problem.system.along(function), point)
        return f"D(V) is {rate} here, and should be {wanted}."

    def leads(self) -> Iterable[Point]:
        problem, system, claim = self.problem, self.problem.system, self.problem.claim
        if system.diffusion:  # Along a noisy path even a true V rises.
            return
        names, rng = problem.parameters.symbols, np.random.default_rng(problem.settings.seed)
        count = int(_TRAJECTORIES * problem.settings.profile.effort)
        rows = sampler_of(self.region.where(claim.when)).sweep(count, rng, widest=1.5)
        values, starts = (
            rows[:, : len(names)],
            rows[:, len(names) : len(names) + len(system.states)],
        )
        if not len(rows):
            return
        ensemble = ensemble_for(system, names, claim.domain, claim.function)
        targets = kernel_of(
            [substitute(claim.at[x], {system.time: sympy.S.Zero}) for x in system.states], names
        )(values)
        runs = ensemble.run(values, starts, targets, limits=Limits(steps=400))
        self.outcomes.update(runs.tally())
        for index in np.argsort(-runs.rise, kind="stable")[:3]:
            row = np.concatenate([values[index], runs.marks[index]])
            if runs.rise[index] > 1e-5 and np.isfinite(row).all():
                yield {x: rounded(v, 6) for x, v in zip((*names, *system.states), row, strict=True)}


def plan(problem: Problem) -> Plan:
    claim, system, function = problem.claim, problem.system, problem.claim.function
    assert function is not None
    has_value = all_of(claim.defined, defined(function))
    sentence = "V is {0} at the point in question, not 0."
    zero = Balance(substitute(function, claim.at), sympy.S.Zero, sentence)
    origin = balance_part(
        problem, [zero], "lyapunov-zero", "", needs=specialise(has_value, claim.at)
    )

    rate = system.along(function)
    differentiable = all_of(system.has_rate(function), defined(rate))
    falls = compare(rate, "<" if claim.strict else "<=")
    positive = all_of(has_value, compare(function, ">"))
    # D(V) says nothing where a solution crosses a kink of V, so that is no counterexample.
    goal = all_of(positive, implies(all_of(differentiable, problem.lags_are_free), falls))
    stronger = all_of(positive, differentiable, falls)
    if _may_skip_kinks(problem):
        moving = (*system.states, system.time)
        lipschitz = continuous([function, *system.rates], moving)
        stronger = all_of(positive, lipschitz, implies(differentiable, falls))
    elsewhere = negate(equal({x: x for x in system.states}, claim.at))
    where = all_of(claim.domain, in_the_past(system, claim.domain), problem.scope(), elsewhere)
    region = problem.space(
        where, using=function.free_symbols | rate.free_symbols | {*system.states}
    )
    if claim.local:
        return Plan((origin, local_part(problem, region, goal, stronger)))
    proved = "V is positive and D(V) has its sign."
    return Plan(
        (origin, pointwise_part(problem, region, Decrease(problem, region, goal), proved, stronger))
    )


def _may_skip_kinks(problem: Problem) -> bool:
    """A solution crosses a kink in an instant, so D(V) <= 0 on either side keeps V from rising."""
    claim, system = problem.claim, problem.system
    has_both_sides = not any(it.op == "=" for it in relations(claim.domain))
    is_weak = not (claim.strict or system.diffusion or system.discrete)
    return is_weak and has_both_sides and claim.function is not None and claim.function.has(*KINKS)
