"""Local stability, one analysis per system class."""

from collections.abc import Callable

from lyapaudit.checks.analysis import Analysis
from lyapaudit.checks.classes.autonomous import Autonomous
from lyapaudit.checks.classes.linearisation import centred
from lyapaudit.checks.problem import Problem
from lyapaudit.model.systems import SystemClass

_ANALYSES: dict[SystemClass, Callable[[Problem], Analysis]] = {
    SystemClass.AUTONOMOUS: Autonomous,
    SystemClass.DISCRETE: Autonomous,
}


def analysis_for(problem: Problem) -> Analysis:
    problem = centred(problem)
    return _ANALYSES[problem.system.system_class](problem)
