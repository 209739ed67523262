"""Local stability as the pictures need it, and the picture of a spectrum."""

from functools import cached_property

import numpy as np

from lyapaudit.arithmetic.margins import indicator
from lyapaudit.arithmetic.native import Floats, kernel_of
from lyapaudit.checks import coded
from lyapaudit.checks.analysis import Analysis, Stability
from lyapaudit.checks.balances import rest_part
from lyapaudit.checks.classes import analysis_for
from lyapaudit.checks.linearisation import centred
from lyapaudit.checks.plan import MARGINAL, Probe
from lyapaudit.checks.pointwise import Pointwise
from lyapaudit.checks.problem import Problem
from lyapaudit.checks.stable import StabilityProbe
from lyapaudit.explain.pictures.charts import Spectrum
from lyapaudit.model.claims import Kind
from lyapaudit.model.conditions import Condition, all_of, conjuncts, symbols_of
from lyapaudit.model.expressions import Point
from lyapaudit.model.results import Result


class LocalStability:
    """A `stable` or `unstable` claim, with the quick estimate that its search used."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.names = centred(problem), problem.parameters.symbols
        self.is_coded = problem.system.model is not None

    @cached_property
    def analysis(self) -> Analysis:
        return analysis_for(self.problem)

    @cached_property
    def probe(self) -> Probe:
        if self.is_coded:
            return coded.plan(self.problem).parts[0].probe
        stable = self.problem.claim.kind is Kind.STABLE
        return StabilityProbe(self.analysis, Stability.ASYMPTOTIC if stable else Stability.UNSTABLE)

    def risk(self, rows: Floats) -> Floats:
        """Negative where the statement holds. 0 if it is marginal; NaN if it is moot or unknown."""
        applies = kernel_of([indicator(self._applies)], self.names)(rows)[:, 0] == 1
        risks = np.full(len(rows), np.nan)
        if applies.any():
            risks[applies] = self.probe.risk(rows[applies])
        return np.where(np.abs(risks) <= MARGINAL, 0.0, risks)

    def roots(self, point: Point) -> list[complex]:
        if self.is_coded:
            return []
        found = self.analysis.spectrum({name: point[name] for name in self.names})
        return [root for root in found if np.isfinite(root)]

    @cached_property
    def _applies(self) -> Condition:
        conditions = [self.problem.parameters.membership]
        if not self.is_coded:
            rest = rest_part(self.problem, [self.problem.claim.at]).probe
            assert isinstance(rest, Pointwise)
            conditions += [it for it in conjuncts(rest.goal) if symbols_of(it) <= {*self.names}]
        return all_of(*conditions)


def spectrum(local: LocalStability, result: Result) -> Spectrum | None:
    """At the witness, or at the only values that the claim speaks of."""
    if result.refutation is None and local.names:
        return None
    roots = local.roots(result.refutation.witness if result.refutation else {})
    if not roots:
        return None
    multipliers, system = local.analysis.multipliers, local.problem.system
    noun = "Multipliers" if multipliers else "Rightmost roots" if system.lags else "Eigenvalues"
    side = "inside the unit circle" if multipliers else "left of the imaginary axis"
    caption = f"Those {side} belong to modes that decay."
    if system.signals:
        caption += " Each signal is held constant here, so the effect of switching is not shown."
    if system.diffusion:
        caption += " With noise, they need not decide stability by themselves."
    return Spectrum(noun + " at the witness" * bool(local.names), caption, roots, multipliers)
