"""`converges`: every solution that starts in the domain tends to `at`."""

from dataclasses import replace
from functools import partial

import numpy as np

from lyapaudit.arithmetic.native import Floats
from lyapaudit.checks.analysis import Stability
from lyapaudit.checks.arguments.direct_method import DirectMethod
from lyapaudit.checks.balances import along_motion, balance_part, motion_balances, rest_part
from lyapaudit.checks.classes import analysis_for
from lyapaudit.checks.equilibria import OtherEquilibrium
from lyapaudit.checks.fates import Fates
from lyapaudit.checks.launch import Launch
from lyapaudit.checks.linearisation import centred, linearise, uncentred
from lyapaudit.checks.plan import Doubt, Holds, Part, Plan, Ruling
from lyapaudit.checks.problem import Problem
from lyapaudit.checks.thin_basin import thin_basin_parts
from lyapaudit.model.conditions import all_of, continuous, specialise
from lyapaudit.model.expressions import Point
from lyapaudit.model.regions import Region
from lyapaudit.model.results import Proof
from lyapaudit.sampling.sampler import row_of
from lyapaudit.simulation.runs import Limits, Outcome, Runs

_CAREFUL = Limits(steps=20_000, tolerance=1e-8)
_SHRINKING = 0.97
_RISKS = {
    Outcome.UNDECIDED: 0.4,
    Outcome.OTHER_EQUILIBRIUM: 1.0,
    Outcome.CYCLE: 1.0,
    Outcome.ESCAPED: 0.9,
    Outcome.LEFT_THE_VALID_SET: 0.3,
}


class Arrival(Launch):
    method = "a trajectory was followed to its end"

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.fates = Fates(self)
        anywhere = problem.claim.to == "any-equilibrium"
        self._good = [Outcome.CONVERGED, *[Outcome.OTHER_EQUILIBRIUM] * anywhere]

    def risk(self, rows: Floats) -> Floats:
        return self._risks(self.launch(rows, Limits(steps=1500)))

    def still_clear(self, risk: float) -> float:
        """Risks here rank kinds of failure, and the kind that was confirmed must stay."""
        return 0.75 * risk

    def _risks(self, runs: Runs) -> Floats:
        risks = np.array([_RISKS.get(outcome, 0.0) for outcome in Outcome])[runs.outcomes]
        # A run that is still closing in is no suspect, and a slow arrival is nearer to being one.
        closing = (runs.outcomes == Outcome.UNDECIDED) & (runs.trend < _SHRINKING)
        fine = np.isin(runs.outcomes, self._good) | closing
        return np.where(fine, -100 / (100 + runs.steps), risks)

    def _second_look(self, row: Floats, runs: Runs) -> Runs:
        """Go on past what looked like an ending."""
        if runs.outcomes[0] == Outcome.ESCAPED:  # It can grow by any factor and still come back.
            return self.launch(row[np.newaxis], _CAREFUL._replace(escape=1e150))
        if runs.outcomes[0] == Outcome.CYCLE:  # A fast oscillation decays little in a few turns.
            values = row[: len(self.parameters)]
            later = self.ensemble.run(values, runs.states, limits=Limits(60_000, early_exit=False))
            return self.launch(np.append(values, later.states)[np.newaxis], _CAREFUL)
        return runs

    def rule(self, point: Point) -> Ruling:
        row = row_of(point, self.region.symbols)
        runs = self.launch(row[np.newaxis], _CAREFUL)
        if self._second_look(row, runs).outcomes[0] in self._good:
            return Holds()
        if self._risks(runs)[0] < 0:
            return Doubt("the solution is still closing in when its steps run out.", serious=False)
        return self.fates.explain(point, runs)


def plan(problem: Problem) -> Plan:
    restate, problem = partial(uncentred, problem), centred(problem)
    claim, system, arrival = problem.claim, problem.system, Arrival(problem)
    parts = []
    if claim.to == "at":
        elsewhere = OtherEquilibrium(problem, (claim.at,), ", so the solution from it stays there")
        elsewhere.argument = "stays-put"
        parts = [
            *_at_rest(problem),
            Part(elsewhere.region, elsewhere, elsewhere.prove, implied=True),
            *thin_basin_parts(problem),
        ]
    if system.signals:
        frozen = Arrival(problem.with_constant_signals())
        parts.append(Part(frozen.region, frozen, implied=True))

    def prove(_: Region) -> Proof | None:
        rest = rest_part(problem, [claim.at])
        at_rest = rest.prove(rest.region.where(claim.when))
        if not isinstance(at_rest, Proof):
            return None
        if linearise(system, claim.at).is_whole:
            answer = analysis_for(problem).prove(problem.claimed, Stability.ASYMPTOTIC)
            if isinstance(answer, Proof):
                return Proof("The system is linear, so local stability is global.") + answer
        return DirectMethod(problem, problem.claimed).attracts()

    return Plan((*parts, Part(arrival.region, arrival, prove)), restate=restate)


def _at_rest(problem: Problem) -> list[Part]:
    """Where the rates are continuous and do not change with time, a limit is an equilibrium."""
    system, claim = problem.system, problem.claim
    if system.depends_on_time:
        return []
    at = along_motion(system, claim.at)
    regular = specialise(all_of(continuous(system.expressions, at), problem.scope()), at)
    # The domain is part of the region, so that the witness comes with a solution that fails.
    where = all_of(regular, claim.domain, problem.scope())
    opening = "No solution can tend to this point, as it is not an equilibrium"
    balances = motion_balances(system, claim.at, opening)
    return [replace(balance_part(problem, balances, "not-equilibrium", "", where), implied=True)]
