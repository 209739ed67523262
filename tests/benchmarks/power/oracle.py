"""Whether a mutant is false, by brute force that shares no search or solver with the checks."""

import numpy as np

from tests.benchmarks.power.plain import Plain

_ROWS = 600_000


def _columns(plain, rng):
    """Even values, values over four decades, and whole numbers, in equal parts."""
    columns = []
    for low, high in plain.ranges.values():
        even = rng.uniform(
            max(low, -4), min(high, max(low, 0) + (4 if np.isinf(high) else np.inf)), _ROWS // 3
        )
        wide = rng.choice([-1, 1], _ROWS // 3) * 10 ** rng.uniform(-2, 2, _ROWS // 3)
        column = np.concatenate(
            [even, np.abs(wide) if low >= 0 else wide, rng.permutation(even).round()]
        )
        columns.append(np.where((low <= column) & (column <= high), column, np.resize(even, _ROWS)))
    columns = np.array(columns)
    for index, formula in plain.solved_equalities():
        columns[index] = formula(columns)[0]
        low, high = plain.ranges[plain.names[index]]
        columns = columns[:, (low <= columns[index]) & (columns[index] <= high)]
    for signal in plain.claim.signals:
        low, high = plain.function([signal.low, signal.high])(columns)
        columns[plain.names.index(signal.symbol)] = np.where(
            low <= high, low + rng.random(len(low)) * (high - low), low
        )
    return columns[:, plain.test(plain.hypotheses)(columns)]


def is_false(claim):
    """True if a clear counterexample turns up. False says only that none did."""
    with np.errstate(all="ignore"):
        plain = Plain(claim)
        columns = _columns(plain, np.random.default_rng(0))[:, :: 1 if plain.goal else 4]
        if plain.goal is not None:
            return not plain.test(plain.goal, slack=1e-6)(columns).all()
        for left, right in plain.gaps:
            a, b = plain.function([left, right])(columns)
            scale = 1 + np.abs(a) + np.abs(b)
            if len(a) and np.mean(np.abs(a - b) > 1e-4 * scale) > 0.01:
                return True
        if claim.kind not in ("stable", "unstable") or claim.system.system_class not in (
            "autonomous",
            "discrete",
        ):
            return False
        size = len(plain.states)
        matrices = plain.linearisation()(columns).T.reshape(-1, size, size)
        roots = np.linalg.eigvals(matrices[np.isfinite(matrices).all(axis=(1, 2))])
        growth = np.abs(roots).max(axis=1) - 1 if claim.system.discrete else roots.real.max(axis=1)
        return bool(
            (
                growth * (1 if claim.kind == "stable" else -1)
                > 1e-4 * (1 + np.abs(roots).max(axis=1))
            ).any()
        )
