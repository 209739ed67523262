"""Roots of an analytic characteristic function, counted by the argument principle."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from lyapaudit.arithmetic.native import Floats
from lyapaudit.model.coded import NumericalError

Complexes: TypeAlias = NDArray[np.complex128]
Analytic: TypeAlias = Callable[[Complexes], Complexes]
"""Evaluated on arrays. It must have no pole or branch point in the boxes that it is asked about."""

_SAMPLES_A_SIDE = 32
_MAX_TURN = 0.8
"""How much log f may change between neighbouring samples."""
_MAX_SAMPLES = 200_000
_RESOLUTION = 1e-11
"""The relative spacing below which a sharp turn is taken for a root on the edge."""
_CLUSTER = 1e-7
"""The relative size below which a box is not cut, and its roots count as one multiple root."""
_MAX_MULTIPLICITY = 4
_FIRST_LEFT_EDGE = -1 / 64
_WIDENING = 2.3
"""Not a round number, so that the edge is unlikely to fall on a root twice."""
_NEWTON_ITERATIONS = 30
_CUTS = (0.4903, 0.5571, 0.4219)
"""Off centre, as roots favour axes of symmetry."""


class _RootOnEdgeError(NumericalError):
    pass


@dataclass(frozen=True)
class _Box:
    left: float
    right: float
    bottom: float
    top: float

    @property
    def centre(self) -> complex:
        return complex(self.left + self.right, self.bottom + self.top) / 2

    @property
    def size(self) -> float:
        return max(self.right - self.left, self.top - self.bottom)

    def __contains__(self, s: complex) -> bool:
        return self.left <= s.real <= self.right and self.bottom <= s.imag <= self.top

    def halves(self, share: float) -> tuple["_Box", "_Box"]:
        if self.right - self.left == self.size:
            cut = self.left + share * self.size
            return replace(self, right=cut), replace(self, left=cut)
        cut = self.bottom + share * self.size
        return replace(self, top=cut), replace(self, bottom=cut)


def count_roots(function: Analytic, low: complex, high: complex) -> int:
    """How many roots, with multiplicity, lie in the rectangle with these opposite corners.

    A root on the edge, or a value that is not finite, raises `NumericalError`.
    """
    return _survey(function, _box(low, high))[0]


def find_roots(function: Analytic, low: complex, high: complex) -> list[complex]:
    """The roots that `count_roots` counts, rightmost first."""
    box = _box(low, high)
    return sorted(_isolate(function, box, *_survey(function, box)), key=lambda s: (-s.real, s.imag))


def rightmost_root(function: Analytic, radius: Callable[[float], float], floor: float) -> complex:
    """The root of largest real part, which must exceed the negative number `floor`.

    `radius(x)` must bound the modulus of every root whose real part is x or more.
    """
    left = max(_FIRST_LEFT_EDGE, floor)
    while True:
        reach = radius(left)
        try:
            if roots := find_roots(function, complex(left, -reach), complex(reach, reach)):
                return roots[0]
        except _RootOnEdgeError:
            pass  # The next box holds that root well inside.
        if left <= floor:
            raise NumericalError(f"no root could be found to the right of {floor:g}")
        left = max(_WIDENING * left, floor)


def _box(low: complex, high: complex) -> _Box:
    if not (low.real < high.real and low.imag < high.imag and math.isfinite(abs(high - low))):
        raise ValueError(f"expected a lower left and an upper right corner, got {low=}, {high=}")
    return _Box(low.real, high.real, low.imag, high.imag)


def _survey(function: Analytic, box: _Box) -> tuple[int, complex]:
    """The number of roots inside, and roughly their sum.

    The edge is sampled until log f changes little between neighbours, judged by its derivative
    too, since a whole turn between two samples would not show in their values.
    """
    xs = [box.left, box.right, box.right, box.left, box.left]
    ys = [box.bottom, box.bottom, box.top, box.top, box.bottom]
    places = np.linspace(0, 4, 4 * _SAMPLES_A_SIDE + 1)
    s = np.interp(places, range(5), xs) + 1j * np.interp(places, range(5), ys)
    values, speeds = _sample(function, s, np.full(len(s), box.size / _SAMPLES_A_SIDE))
    while True:
        lengths, changes = np.abs(np.diff(s)), np.log(values[1:] / values[:-1])
        turns = np.maximum(np.abs(changes), lengths * np.maximum(speeds[1:], speeds[:-1]))
        [coarse] = np.nonzero(turns > _MAX_TURN)
        if not len(coarse):
            moment = np.sum(changes * (s[1:] + s[:-1]) / 2) / (2j * np.pi)
            count = round(changes.imag.sum() / (2 * np.pi))
            if count < 0:
                raise NumericalError(f"the function has a pole near {box.centre:.6g}")
            return count, complex(moment)
        if np.any(lengths[coarse] < _RESOLUTION * (box.size + np.abs(s[coarse]))):
            raise _RootOnEdgeError("a root lies on the contour")
        if len(s) > _MAX_SAMPLES:
            raise NumericalError("the function turns too fast along the contour to be followed")
        # Each coarse interval is cut in four.
        where = np.repeat(coarse, 3)
        added = s[where] + np.tile([0.25, 0.5, 0.75], len(coarse)) * (s[where + 1] - s[where])
        new_values, new_speeds = _sample(function, added, lengths[where] / 4)
        s, values = np.insert(s, where + 1, added), np.insert(values, where + 1, new_values)
        speeds = np.insert(speeds, where + 1, new_speeds)


def _sample(function: Analytic, s: Complexes, spacing: Floats) -> tuple[Complexes, Floats]:
    """f and |f'/f|."""
    nudge = 1e-4 * spacing + 1e-13 * np.abs(s)
    with np.errstate(all="ignore"):
        values, beside = np.split(function(np.concatenate([s, s + nudge])), 2)
    if not np.all(np.isfinite(values) & np.isfinite(beside)):
        raise NumericalError("the function is not finite on the contour")
    if not np.all(values):
        raise _RootOnEdgeError("a root lies on the contour")
    return values, np.abs(beside / values - 1) / nudge


def _isolate(function: Analytic, box: _Box, count: int, total: complex) -> list[complex]:
    """The roots in a box, given its survey, by halving it until each part has one."""
    if count == 0:
        return []
    if count == 1 and (root := _polish(function, total, box)) is not None:
        return [root]
    scale = 1 + abs(box.centre)
    if box.size > _CLUSTER * scale:
        for share in _CUTS:
            try:
                surveys = {half: _survey(function, half) for half in box.halves(share)}
            except NumericalError:
                continue
            if sum(inside for inside, _ in surveys.values()) == count:
                return [
                    root for half in surveys for root in _isolate(function, half, *surveys[half])
                ]
    # Rounding blurs a root of multiplicity m over the m-th root of the precision.
    if box.size > max(_CLUSTER, 1e-10 ** (1 / count)) * scale or count > _MAX_MULTIPLICITY:
        raise NumericalError(f"the roots near {box.centre:.6g} cannot be told apart")
    return [total / count] * count


def _polish(function: Analytic, guess: complex, box: _Box) -> complex | None:
    """Newton's iteration, if it ends within the box."""
    for _ in range(_NEWTON_ITERATIONS):
        nudge = 1e-6 * min(box.size, 1 + abs(guess))
        with np.errstate(all="ignore"):
            below, value, above = function(guess + nudge * np.array([-1, 0, 1], dtype=complex))
            change = complex(2 * nudge * value / (above - below))
        guess -= change
        if guess not in box:
            return None
        if abs(change) <= 1e-12 * (1 + abs(guess)):
            return guess
    return None
