"""Local stability, one analysis per system class."""

from lyapaudit.checks.analysis import Analysis
from lyapaudit.checks.classes.autonomous import Autonomous
from lyapaudit.checks.classes.delay import Delay
from lyapaudit.checks.classes.periodic_map import periodic_map
from lyapaudit.checks.classes.simulated import Simulated
from lyapaudit.checks.classes.stochastic import Stochastic
from lyapaudit.checks.classes.time_varying import TimeVarying
from lyapaudit.checks.classes.uncertain import Uncertain
from lyapaudit.checks.linearisation import centred, linearise
from lyapaudit.checks.problem import Problem
from lyapaudit.checks.reach import require_lasting_equations
from lyapaudit.model.expressions import symbols_in


def analysis_for(problem: Problem) -> Analysis:
    require_lasting_equations(problem)
    problem = centred(problem)
    system = problem.system
    if system.diffusion:
        return Simulated(problem) if system.lags else Stochastic(problem, analysis_for)
    if system.signals:
        return Uncertain(problem, analysis_for)
    if system.lags:
        linear = linearise(system, problem.claim.at)
        varies = system.time in symbols_in([linear.drift, *linear.lagged.values()])
        return Simulated(problem) if varies else Delay(problem)
    if system.depends_on_time:
        if system.discrete:
            return periodic_map(problem) or Simulated(problem)
        return TimeVarying(problem)
    return Autonomous(problem)
