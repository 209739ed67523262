"""The stepper for each class of system."""

from collections.abc import Sequence

from sympy import Expr, S, Symbol

from lyapaudit.model.conditions import TRUE, Condition
from lyapaudit.model.errors import UnsupportedError
from lyapaudit.model.systems import System
from lyapaudit.simulation.delays import Delayed
from lyapaudit.simulation.flows import Flow
from lyapaudit.simulation.maps import Map
from lyapaudit.simulation.noise import Noisy
from lyapaudit.simulation.runs import Ensemble
from lyapaudit.simulation.signals import Switched


def ensemble_for(
    system: System, parameters: Sequence[Symbol], within: Condition = TRUE, watch: Expr = S.Zero
) -> Ensemble:
    if system.signals:
        return Switched(system, parameters, within, watch, ensemble_for)
    if system.lags and system.diffusion:
        raise UnsupportedError("No stepper here follows a system with both noise and delays.")
    stepper = (
        Map if system.discrete else Delayed if system.lags else Noisy if system.diffusion else Flow
    )
    return stepper(system, parameters, within, watch)
