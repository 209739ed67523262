"""The quick estimate of local stability that a claim's own search used."""

from functools import cached_property

from lyapaudit.checks import coded
from lyapaudit.checks.analysis import Analysis, Stability
from lyapaudit.checks.classes import analysis_for
from lyapaudit.checks.linearisation import centred
from lyapaudit.checks.plan import Probe
from lyapaudit.checks.pointwise import Pointwise
from lyapaudit.checks.problem import Problem
from lyapaudit.checks.rest import rest_part
from lyapaudit.checks.stable import StabilityProbe
from lyapaudit.model.claims import Kind
from lyapaudit.model.conditions import TRUE, Condition


class LocalStability:
    """A `stable` or `unstable` claim. If `at` moves, `problem` is in deviations from it."""

    def __init__(self, problem: Problem) -> None:
        self.problem = centred(problem)
        self.names = problem.parameters.symbols
        self.is_coded = problem.system.model is not None

    @cached_property
    def analysis(self) -> Analysis:
        return analysis_for(self.problem)

    @cached_property
    def probe(self) -> Probe:
        """Its `risk` is negative where the statement holds."""
        if self.is_coded:
            return coded.plan(self.problem).parts[0].probe
        stable = self.problem.claim.kind is Kind.STABLE
        return StabilityProbe(self.analysis, Stability.ASYMPTOTIC if stable else Stability.UNSTABLE)

    @cached_property
    def at_rest(self) -> Condition:
        """Where `at` solves the system. It may hold time and signals, beside the parameters."""
        if self.is_coded:
            return TRUE
        rest = rest_part(self.problem, [self.problem.claim.at]).probe
        assert isinstance(rest, Pointwise)
        return rest.goal
