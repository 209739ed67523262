"""Ensembles of discrete systems."""

import numpy as np

from lyapaudit.arithmetic.native import LANES, Floats, call_kernel, compiled, kernel_of
from lyapaudit.simulation import tracking
from lyapaudit.simulation.runs import Ensemble, Limits, Outcome, Runs


class Map(Ensemble):
    def _build_kernels(self) -> None:
        system, parameters = self.system, self.parameters
        blocks = ((*system.states, system.time), parameters)
        self._next = kernel_of([*system.rates, system.time + 1], *blocks)
        self._monitors = kernel_of(self.monitors, *blocks)

    def advance(
        self, runs: Runs, values: Floats, targets: Floats, until: Floats, limits: Limits, seed: int
    ) -> None:
        address, monitors = self._next.address, self._monitors.address
        autonomous = not self.system.depends_on_time
        _iterate(address, monitors, autonomous, runs, values, targets, until, limits)


@compiled
def _iterate(
    address: int,
    monitors: int,
    autonomous: bool,
    runs: Runs,
    values: Floats,
    targets: Floats,
    until: Floats,
    limits: Limits,
) -> None:
    size = runs.states.shape[1]
    new, seen = np.zeros((size + 1, LANES)), np.zeros((2, LANES))
    for first in range(0, len(values), LANES):
        batch = tracking.begin(runs, first, values, until, monitors, seen)
        saved, saved_at = batch.x.copy(), 0
        for step in range(1, limits.steps + 1):
            if not batch.going.any():
                break
            call_kernel(address, batch.x, batch.p, new)
            call_kernel(monitors, new, batch.p, seen)
            tracking.record(batch, new, seen, runs, targets, until, step, limits)
            for lane in range(LANES if autonomous and limits.early_exit else 0):
                # Brent's method: a cycle comes back to a state that was saved ever more rarely.
                gap, moved = 0.0, 0.0
                for row in range(size):
                    gap = max(gap, abs(new[row, lane] - saved[row, lane]))
                    moved = max(moved, abs(new[row, lane] - batch.x[row, lane]))
                distance = batch.distance[lane]
                if batch.going[lane] and gap <= 1e-13 * distance:
                    still = moved <= 1e-9 * distance
                    outcome = Outcome.OTHER_EQUILIBRIUM if still else Outcome.CYCLE
                    runs.outcomes[first + lane], batch.going[lane] = outcome.value, False
            tracking.copy(batch.x, new)
            if step > 2 * saved_at:
                tracking.copy(saved, new)
                saved_at = step
