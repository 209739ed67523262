"""A system's equations, solved in floating point for how they move a frame."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from lyapaudit.arithmetic.native import Floats
from lyapaudit.explain.repair import floats
from lyapaudit.explain.repair.frames import Frame, Motion, Quantity
from lyapaudit.language.states import Layout


@dataclass(frozen=True)
class Equations:
    name: str
    table: Mapping[str, Any]
    layout: Layout

    def __call__(self, frame: Frame) -> Motion:
        layout = self.layout
        drift, *noises = self._solved(frame)
        if self.table.get("calculus") == "stratonovich":
            for index, noise in enumerate(noises, 1):
                slopes = frame.along(noise)(partial(self._diffusion, index))
                for row, state in enumerate(layout.states):
                    drift[state] = drift[state] + slopes[..., row : row + 1, :] / 2
        following = dict(zip(layout.following, drift.values(), strict=True))
        return motion_of(frame, drift, layout.discrete, noises)._replace(following=following)

    def _diffusion(self, index: int, frame: Frame) -> Floats:
        return floats.column(list(self._solved(frame)[index].values()))

    def _solved(self, frame: Frame) -> list[dict[str, Floats]]:
        """The rate of each state with no noise, and then its slope in each noise.

        The equations are affine in the highest derivatives and the noises, so their values at
        zero and at each unit vector give all the coefficients.
        """
        highest, states = self.layout.highest, self.layout.states
        unknowns = [*highest, *self.table.get("noise", [])]
        units = np.eye(len(unknowns) + 1)[1:]
        values = dict(zip(unknowns, map(frame.spread, units), strict=True))
        inner = replace(frame, dynamics=None).given(values, len(unknowns) + 1, moved=False)
        gaps = self._gaps(inner)[..., 0]
        slopes = np.moveaxis(gaps[1:] - gaps[0], 0, -1)
        known = np.concatenate([gaps[0][..., None], slopes[..., len(highest) :]], axis=-1)
        solution = -floats.solve(slopes[..., : len(highest)], known)

        def entry(name: str, part: int) -> Floats:
            if name in highest:
                return solution[..., highest.index(name), part, None, None]
            return floats.constant(0.0) if part else frame.named(name)

        pairs = list(zip(states, self.layout.following, strict=True))
        return [{x: entry(it, part) for x, it in pairs} for part in range(known.shape[-1])]

    def _gaps(self, frame: Frame) -> Floats:
        key = ("system", self.name)
        if "matrix" not in self.table:
            texts = enumerate(self.table["equations"])
            return floats.column([frame.formula(it, (*key, "equations", i)) for i, it in texts])
        highest, states = (
            floats.column([frame.named(name) for name in names])
            for names in (self.layout.highest, self.layout.states)
        )
        return highest - frame.formula(self.table["matrix"], (*key, "matrix")) @ states


def motion_of(
    frame: Frame,
    drift: Mapping[str, Floats],
    discrete: bool,
    noises: list[dict[str, Floats]] | None = None,
) -> Motion:
    """With D(f) = f[n+1] - f[n] for a map, and else the generator."""
    if discrete:
        later = frame.given({**drift, frame.time: frame.named(frame.time) + 1})
        return Motion({}, lambda quantity: quantity(later) - quantity(frame))
    slope = frame.along({**drift, frame.time: floats.constant(1.0)})

    def curvature(quantity: Quantity, noise: Mapping[str, Floats]) -> Floats:
        return frame.along(noise)(lambda near: near.along(noise)(quantity))

    def rate(quantity: Quantity) -> Floats:
        return sum((curvature(quantity, noise) / 2 for noise in noises or ()), slope(quantity))

    return Motion({}, rate, noises or ())
