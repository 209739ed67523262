"""Named equations that must all hold: the common ground of several claim kinds."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

from sympy import Expr, S

from lyapaudit.arithmetic.points import meets, shown
from lyapaudit.checks.plan import Part
from lyapaudit.checks.pointwise import Pointwise, pointwise_part
from lyapaudit.checks.problem import Problem
from lyapaudit.model.conditions import (
    TRUE,
    Condition,
    all_of,
    any_of,
    closure,
    compare,
    conjuncts,
    specialise,
    symbols_of,
)
from lyapaudit.model.expressions import JUMPS, Point, branch_of, derivative, in_order, substitute
from lyapaudit.model.systems import System
from lyapaudit.proof.algebra import vanishes

_MAX_JUMPS = 6


class Balance(NamedTuple):
    left: Expr
    right: Expr
    sentence: str
    """What to say if they differ; `{0}` and `{1}` stand for their values."""
    branches: tuple[Expr, ...] = ()
    """On a switching surface: the values of `left` on its sides, any mean of which will do."""

    @property
    def holds(self) -> Condition:
        below = any_of(*(compare(value, "<=", self.right) for value in self.branches))
        above = any_of(*(compare(value, ">=", self.right) for value in self.branches))
        return any_of(compare(self.left, "=", self.right), all_of(below, above))


def balance_part(
    problem: Problem,
    balances: Sequence[Balance],
    argument: str,
    proved: str,
    where: Condition = TRUE,
    needs: Condition = TRUE,
) -> Part:
    """The balances hold wherever `where` does, and so does `needs`, which gives them a meaning."""
    goal = all_of(needs, *(it.holds for it in balances))

    def explain(point: Point) -> str:
        for it in balances if meets(needs, point) else ():
            if meets(it.holds, point) is False:
                return it.sentence.format(shown(it.left, point), shown(it.right, point))
        return "The point in question is not real here, or the equations do not apply at it."

    region = problem.space(
        where,
        using=symbols_of(goal).union(
            *(b.left.free_symbols | b.right.free_symbols for b in balances)
        ),
    )
    probe = Pointwise(region, goal, explain, argument, "the equations were evaluated")
    # Two equations might each need a different mean of the same two sides.
    sliding = sum(bool(it.branches) for it in balances)
    exactly = all_of(needs, *(compare(it.left, "=", it.right) for it in balances))
    return pointwise_part(problem, region, probe, proved, exactly if sliding > 1 else None)


def along_motion(system: System, motion: Point) -> Point:
    """The states, and their lagged values, on a motion that is given as a function of time."""
    lagged = {
        lag.symbol: substitute(motion[lag.state], {system.time: system.time - lag.delay})
        for lag in system.lags
    }
    return {**motion, **lagged}


def motion_balances(system: System, motion: Point, opening: str) -> list[Balance]:
    """That a motion solves the system. With noise, the noise must vanish on it."""
    values, time = along_motion(system, motion), system.time
    balances = []
    for index, (state, rate) in enumerate(zip(system.states, system.rates, strict=True)):
        if system.discrete:
            own, what = substitute(motion[state], {time: time + 1}), f"the next value of {state}"
        else:
            own, what = derivative(motion[state], time), f"the rate of {state}"
        sentence = f"{opening}: the equations make {what} {{0}}, not {{1}}."
        sides = () if system.discrete else _sides(rate, values)
        balances.append(Balance(substitute(rate, values), own, sentence, sides))
        for noise in system.diffusion[index] if system.diffusion else ():
            sentence = f"{opening}: the noise on {state} is {{0}}, not 0."
            balances.append(Balance(substitute(noise, values), S.Zero, sentence))
    return balances


def _sides(rate: Expr, values: Point) -> tuple[Expr, ...]:
    """A rate's values on each side of the jumps that a motion lies on, for Filippov's solutions."""
    jumps = in_order(call for call in rate.atoms(*JUMPS) if call.has(*values))
    jumps = [call for call in jumps if vanishes(substitute(call.args[0], values))][:_MAX_JUMPS]
    choices = product(*((branch_of(call, 1), branch_of(call, -1)) for call in jumps))
    sides = (rate.xreplace(dict(zip(jumps, choice, strict=True))) for choice in choices)
    return tuple(substitute(side, values) for side in sides) if jumps else ()


def rest_part(problem: Problem, points: Sequence[Point], argument: str = "not-equilibrium") -> Part:
    """The points are real, lie where the equations apply, and solve them."""
    system, opening = problem.system, "The point is not an equilibrium"
    if argument == "solution":
        opening = "This does not solve the system"
    openings = [f"Point {n} is not an equilibrium" for n in range(1, len(points) + 1)]
    balances = [
        balance
        for point, numbered in zip(points, openings, strict=True)
        for balance in motion_balances(system, point, numbered if len(points) > 1 else opening)
    ]
    # The guards of a V that comes with the claim are on the states, and no concern here.
    guards = [
        part for part in conjuncts(problem.claim.defined) if not symbols_of(part) & {*system.states}
    ]
    scope = all_of(closure(system.valid), system.defined)
    applies = (specialise(scope, along_motion(system, point)) for point in points)
    proved = (
        "Substitution confirms the solution." if argument == "solution" else "It is an equilibrium."
    )
    proved = "They are equilibria." if len(points) > 1 else proved
    return balance_part(problem, balances, argument, proved, needs=all_of(*guards, *applies))
