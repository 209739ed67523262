"""Adversaries that choose among the matrices of a linear system, state by state.

Random switching misses parametric resonance; these do not.
"""

import numpy as np

from lyapaudit.arithmetic.native import Floats, Integers, compiled

ANGLES = 256
_MOVES = 400
_SWEEPS = 3
_PAIRS = 2
_DWELLS = np.array([3.0, 6, 10, 17, 30, 60])


def balanced(matrices: Floats) -> Floats:
    """Rows of families of matrices, each family rescaled alike so that no state dwarfs another."""
    result, size = matrices.copy(), matrices.shape[-1]
    for index in [*range(size)] * 2:
        sizes = np.abs(result).mean(axis=1) * (1 - np.eye(size))
        out, into = sizes[:, index].sum(axis=1), sizes[:, :, index].sum(axis=1)
        ratio = np.where(out * into > 0, out / np.where(into > 0, into, 1), 1)
        factor = np.sqrt(ratio)[:, None, None]
        result[:, :, index] /= factor
        result[:, :, :, index] *= factor
    return result


def planar_gains(matrices: Floats) -> Floats:
    """For rows of 2 by 2 families: the logarithm of the most that half a turn can gain."""
    return np.asarray(np.max([steer(matrices, turn, ANGLES)[0].sum(axis=1) for turn in (1, -1)], 0))


def steer(matrices: Floats, turn: int, count: int) -> tuple[Floats, Integers, Floats]:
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


def play(families: Floats, steps: Floats, discrete: bool) -> tuple[Floats, Integers]:
    """Play against rows of families: the log gain of each game's middle half, and its moves.

    `families` is indexed by row, instant and choice; the instants repeat, `steps` apart. The
    adversary first takes whatever raises the average system's Lyapunov function most, and then
    improves its moves with hindsight.
    """
    size, unit = families.shape[-1], np.eye(families.shape[-1])
    mean = families.mean(axis=(1, 2))
    mean = (mean.mT @ mean - unit) / 2 if discrete else mean
    roots = np.linalg.eigvals(mean)
    shift = np.maximum(roots.real.max(axis=1) + 1e-3 * np.abs(roots).max(axis=1) + 1e-12, 0.0)
    mean = (mean - shift[:, None, None] * unit).mT
    operator = np.einsum("rij,kl->rikjl", mean, unit) + np.einsum("ij,rkl->rikjl", unit, mean)
    forms = np.linalg.solve(operator.reshape(len(mean), size**2, size**2), -unit.ravel())
    jumps = families if discrete else _exponentials(families * steps[:, None, None, None, None])
    count = 2 * families.shape[1] * max(1, _MOVES // (4 * families.shape[1]))
    products, logs, moves = _games(
        np.ascontiguousarray(jumps), forms.reshape(-1, size, size), count
    )
    radii = np.abs(np.linalg.eigvals(np.nan_to_num(products))).max(axis=1)
    return np.log(radii + 1e-300) + logs, moves


def alternate(families: Floats, steps: Floats) -> tuple[Floats, Integers, Floats]:
    """The best of the two-phase schedules on a grid: its log gain, two choices and two durations.

    `play` can settle on a slow mode and never excite a fast one; this cannot.
    """
    rows, count = np.arange(len(families))[:, np.newaxis], families.shape[1]
    gaps = np.abs(families[:, :, np.newaxis] - families[:, np.newaxis]).sum(axis=(3, 4))
    widest = np.argsort(-np.triu(gaps).reshape(len(families), -1), axis=1, kind="stable")
    pairs = np.stack(np.divmod(widest[:, : min(count - 1, _PAIRS)], count), axis=2)
    times = steps[:, np.newaxis] * _DWELLS
    jumps = _exponentials(
        families[rows[:, :, None], pairs][:, :, :, None] * times[:, None, None, :, None, None]
    )
    cycles = np.nan_to_num(
        jumps[:, :, 1, np.newaxis] @ jumps[:, :, 0, :, np.newaxis], posinf=0, neginf=0
    )
    gains = np.log(np.abs(np.linalg.eigvals(cycles)).max(axis=-1) + 1e-300)
    pair, *dwells = np.unravel_index(
        gains.reshape(len(families), -1).argmax(axis=1), gains.shape[1:]
    )
    return gains.max(axis=(1, 2, 3)), pairs[rows[:, 0], pair], times[rows, np.column_stack(dwells)]


def _exponentials(matrices: Floats) -> Floats:
    """By scaling and squaring. SciPy's `expm` would loop over these thousands of tiny matrices."""
    halvings = (
        np.ceil(np.log2(np.abs(matrices).sum(axis=(-1, -2)) + 1e-300)).clip(0, 60).astype(int) + 1
    )
    scaled, unit = matrices / 2.0 ** halvings[..., None, None], np.eye(matrices.shape[-1])
    result = unit + scaled / 7
    for order in range(6, 0, -1):
        result = unit + scaled @ result / order
    for done in range(halvings.max(initial=0)):
        result[halvings > done] = np.linalg.matrix_power(result[halvings > done], 2)
    return np.asarray(result)


@compiled
def _games(jumps: Floats, forms: Floats, count: int) -> tuple[Floats, Floats, Integers]:
    """The products of the middle `count` moves, the logarithms of their scales, and those moves."""
    rows, instants, _, size = jumps.shape[:4]
    products, logs = np.zeros((rows, size, size)), np.zeros(rows)
    moves, costates = np.zeros((rows, 2 * count), np.int64), np.zeros((2 * count + 1, size))
    column = np.zeros(size)
    for row in range(rows):
        for sweep in range(_SWEEPS):
            _forward(jumps[row], forms[row], costates, moves[row], sweep == 0)
            # Pontryagin: what each state is worth at the end, if the later moves stay as they are.
            for index in range(2 * count - 1, -1 if sweep < _SWEEPS - 1 else 2 * count, -1):
                jump, largest = jumps[row, index % instants, moves[row, index]], 1e-300
                for j in range(size):
                    costates[index, j] = 0.0
                    for i in range(size):
                        costates[index, j] += costates[index + 1, i] * jump[i, j]
                    largest = max(largest, abs(costates[index, j]))
                for j in range(size):
                    costates[index, j] /= largest
        for i in range(size):
            products[row, i, i] = 1.0
        for index in range(count // 2, count // 2 + count):
            jump, largest = jumps[row, index % instants, moves[row, index]], 1e-300
            for j in range(size):
                for i in range(size):
                    column[i] = 0.0
                    for k in range(size):
                        column[i] += jump[i, k] * products[row, k, j]
                for i in range(size):
                    products[row, i, j], largest = column[i], max(largest, abs(column[i]))
            if not 1e-30 < largest < 1e30:
                logs[row] += np.log(largest)
                for i in range(size):
                    for j in range(size):
                        products[row, i, j] /= largest
    return products, logs, moves[:, count // 2 : count // 2 + count]


@compiled
def _forward(jumps: Floats, form: Floats, costates: Floats, moves: Integers, greedy: bool) -> None:
    """Choose each move by the form or by the costates. The end becomes the last costate."""
    instants, choices, size = jumps.shape[:3]
    state, trial, best = 1 + 0.3 * np.arange(size), np.zeros(size), np.zeros(size)
    for index in range(len(moves)):
        highest, largest = -1.0, 1e-300
        for choice in range(choices):
            value = 0.0
            for i in range(size):
                total = 0.0
                for j in range(size):
                    total += jumps[index % instants, choice, i, j] * state[j]
                trial[i], value = total, value + total * costates[index + 1, i]
            if greedy:
                value = 0.0
                for i in range(size):
                    for j in range(size):
                        value += trial[i] * form[i, j] * trial[j]
            if abs(value) > highest:
                highest, moves[index] = abs(value), choice
                for i in range(size):
                    best[i] = trial[i]
        for i in range(size):
            largest = max(largest, abs(best[i]))
        for i in range(size):
            state[i] = best[i] / largest
    for i in range(size):
        costates[-1, i] = state[i]
