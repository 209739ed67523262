"""Named equations that must all hold: the common ground of several claim kinds."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from sympy import Expr, S

from lyapaudit.arithmetic.points import meets, shown
from lyapaudit.checks.jumps import is_switching, may_slide
from lyapaudit.checks.plan import Part
from lyapaudit.checks.pointwise import Caveat, Pointwise, pointwise_part
from lyapaudit.checks.problem import Problem
from lyapaudit.model.conditions import (
    FALSE,
    TRUE,
    Condition,
    all_of,
    any_of,
    compare,
    implies,
    symbols_of,
)
from lyapaudit.model.expressions import Point, derivative, substitute, symbols_in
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
    judged: Condition = TRUE,
) -> Part:
    """The balances hold wherever `where` does, and so does `needs`, which gives them a meaning.

    Where `judged` is not met, only the caveats count.
    """
    goal = implies(judged, all_of(needs, *(it.holds for it in balances)))

    def explain(point: Point) -> str:
        for it in balances if meets(needs, point) else ():
            if meets(it.holds, point) is False:
                return it.sentence.format(shown(it.left, point), shown(it.right, point))
        return "The point in question is not real here, or the equations do not apply at it."

    used = symbols_in(side for it in balances for side in (it.left, it.right))
    used |= symbols_of(all_of(goal, *(caveat.condition for caveat in caveats)))
    region = problem.space(where, using=used)
    probe = Pointwise(region, goal, explain, argument, "the equations were evaluated", caveats)
    part = pointwise_part(problem, region, probe, proved)
    return part if where == judged == TRUE else replace(part, judged=judged)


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
