"""Ensembles of Ito equations, by Milstein's scheme with Heun's average of the drift.

The iterated integrals of two different noises are replaced by their symmetric part, so the strong
order is 1 for one noise or for noises that commute, and 1/2 otherwise. The weak order is 1.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import sympy
from sympy import Expr, Symbol

from lyapaudit.arithmetic.native import LANES, Floats, call_kernel, compiled, kernel_of
from lyapaudit.model.expressions import derivative, jacobian
from lyapaudit.model.systems import System
from lyapaudit.simulation import tracking
from lyapaudit.simulation.clock import longest_step
from lyapaudit.simulation.runs import Ensemble, Limits, Runs

_STRIDE = 8
"""Steps between two looks at where the runs have got to."""


class _Kernels(NamedTuple):
    step: int
    monitors: int
    noises: int


class Noisy(Ensemble):
    """The step follows the local rates: `tolerance` ** (1/4) of their time scale."""

    def _build_kernels(self) -> None:
        system, parameters = self.system, self.parameters
        self.cost *= 2
        h = sympy.Dummy("h")
        kicks = sympy.symbols(f"dw:{len(system.diffusion[0])}", cls=sympy.Dummy)
        state = (*system.states, system.time)
        self.step = kernel_of(
            [*milstein(system, h, kicks), system.time + h], (*state, h, *kicks), parameters
        )
        """From the states, time, the step and the Wiener increments to the next states and time."""
        longest = longest_step(system.expressions, system.time, system.states)
        self._monitors = kernel_of([*self.monitors, longest, _pace(system)], state, parameters)

    def advance(
        self, runs: Runs, values: Floats, targets: Floats, until: Floats, limits: Limits, seed: int
    ) -> None:
        kernels = _Kernels(self.step.address, self._monitors.address, len(self.system.diffusion[0]))
        rng = np.random.Generator(np.random.SFC64(seed))
        _wander(kernels, runs, values, targets, until, limits, rng)


def milstein(system: System, h: Symbol, kicks: Sequence[Symbol]) -> list[Expr]:
    states, columns = system.states, list(zip(*system.diffusion, strict=True))
    noise = [
        sympy.Add(*(g * kick for g, kick in zip(row, kicks, strict=True)))
        for row in system.diffusion
    ]
    guess = {x: x + f * h + g for x, f, g in zip(states, system.rates, noise, strict=True)}
    guess[system.time] = system.time + h
    result = []
    for i, (x, rate) in enumerate(zip(states, system.rates, strict=True)):
        twice = (
            g * derivative(second[i], y) * (kicks[j] * kicks[k] - h * int(j == k)) / 2
            for j, first in enumerate(columns)
            for k, second in enumerate(columns)
            for g, y in zip(first, states, strict=True)
        )
        result.append(sympy.Add(x, h * (rate + rate.xreplace(guess)) / 2, noise[i], *twice))
    return result


def _pace(system: System) -> Expr:
    """A rate that does not depend on the units of the states: from the traces of squares."""
    columns = zip(*system.diffusion, strict=True)
    drift, *noises = (jacobian(column, system.states) for column in (system.rates, *columns))

    def squared(matrix: sympy.ImmutableMatrix) -> Expr:
        return sympy.Add(*(abs(entry) for entry in matrix.multiply_elementwise(matrix.T)))

    cubed = abs((drift**3).trace()) ** sympy.Rational(1, 3) if drift.rows > 2 else 0
    coupled = (abs((g * drift * g * drift).trace()) ** sympy.Rational(1, 3) for g in noises)
    return sympy.Add(sympy.sqrt(squared(drift)), cubed, *map(squared, noises), *coupled)


@compiled
def _wander(
    kernels: _Kernels,
    runs: Runs,
    values: Floats,
    targets: Floats,
    until: Floats,
    limits: Limits,
    rng: np.random.Generator,
) -> None:
    size, fineness = runs.states.shape[1], limits.tolerance**0.25
    inputs, new = np.zeros((size + 2 + kernels.noises, LANES)), np.zeros((size + 1, LANES))
    seen, h, root, end = np.zeros((4, LANES)), inputs[size + 1], np.zeros(LANES), np.zeros(LANES)
    for first in range(0, len(values), LANES):
        batch = tracking.begin(runs, first, values, until, kernels.monitors, seen)
        tracking.copy(inputs, batch.x)
        for lane in range(LANES):
            end[lane] = until[min(first + lane, len(values) - 1)]
        for step in range(1, limits.steps + 1):
            if not batch.going.any():
                break
            for lane in range(LANES):
                free = min(fineness / (seen[3, lane] + 1e-9), seen[2, lane] / _STRIDE)
                h[lane] = (
                    min(free, (end[lane] - inputs[size, lane]) / _STRIDE)
                    if batch.going[lane]
                    else 0.0
                )
                root[lane] = np.sqrt(h[lane])
            for _ in range(_STRIDE):
                for noise in range(kernels.noises):
                    for lane in range(LANES):
                        inputs[size + 2 + noise, lane] = root[lane] * rng.standard_normal()
                call_kernel(kernels.step, inputs, batch.p, new)
                for row in range(size + 1):
                    for lane in range(LANES):
                        inputs[row, lane] = new[row, lane]
            for lane in range(LANES):
                if new[size, lane] > end[lane] * (1 - 1e-14):
                    new[size, lane] = end[lane]
            call_kernel(kernels.monitors, new, batch.p, seen)
            tracking.record(batch, new, seen, runs, targets, until, step, limits)
