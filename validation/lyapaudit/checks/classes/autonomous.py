"""Local stability of autonomous flows and maps."""

from collections.abc import Iterable

import numpy as np
import sympy

from lyapaudit.arithmetic.margins import indicator
from lyapaudit.arithmetic.native import Floats, kernel_of
from lyapaudit.arithmetic.points import meets
from lyapaudit.arithmetic.polynomials import factored
from lyapaudit.checks.analysis import Analysis, Judgement, Stability
from lyapaudit.checks.arguments.direct_method import DirectMethod
from lyapaudit.checks.classes import marginal
from lyapaudit.checks.classes.nearby import Nearby
from lyapaudit.checks.linearisation import linearise
from lyapaudit.checks.plan import MARGINAL
from lyapaudit.checks.problem import Problem
from lyapaudit.model.claims import Kind
from lyapaudit.model.conditions import (
    FALSE,
    Condition,
    all_of,
    any_of,
    compare,
    negate,
    smooth,
    specialise,
    symbols_of,
)
from lyapaudit.model.expressions import Point, derivative, substitute
from lyapaudit.model.regions import Region
from lyapaudit.model.results import Proof, Rigor
from lyapaudit.model.systems import SystemClass
from lyapaudit.sampling.sampler import row_of, sampler_of
from lyapaudit.spectra import hurwitz
from lyapaudit.spectra.census import Census, census

_HARD_POINTS = 4
"""How many points get the solver's attention when their linearisation decides nothing."""
_MAX_STATES_FOR_SERIES = 8


class Autonomous(Analysis):
    method = "the linearisation's eigenvalues were found"

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.system, self.at, self.names = (
            problem.system,
            problem.claim.at,
            problem.parameters.symbols,
        )
        self.linear = linearise(self.system, self.at)
        self.nearby = Nearby(problem, self.outcomes)
        self._kernel = kernel_of([indicator(self.linear.valid), *self.linear.drift], self.names)
        self._hard_points, self.multipliers = 0, self.system.discrete
        size = len(self.system.states)
        self.cost, self.always_rule = 6 + size**2 / 2, size <= 16
        typical = self._spectral(sampler_of(problem.claimed).sweep(32, np.random.default_rng(0), 1))
        self._simulates = not self.linear.is_whole and not (np.abs(typical) > MARGINAL).any()
        if self._simulates:
            self.cost, self.method = 1000.0 * size, "small perturbations were simulated"

    def growth(self, rows: Floats) -> Floats:
        rates = self._spectral(rows)
        unclear = ~(np.abs(rates) > MARGINAL)
        if self._simulates and unclear.any():
            rates[unclear] = self.nearby.growth(rows[unclear])
        return rates

    def _matrices(self, rows: Floats) -> Floats:
        values, size = self._kernel(rows), len(self.system.states)
        return np.where(values[:, :1] == 1, values[:, 1:], np.nan).reshape(len(rows), size, size)

    def _spectral(self, rows: Floats) -> Floats:
        return hurwitz.growth(self._matrices(rows), self.system.discrete)

    def spectrum(self, point: Point) -> list[complex]:
        [matrix] = self._matrices(row_of(point, self.names)[np.newaxis])
        roots = np.linalg.eigvals(matrix) if np.isfinite(matrix).all() else np.empty(0)
        return sorted(
            map(complex, roots), key=lambda z: -(abs(z) if self.system.discrete else z.real)
        )

    def leads(self) -> Iterable[Point]:
        return self.nearby.leads()

    def judge(self, point: Point) -> Judgement:
        differentiable = meets(self.linear.valid, point)
        count = census(self.linear.drift, point, self.system.discrete) if differentiable else None
        if count is not None and (count.grows or count.decays or self.linear.is_whole):
            return self._by_eigenvalues(point, count)
        if not (self.problem.claim.exact or meets(self.problem.claim.when, point)):
            return Judgement(Stability.UNKNOWN, "a hard case, on which no verdict depends.")
        judgement = self._by_nonlinear_terms(self.problem.given(point), count)
        if judgement is not None:
            return judgement
        why = (
            "is marginal, and the nonlinear terms could not be decided"
            if count
            else "does not exist"
        )
        return self.nearby.undecided(point, f"the linearisation {why}.")

    def _by_eigenvalues(self, point: Point, count: Census) -> Judgement:
        noun, edge = (
            ("multiplier", "the unit circle")
            if self.system.discrete
            else ("eigenvalue", "the imaginary axis")
        )
        if count.decays:
            stability, reason = (
                Stability.ASYMPTOTIC,
                f"every {noun} of the linearisation is strictly stable.",
            )
        elif count.grows:
            leading = self.spectrum(point)[:1]
            clear = (
                leading
                and (abs(leading[0]) - 1 if self.system.discrete else leading[0].real) > 1e-7
            )
            value = f", {_complex(leading[0])}" if clear else ""
            stability, reason = (
                Stability.UNSTABLE,
                f"the linearisation has an unstable {noun}{value}.",
            )
        else:
            stability = {
                True: Stability.NEUTRAL,
                False: Stability.UNSTABLE,
                None: Stability.NOT_ASYMPTOTIC,
            }[count.semisimple]
            many = (
                f"{count.marginal} {noun}s"
                if (count.marginal or 0) > 1
                else f"an {noun}".replace("an m", "a m")
            )
            block = ", in a Jordan block" * (count.semisimple is False)
            beyond = "on or beyond" if count.grows is None else "on"
            reason = f"the system is linear, with {many} {beyond} {edge}{block}."
        return Judgement(stability, reason, count.rigor, "eigenvalues")

    def _by_nonlinear_terms(self, fixed: Problem, count: Census | None) -> Judgement | None:
        system, at = fixed.system, fixed.claim.at
        analytic = meets(smooth(system.rates, system.states), at)
        if self.problem.claim.kind is Kind.STABLE and meets(volume_never_shrinks(fixed), {}):
            reason = "the flow shrinks no volume, so it cannot draw a neighbourhood into a point."
            return Judgement(Stability.NOT_ASYMPTOTIC, reason, Rigor.EXACT, "divergence")
        if count is not None and analytic and len(at) <= _MAX_STATES_FOR_SERIES:
            judgement = None
            if count.marginal == 1:
                judgement = marginal.along_one_direction(system, at)
            elif count.marginal == 2 and not system.discrete:
                judgement = marginal.weak_focus(system, at)
            if judgement is not None:
                return judgement
        self._hard_points += 1
        if self._hard_points > _HARD_POINTS * self.problem.settings.profile.effort:
            return None
        method = DirectMethod(fixed, fixed.parameters)
        for stability, attempt in (
            (Stability.NEUTRAL, method.conserved),
            (Stability.ASYMPTOTIC, method.asymptotic),
            (Stability.UNSTABLE, method.unstable),
        ):
            if found := attempt():
                details = {"function": sympy.srepr(found.function), "radius": str(found.radius)}
                return Judgement(
                    stability, found.proof.reason, found.proof.rigor, "direct-method", details
                )
        return None

    def prove(self, region: Region, wanted: Stability) -> Proof | Point | None:
        prover = self.problem.prover
        reduced, solved = prover.simplified(region)
        tests = hurwitz.criterion(substitute(self.linear.drift, solved), self.system.discrete)
        answer = None
        if tests is not None:
            goal = tests.decays if wanted is Stability.ASYMPTOTIC else tests.grows
            if wanted is Stability.NOT_ASYMPTOTIC:
                marginal_too = negate(tests.decays) if self.linear.is_whole else FALSE
                goal = any_of(
                    goal, marginal_too, specialise(volume_never_shrinks(self.problem), solved)
                )
            answer = prover.prove(reduced, all_of(specialise(self.linear.valid, solved), goal))
        if isinstance(answer, Proof):
            test = "Jury's test" if self.system.discrete else "The Routh-Hurwitz test"
            return Proof(f"{test} shows it {wanted} on all of the region{_WHERE[wanted]}.") + answer
        method = DirectMethod(self.problem, region)
        found = method.asymptotic() if wanted is Stability.ASYMPTOTIC else method.unstable()
        return found.proof if found else answer


_WHERE = dict.fromkeys(Stability, "") | {Stability.NOT_ASYMPTOTIC: "'s outside"}


def volume_never_shrinks(problem: Problem, everywhere: bool = False) -> Condition:
    """A condition on the parameters under which a smooth flow's divergence is never negative."""
    system = problem.system
    regular = smooth(system.rates, system.states)
    regular = regular if everywhere else specialise(regular, problem.claim.at)
    divergence = factored(sympy.Add(*map(derivative, system.rates, system.states)))
    if system.system_class is not SystemClass.AUTONOMOUS or (
        divergence.free_symbols | symbols_of(regular)
    ) & set(system.states):
        return FALSE
    return all_of(regular, compare(divergence, ">="))


def _complex(value: complex) -> str:
    return f"{value.real:.4g}" + (f" ± {abs(value.imag):.4g}i" if value.imag else "")
