"""Ensembles of delay equations, by the classical Runge-Kutta method with a Hermite history.

A run's step divides its shortest delay, so the kinks that the start sends on fall between steps.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from sympy import Expr, S, Symbol

from lyapaudit.arithmetic.native import LANES, Floats, Integers, call_kernel, compiled, kernel_of
from lyapaudit.model.conditions import TRUE, Condition
from lyapaudit.model.expressions import jacobian
from lyapaudit.model.systems import System
from lyapaudit.simulation import tracking
from lyapaudit.simulation.clock import longest_step
from lyapaudit.simulation.runs import Ensemble, Limits, Outcome, Runs
from lyapaudit.simulation.vectors import combine

_MAX_MEMORY = 4094
_NODES = np.array([0.0, 0.5, 0.5, 1.0])
_WEIGHTS = np.array(
    [[0, 0, 0, 0], [0.5, 0, 0, 0], [0, 0.5, 0, 0], [0, 0, 1, 0], [1 / 6, 1 / 3, 1 / 3, 1 / 6]]
)


class _Schedule(NamedTuple):
    rates: int
    monitors: int
    lagged: Integers
    """The state that each lag looks back at."""
    delays: Floats
    steps: Floats
    waves: Floats
    """Before the start, a state's offset from the target is scaled by cos(wave * time)."""
    trace: Floats
    """If not empty, it receives each state and rate of the first run."""


class Delayed(Ensemble):
    def __init__(
        self,
        system: System,
        parameters: Sequence[Symbol],
        within: Condition = TRUE,
        watch: Expr = S.Zero,
    ) -> None:
        super().__init__(system, parameters, within, watch)
        lags, state = [lag.symbol for lag in system.lags], (*system.states, system.time)
        now = {lag.symbol: lag.state for lag in system.lags}
        self._rates = kernel_of([*system.rates, S.One], (*state, *lags), parameters)
        self._monitors = kernel_of([it.xreplace(now) for it in self.monitors], state, parameters)
        self._delays = kernel_of([lag.delay for lag in system.lags], parameters)
        self._lagged = np.array([system.states.index(lag.state) for lag in system.lags])
        slopes = jacobian(system.rates, (*system.states, *lags)).xreplace(now)
        longest = longest_step(system.rates, system.time, (*system.states, *lags))
        self._slopes = kernel_of([longest, *slopes], state, parameters)

    def advance(
        self, runs: Runs, values: Floats, targets: Floats, until: Floats, limits: Limits, seed: int
    ) -> None:
        """The runs must be at their start, as the history is not kept between calls."""
        _march(
            self._schedule(runs, values, targets, limits, seed),
            runs,
            values,
            targets,
            until,
            limits,
        )

    def path(
        self, values: Floats, start: Floats, times: Floats, seed: int
    ) -> tuple[Floats, Outcome]:
        from scipy.interpolate import CubicHermiteSpline

        rows, targets = values[np.newaxis], np.zeros((1, len(start)))
        runs, limits = Runs.starting(start[np.newaxis], targets), Limits(2_000_000, 1e-10, False)
        schedule = self._schedule(runs, rows, targets, limits, seed)
        count = int(min(times[-1] / schedule.steps[0] + 3, limits.steps))
        trace = np.full((count, 2, len(start) + 1), np.nan)
        limits = limits._replace(steps=count)
        _march(schedule._replace(trace=trace), runs, rows, targets, np.array([np.inf]), limits)
        trace = trace[np.isfinite(trace).all(axis=(1, 2))]
        if len(trace) < 2:
            return start[np.newaxis], Outcome(runs.outcomes[0])
        curve = CubicHermiteSpline(trace[:, 0, -1], trace[:, 0, :-1], trace[:, 1, :-1])
        return curve(times[times <= trace[-1, 0, -1]]), Outcome(runs.outcomes[0])

    def _schedule(
        self, runs: Runs, values: Floats, targets: Floats, limits: Limits, seed: int
    ) -> _Schedule:
        size, delays = len(self.system.states), self._delays(values)
        pace, longest = np.full(len(values), 1e-9), np.inf
        for states in (runs.states, targets):
            table = self._slopes(np.column_stack([states, runs.times, values]))
            slopes = np.nan_to_num(np.abs(table[:, 1:]), posinf=0.0).reshape(len(values), size, -1)
            total = slopes[:, :, :size] + slopes[:, :, size:] @ np.eye(size)[self._lagged]
            pace, longest = (
                np.maximum(pace, np.linalg.matrix_norm(total @ total, ord=np.inf) ** 0.5),
                table[:, 0],
            )
        fineness, most = 5 * limits.tolerance**0.25, delays.max(axis=1)
        step = np.minimum(fineness / pace, np.maximum(longest, 1e-2 * fineness / pace))
        step = np.minimum(
            step, np.where(most > 0.01 * step, 3 * fineness * np.maximum(most, step), step)
        )
        step = np.maximum(step, 2 * most / _MAX_MEMORY)
        least = np.where(delays > 0, delays, np.inf).min(axis=1)
        fits = np.isfinite(least) & (least >= step)
        step = np.where(
            fits, np.where(fits, least, 1) / np.ceil(np.where(fits, least, 1) / step), step
        )
        waves = np.random.default_rng(seed).uniform(0, 2 * np.pi, runs.states.shape)
        waves *= limits.drawn_histories / np.maximum(most, step)[:, np.newaxis]
        return _Schedule(
            self._rates.address,
            self._monitors.address,
            self._lagged,
            delays,
            step,
            waves,
            np.empty((0, 2, size + 1)),
        )


@compiled
def _march(
    plan: _Schedule, runs: Runs, values: Floats, targets: Floats, until: Floats, limits: Limits
) -> None:
    size, lags = runs.states.shape[1], len(plan.lagged)
    inputs, slopes = np.zeros((size + 1 + lags, LANES)), np.zeros((4, size + 1, LANES))
    stage, seen, h = inputs[: size + 1], np.zeros((2, LANES)), np.zeros(LANES)
    back, length = np.zeros((lags, LANES)), 4
    for run in range(len(values)):
        while length < plan.delays[run].max() / plan.steps[run] + 3:
            length *= 2
    memory = np.zeros((length, lags, 2, LANES))
    for first in range(0, len(values), LANES):
        batch = tracking.begin(runs, first, values, until, plan.monitors, seen)
        origin = batch.x.copy()
        for lane in range(LANES):
            run = min(first + lane, len(values) - 1)
            h[lane], batch.patience[lane] = plan.steps[run], plan.delays[run].max()
            for lag in range(lags):
                back[lag, lane] = plan.delays[run, lag] / h[lane]
        for step in range(limits.steps):
            if not batch.going.any():
                break
            for index in range(4):
                combine(stage, batch.x, h, slopes, _WEIGHTS[index], index)
                for lag in range(lags if index != 2 else 0):
                    row = plan.lagged[lag]
                    for lane in range(LANES):
                        place = step + _NODES[index] - back[lag, lane]
                        if place <= 0:
                            run = min(first + lane, len(values) - 1)
                            swing = np.cos(plan.waves[run, row] * place * h[lane])
                            past = (
                                targets[run, row] + (origin[row, lane] - targets[run, row]) * swing
                            )
                        else:
                            past = _recall(
                                memory, lag, lane, place, step - (index == 0), origin[row, lane]
                            )
                        inputs[size + 1 + lag, lane] = past
                for lag in range(lags):
                    for lane in range(LANES):
                        if back[lag, lane] == 0:
                            inputs[size + 1 + lag, lane] = stage[plan.lagged[lag], lane]
                call_kernel(plan.rates, inputs, batch.p, slopes[index])
                for lag in range(lags if index == 0 else 0):
                    for lane in range(LANES):
                        memory[step & (length - 1), lag, 0, lane] = batch.x[plan.lagged[lag], lane]
                        memory[step & (length - 1), lag, 1, lane] = (
                            h[lane] * slopes[0, plan.lagged[lag], lane]
                        )
            for row in range(size + 1 if step < len(plan.trace) else 0):
                plan.trace[step, 0, row], plan.trace[step, 1, row] = (
                    batch.x[row, 0],
                    slopes[0, row, 0],
                )
            combine(stage, batch.x, h, slopes, _WEIGHTS[4], 4)
            call_kernel(plan.monitors, stage, batch.p, seen)
            tracking.record(batch, stage, seen, runs, targets, until, step + 1, limits)
            tracking.copy(batch.x, stage)


@compiled
def _recall(memory: Floats, lag: int, lane: int, place: float, last: int, start: float) -> float:
    """The state `place` steps after the start. Beyond step `last`, the newest cubic is extended."""
    if last < 1:
        return start + place * memory[0, lag, 1, lane] if last == 0 else start
    left, mask = min(int(place), last - 1), len(memory) - 1
    share, before = place - left, memory[left & mask, lag, 0, lane]
    change = memory[(left + 1) & mask, lag, 0, lane] - before
    bend = (1 - share) * (memory[left & mask, lag, 1, lane] - change)
    bend += share * (change - memory[(left + 1) & mask, lag, 1, lane])
    return float(before + share * (change + (1 - share) * bend))
