"""The worst way to switch among the matrices of x' = A x, or of x[n+1] = A x[n].

Random switching misses parametric resonance, so an adversary picks a matrix at each state.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations, groupby, product
from typing import NamedTuple, TypeAlias

import numpy as np
from flint import arb, arb_mat, ctx, fmpq
from scipy.linalg import expm, solve_continuous_lyapunov
from sympy import Expr, ImmutableMatrix

from lyapaudit.arithmetic.native import Floats, Integers, compiled
from lyapaudit.arithmetic.points import PRECISION, enclose
from lyapaudit.model.expressions import Point
from lyapaudit.spectra.census import ball_grows

_ANGLES = 256
_ADVERSARY_STEPS = 1500
_MAX_PHASES = 8
_LONGEST_WORD = 4


class Phase(NamedTuple):
    choice: int
    duration: float


Schedule: TypeAlias = Sequence[Phase]


def balanced(matrices: Floats) -> Floats:
    """Rows of families of matrices, each family rescaled alike so that no state dwarfs another."""
    result, size = matrices.copy(), matrices.shape[-1]
    for index in [*range(size)] * 2:
        sizes = np.abs(result).mean(axis=1) * (1 - np.eye(size))
        out, into = sizes[:, index].sum(axis=1), sizes[:, :, index].sum(axis=1)
        factor = np.sqrt(np.where(out * into > 0, out / np.where(into > 0, into, 1), 1))[
            :, None, None
        ]
        result[:, :, index] /= factor
        result[:, :, :, index] *= factor
    return result


def planar_gains(matrices: Floats) -> Floats:
    """For rows of 2 by 2 families: the logarithm of the most that half a turn can gain."""
    return np.maximum(*(_steer(matrices, turn, _ANGLES)[0].sum(axis=1) for turn in (1, -1)))


def _steer(matrices: Floats, turn: int, count: int) -> tuple[Floats, Integers, Floats]:
    """At each angle, the choice that gains most radius per angle: its gain, index and time."""
    angles = turn * np.pi * (np.arange(count) + 0.5) / count
    cos, sin = np.cos(angles), np.sin(angles)
    flat = matrices.reshape(*matrices.shape[:2], 4)
    outwards = flat @ np.array([cos * cos, cos * sin, cos * sin, sin * sin])
    around = turn * (flat @ np.array([-cos * sin, -sin * sin, cos * cos, cos * sin]))
    times = np.pi / count / np.where(around > 0, around, np.nan)
    gains = np.where(around > 0, outwards * times, -np.inf)
    best = gains.argmax(axis=1)[:, np.newaxis]
    return (
        np.take_along_axis(gains, best, 1)[:, 0],
        best[:, 0],
        np.take_along_axis(times, best, 1)[:, 0],
    )


def schedules(family: Floats, discrete: bool) -> Iterator[Schedule]:
    """Periodic schedules that an adversary would try on one balanced family."""
    choices = range(len(family))
    if discrete:
        length = _LONGEST_WORD + 2 * (len(family) == 2) - 2 * (len(family) > 4)
        words = (word for n in range(2, length + 1) for word in product(choices, repeat=n))
        yield from (
            _merged(word, np.ones(len(word))) for word in words if word[0] == min(word) != word[-1]
        )
        return
    pace = np.abs(np.linalg.eigvals(family)).max() + 1e-9 * np.abs(family).max() + 1e-300
    if family.shape[1] == 2:
        for turn in (1, -1):
            gains, chosen, times = _steer(family[np.newaxis], turn, 8 * _ANGLES)
            if np.isfinite(gains).all():
                yield _merged(chosen[0], times[0])
    else:
        yield from _greedy(family, 0.1 / pace)
    # Switching fast averages the matrices, and the average may be unstable.
    for (first, second), share in product(combinations(choices, 2), (0.25, 0.5, 0.75)):
        yield [Phase(first, 0.2 * share / pace), Phase(second, 0.2 * (1 - share) / pace)]


def _greedy(family: Floats, step: float) -> Iterator[Schedule]:
    """Pick what raises the average system's Lyapunov function most, and cut out the loops."""
    size, mean = family.shape[1], family.mean(axis=0)
    shift = max(np.linalg.eigvals(mean).real.max() + 1e-3 / step * 0.1, 0.0)
    form = solve_continuous_lyapunov((mean - shift * np.eye(size)).T, -np.eye(size))
    chosen = _play(
        np.ascontiguousarray(expm(family * step)), np.ascontiguousarray(form), _ADVERSARY_STEPS
    )
    phases = _merged(chosen, np.full(len(chosen), step))[1:-1]
    yield from (phases[-count:] for count in range(2, min(len(phases), _MAX_PHASES) + 1))


@compiled
def _play(steps: Floats, form: Floats, count: int) -> Integers:
    size = steps.shape[1]
    state, trial, best = np.ones(size), np.zeros(size), np.zeros(size)
    chosen = np.zeros(count, np.int64)
    for index in range(count):
        highest = -1.0
        for choice in range(len(steps)):
            value = 0.0
            for row in range(size):
                trial[row] = 0.0
                for column in range(size):
                    trial[row] += steps[choice, row, column] * state[column]
            for row in range(size):
                for column in range(size):
                    value += trial[row] * form[row, column] * trial[column]
            if value > highest:
                highest, chosen[index] = value, choice
                trial, best = best, trial
        for row in range(size):
            state[row] = best[row] / np.sqrt(highest)
    return chosen


def _merged(choices: Sequence[int] | Integers, durations: Floats) -> list[Phase]:
    runs = groupby(zip(choices, durations, strict=True), key=lambda pair: int(pair[0]))
    return [Phase(choice, float(sum(time for _, time in run))) for choice, run in runs]


def log_radius(family: Floats, schedule: Schedule, discrete: bool) -> float:
    """The logarithm of what one period of the schedule gains."""
    total = np.eye(family.shape[1])
    for choice, duration in schedule:
        power = (
            np.linalg.matrix_power(family[choice], round(duration))
            if discrete
            else expm(family[choice] * duration)
        )
        total = power @ total
    return (
        float(np.log(np.abs(np.linalg.eigvals(total)).max() + 1e-300))
        if np.isfinite(total).all()
        else -np.inf
    )


def certainly_grows(
    phases: Sequence[tuple[ImmutableMatrix, Expr]], point: Point, discrete: bool
) -> bool:
    """In ball arithmetic: one period of these matrices, each for its duration, has a multiplier above 1."""
    with ctx.workprec(2 * PRECISION):
        total = None
        for matrix, duration in phases:
            ball = arb_mat(matrix.rows, matrix.rows, enclose(matrix, point, 2 * PRECISION))
            step = (
                ball ** int(duration)
                if discrete
                else (ball * arb(fmpq(duration.p, duration.q))).exp()
            )
            total = step if total is None else step * total
        return ball_grows(total, discrete=True) is True
