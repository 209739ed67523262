"""The stepper for each class of system."""

from collections.abc import Sequence

from sympy import Expr, S, Symbol

from lyapaudit.model.conditions import TRUE, Condition
from lyapaudit.model.systems import System, SystemClass
from lyapaudit.simulation.flows import Flow
from lyapaudit.simulation.runs import Ensemble

_STEPPERS: dict[SystemClass, type[Ensemble]] = {
    SystemClass.AUTONOMOUS: Flow,
    SystemClass.TIME_VARYING: Flow,
}


def ensemble_for(
    system: System, parameters: Sequence[Symbol], within: Condition = TRUE, watch: Expr = S.Zero
) -> Ensemble:
    return _STEPPERS[system.system_class](system, parameters, within, watch)
