"""`solution`: `at`, which may depend on time, solves the system."""

from lyapaudit.checks.plan import Plan
from lyapaudit.checks.problem import Problem
from lyapaudit.checks.rest import rest_part


def plan(problem: Problem) -> Plan:
    return Plan((rest_part(problem, [problem.claim.at], "solution"),))
