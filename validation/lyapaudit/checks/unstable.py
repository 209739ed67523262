"""`unstable`: `at` is an equilibrium that is not Lyapunov stable."""

from lyapaudit.checks.analysis import Stability
from lyapaudit.checks.classes import analysis_for
from lyapaudit.checks.plan import Plan
from lyapaudit.checks.problem import Problem
from lyapaudit.checks.rest import rest_part
from lyapaudit.checks.stable import stability_part


def plan(problem: Problem) -> Plan:
    growth = stability_part(analysis_for(problem), Stability.UNSTABLE)
    return Plan((rest_part(problem, [problem.claim.at]), growth))
