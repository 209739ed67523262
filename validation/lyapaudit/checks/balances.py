"""Named equations that must all hold: the common ground of several claim kinds."""

from collections.abc import Sequence
from typing import NamedTuple

from sympy import Expr, S

from lyapaudit.arithmetic.points import meets, shown
from lyapaudit.checks.jumps import certainly_solves, has_no_gap, is_switching, may_slide
from lyapaudit.checks.plan import Part
from lyapaudit.checks.pointwise import Caveat, Pointwise, pointwise_part
from lyapaudit.checks.problem import Problem
from lyapaudit.model.conditions import (
    FALSE,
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
from lyapaudit.model.expressions import JUMPS, Point, derivative, substitute, symbols_in
from lyapaudit.model.systems import System


class Balance(NamedTuple):
    left: Expr
    right: Expr
    sentence: str
    """What to say if they differ; `{0}` and `{1}` stand for their values."""
    excuse: Condition = FALSE
    """Where they may differ, as on a switching surface."""

    @property
    def holds(self) -> Condition:
        return any_of(compare(self.left, "=", self.right), self.excuse)


def balance_part(
    problem: Problem,
    balances: Sequence[Balance],
    argument: str,
    proved: str,
    where: Condition = TRUE,
    needs: Condition = TRUE,
    caveats: Sequence[Caveat] = (),
) -> Part:
    """The balances hold wherever `where` does, and so does `needs`, which gives them a meaning."""
    goal = all_of(needs, *(it.holds for it in balances))

    def explain(point: Point) -> str:
        for it in balances if meets(needs, point) else ():
            if meets(it.holds, point) is False:
                return it.sentence.format(shown(it.left, point), shown(it.right, point))
        return "The point in question is not real here, or the equations do not apply at it."

    used = symbols_in(side for it in balances for side in (it.left, it.right))
    used |= symbols_of(all_of(goal, *(caveat.condition for caveat in caveats)))
    region = problem.space(where, using=used)
    probe = Pointwise(region, goal, explain, argument, "the equations were evaluated", caveats)
    return pointwise_part(problem, region, probe, proved)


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
        sentence = f"{opening}: the equations make {what} equal to {{0}}, not {{1}}."
        left = substitute(rate, values)
        excuse: Condition = FALSE
        if not system.discrete:
            excuse = any_of(may_slide(rate, values, own), is_switching([left, own], time))
        balances.append(Balance(left, own, sentence, excuse))
        for noise in system.diffusion[index] if system.diffusion else ():
            sentence = f"{opening}: the noise on {state} is {{0}}, not 0."
            balances.append(Balance(substitute(noise, values), S.Zero, sentence))
    return balances


def _caveats(system: System, motion: Point) -> list[Caveat]:
    """What a motion must also meet, if it or the system has jumps."""
    values, time = along_motion(system, motion), system.time
    if system.discrete or not any(it.has(*JUMPS) for it in (*system.rates, *motion.values())):
        return []
    own = [derivative(motion[state], time) for state in system.states]
    passing = is_switching([*own, *(substitute(rate, values) for rate in system.rates)], time)
    return [
        Caveat(has_no_gap(motion.values(), [time]), "`at` seems to jump here, as no solution can."),
        Caveat(
            any_of(passing, certainly_solves(system.rates, values, own)),
            "the point lies on switching surfaces, and no mean of the rates beside it was found "
            "that keeps it there.",
        ),
    ]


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
    kinks = is_switching([value for point in points for value in point.values()], system.time)
    scope = all_of(closure(system.valid), system.defined)
    applies = (specialise(scope, along_motion(system, point)) for point in points)
    needs = all_of(any_of(all_of(*guards), FALSE if system.discrete else kinks), *applies)
    proved = "They are equilibria." if len(points) > 1 else "It is an equilibrium."
    if argument == "solution":
        proved = "Substitution confirms the solution."
    caveats = [caveat for point in points for caveat in _caveats(system, point)]
    return balance_part(problem, balances, argument, proved, needs=needs, caveats=caveats)
