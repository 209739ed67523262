"""What the probes of a coded model share: the premise, and computations that cannot be finished."""

from abc import abstractmethod

import numpy as np

from lyapaudit.arithmetic.native import Floats
from lyapaudit.checks.coded.binding import Binding
from lyapaudit.checks.plan import Doubt, Holds, Probe, Ruling
from lyapaudit.model.coded import NumericalError
from lyapaudit.model.expressions import Point

_UNFINISHED = 1e-3
"""A slight risk, so that the engine asks for a ruling and the user learns what went wrong."""


class CodedProbe(Probe):
    def __init__(self, binding: Binding, seconds: float, method: str) -> None:
        super().__init__()
        self.binding = binding
        self.cost = 1e6 * (seconds + binding.seconds(binding.premise)) + 100
        self.method = method
        if names := binding.quantities(binding.premise):
            self.method = f"the conditions on {', '.join(names)} were tested and, if met, {method}"

    @abstractmethod
    def estimate(self, row: Floats) -> float:
        """The risk, where the premise is met."""

    @abstractmethod
    def confirm(self, point: Point) -> Ruling:
        """The ruling, where the premise is met."""

    def risk(self, rows: Floats) -> Floats:
        return np.array([self._risk_at(row) for row in rows])

    def rule(self, point: Point) -> Ruling:
        try:
            admitted = self.binding.decide(self.binding.premise, point)
            if isinstance(admitted, Doubt):
                return admitted
            return self.confirm(point) if admitted else Holds()
        except NumericalError as error:
            return Doubt(f"The model gives no answer, which refutes nothing: {error}.")

    def _risk_at(self, row: Floats) -> float:
        try:
            return self.estimate(row) if self.binding.admits(row) else np.nan
        except NumericalError:
            return _UNFINISHED
