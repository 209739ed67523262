"""Where the point of a `stable` claim really is stable."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lyapaudit.arithmetic.native import Floats
from lyapaudit.checks import coded
from lyapaudit.checks.balances import rest_part
from lyapaudit.checks.classes import analysis_for
from lyapaudit.checks.linearisation import centred
from lyapaudit.checks.pointwise import Pointwise
from lyapaudit.checks.problem import Problem
from lyapaudit.explain.region.condition import Exact, exact_condition, text_of
from lyapaudit.explain.region.facts import met_at
from lyapaudit.explain.region.inequalities import Exactly, Numerically, Printed, printed
from lyapaudit.explain.region.survey import BISECTIONS, Survey
from lyapaudit.model.audits import Audit, Entry
from lyapaudit.model.conditions import FALSE, TRUE, Condition, all_of, symbols_of
from lyapaudit.model.explanations import Share, TrueRegion
from lyapaudit.model.systems import SystemClass

_POINTS = 2**13
_ENOUGH_STABLE = 100
_MICROSECONDS = 120_000
"""For a numerical survey, by the fixed figure that each analysis gives as its cost."""
_FEWEST_POINTS = 16
_MOST_POINTS = 2048
_MOST_ON_THE_BOUNDARY = 48


def true_region(audit: Audit, entry: Entry, problem: Problem, refuted: bool) -> TrueRegion | None:
    """None if no parameter is free, or if no condition on them says when `at` is at rest."""
    if not problem.prover.simplified(problem.parameters)[0].symbols:
        return None
    at_rest = TRUE if problem.system.model else _at_rest(problem)
    if at_rest is None:
        return None
    inequalities = printed(audit, entry, problem)
    steady = centred(problem) if problem.system.model is None else problem
    if steady.system.system_class in (SystemClass.AUTONOMOUS, SystemClass.DISCRETE):
        exact = None if steady.system.depends_on_time else exact_condition(steady, at_rest)
        if exact is not None:
            return _algebraic(problem, exact, inequalities, refuted)
    return _numerical(problem, at_rest, inequalities, refuted)


def _at_rest(problem: Problem) -> Condition | None:
    """The condition on the parameters for `at` to solve the system."""
    rest = rest_part(problem, [problem.claim.at])
    assert isinstance(rest.probe, Pointwise)
    if problem.prover.shows(rest.region, rest.probe.goal):
        return TRUE
    goal = rest.probe.goal
    return goal if symbols_of(goal) <= set(problem.parameters.symbols) else None


def _algebraic(
    problem: Problem, exact: Exact, inequalities: list[Printed], refuted: bool
) -> TrueRegion:
    def growth(rows: Floats) -> Floats:
        return np.where(met_at(all_of(*exact.parts), problem.parameters, rows), -1.0, 1.0)

    judge = Exactly(problem, exact.parts, refuted)
    meaning = (
        "Under the assumptions, the point is asymptotically stable exactly where these hold."
        if exact.is_linear
        else "Under the assumptions, the point is an equilibrium with an asymptotically stable "
        "linearisation exactly where these hold, and so is locally asymptotically stable there. "
        "Where the linearisation is marginal, as on the edge, or does not exist, the nonlinear "
        "terms decide, and that is left open."
    )
    region = TrueRegion(
        method="jury" if problem.system.discrete else "routh-hurwitz",
        meaning=meaning,
        conditions=tuple(map(text_of, exact.parts)),
        missing=tuple(map(text_of, judge.missing)),
        share=None if FALSE in exact.parts else _share(problem, growth),
    )
    return _judged(region, judge, inequalities)


def _share(problem: Problem, growth: Callable[[Floats], Floats]) -> Share | None:
    """A stable set that fills little of the box gets more points."""
    share = Survey(problem, growth, _POINTS).share()
    if share is None or share.stable < _ENOUGH_STABLE:
        return Survey(problem, growth, 16 * _POINTS).share()
    return share


def _numerical(
    problem: Problem, at_rest: Condition, inequalities: list[Printed], refuted: bool
) -> TrueRegion:
    estimate, cost, method = _estimator(problem)

    def growth(rows: Floats) -> Floats:
        return np.where(met_at(at_rest, problem.parameters, rows), estimate(rows), 1.0)

    affordable = int(_MICROSECONDS * problem.settings.profile.effort / cost)
    count = min(_MOST_POINTS, max(_FEWEST_POINTS, affordable))
    survey = Survey(problem, growth, count)
    region = TrueRegion(
        method="numerical",
        meaning=f"Numerical estimates, with no proof. At each point, {method}. The boundary's "
        "points were found by bisection, and a thin part of the stable set may have been missed.",
        boundary=survey.boundary(min(_MOST_ON_THE_BOUNDARY, max(1, count // BISECTIONS))),
        share=survey.share(),
    )
    each = max(4, count // (2 * len(inequalities) + 2))
    return _judged(region, Numerically(survey, each, refuted), inequalities)


def _estimator(problem: Problem) -> tuple[Callable[[Floats], Floats], float, str]:
    """The fast route of the claim's own check, with its cost and its description."""
    if problem.system.model is not None:
        probe = coded.plan(problem).parts[0].probe
        return probe.risk, probe.cost, probe.method
    analysis = analysis_for(problem)
    return analysis.growth, analysis.cost, analysis.method


def _judged(
    region: TrueRegion, judge: Exactly | Numerically, inequalities: list[Printed]
) -> TrueRegion:
    return replace(
        region,
        too_weak=tuple(it.text for it in inequalities if judge.too_weak(it)),
        too_strict=tuple(it.text for it in inequalities if judge.too_strict(it)),
    )
