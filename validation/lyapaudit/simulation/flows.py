"""Ensembles of ordinary differential equations, autonomous or not."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import sympy
from sympy import Expr, S, Symbol

from lyapaudit.arithmetic.native import Floats, Kernel, kernel_of
from lyapaudit.model.expressions import JUMPS, jacobian
from lyapaudit.simulation.clock import longest_step
from lyapaudit.simulation.lanes import Kernels, drive
from lyapaudit.simulation.runs import Ensemble, Limits, Outcome, Runs

_LAYER = sympy.Dummy("layer", positive=True)


class Flow(Ensemble):
    """Runs start with an explicit method; those that it cannot finish go on with a stiff one.

    The stiff method sees each jump in the states as a steep ramp, so that a solution can slide
    along a switching surface, as Filippov's does, instead of chattering across it.
    """

    def _build_kernels(self) -> None:
        system, parameters = self.system, self.parameters
        self._blocks = ((*system.states, system.time), (*parameters, _LAYER))
        self._rates = kernel_of([*system.rates, S.One], *self._blocks)
        longest = longest_step(system.rates, system.time, system.states)
        self._monitors = kernel_of([*self.monitors, longest], *self._blocks)
        self._autonomous = not system.depends_on_time

    @cached_property
    def _stiff(self) -> tuple[Kernel, Kernel]:
        rates = [*(_ramped(rate, self.system.states) for rate in self.system.rates), S.One]
        return kernel_of(rates, *self._blocks), kernel_of(
            jacobian(rates, self._blocks[0]), *self._blocks
        )

    def advance(
        self, runs: Runs, values: Floats, targets: Floats, until: Floats, limits: Limits, seed: int
    ) -> None:
        layers = limits.tolerance**0.5 * np.clip(runs.reach, 1e-6, 1.0)
        values = np.column_stack([values, layers])
        todo = np.flatnonzero((runs.outcomes == Outcome.UNDECIDED) & (runs.times < until))
        kernels = Kernels(self._rates.address, self._monitors.address, 0, self._autonomous)
        drive(kernels, runs, todo, values, targets, until, limits)
        todo = np.flatnonzero((runs.outcomes == Outcome.UNDECIDED) & (runs.times < until))
        if len(todo):
            rates, slopes = self._stiff
            kernels = kernels._replace(rates=rates.address, jacobian=slopes.address)
            looser = limits._replace(steps=limits.steps // 2, tolerance=30 * limits.tolerance)
            drive(kernels, runs, todo, values, targets, until, looser)


def _ramped(expr: Expr, states: Sequence[Symbol]) -> Expr:
    def ramp(jump: Expr) -> Expr:
        sign = jump.args[0] / sympy.sqrt(jump.args[0] ** 2 + _LAYER**2)
        return sign if isinstance(jump, sympy.sign) else (1 + sign) / 2

    return expr.replace(lambda node: isinstance(node, JUMPS) and node.has(*states), ramp)
