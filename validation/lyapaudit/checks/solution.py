"""`solution`: `at`, which may depend on time, solves the system."""

from lyapaudit.checks.balances import rest_part
from lyapaudit.checks.plan import Plan
from lyapaudit.checks.problem import Problem


def plan(problem: Problem) -> Plan:
    return Plan((rest_part(problem, [problem.claim.at], "solution"),))
