"""Random rows for a sweep, before they are moved into their region."""

from collections.abc import Sequence

import numpy as np

from lyapaudit.arithmetic.native import Floats
from lyapaudit.sampling.spread import DECADES, Spread

_ONE_SIZE_SHARE = 0.25
_SIZE_PER_KIND_SHARE = 0.25
_SPECIAL_ROWS, _SPECIAL_VALUES = 0.15, 0.4
_KIND_DECADES = 3.0
_WITHIN_A_SIZE = 0.7
"""Powers of ten by which values of one size may still differ."""


class Scatter:
    """Values are drawn independently in most rows, but that seldom makes many of them large at
    once. So in some rows the variables that have no scale of their own share one size. In others
    they share it by kind: those that the region treats alike (three inertias, three gains) tend to
    have one unit.

    `tied` says of each variable whether a condition links it to another.
    """

    def __init__(self, spreads: Sequence[Spread], tied: Sequence[bool]) -> None:
        self._spreads = spreads
        self._kinds = {
            column: (spread.low, spread.high, tied[column])
            for column, spread in enumerate(spreads)
            if spread.is_scale_free
        }

    def rows(self, count: int, rng: np.random.Generator, widest: float = np.inf) -> Floats:
        """`widest` caps how many powers of ten a row's reach may be."""
        decades = rng.choice([reach for reach in DECADES if reach <= widest], count)
        style = rng.random(count)
        sized = style < _ONE_SIZE_SHARE
        common = np.where(sized, 10 ** (decades * rng.uniform(-1, 1, count)), 1.0)
        sizes = dict.fromkeys(self._kinds.values(), common)
        if 1 < len(sizes) < len(self._kinds):
            by_kind, span = style > 1 - _SIZE_PER_KIND_SHARE, min(widest, _KIND_DECADES)
            for kind in sizes:
                sizes[kind] = np.where(by_kind, 10 ** rng.uniform(-span, span, count), common)
            sized |= by_kind
        # In some rows many values are special ones, such as zero or an end of the range.
        special_share = np.where(rng.random(count) < _SPECIAL_ROWS, _SPECIAL_VALUES, 0.0)
        rows = np.empty((count, len(self._spreads)))
        for column, spread in enumerate(self._spreads):
            if column in self._kinds:
                reach = np.where(sized, _WITHIN_A_SIZE, decades)
                values = spread.values(rng.random(count), reach) * sizes[self._kinds[column]]
            else:
                values = spread.values(rng.random(count), decades)
            simple = np.array([float(value) for value in spread.simple])
            special = simple[(rng.random(count) ** 2 * len(simple)).astype(int)]
            rows[:, column] = np.where(rng.random(count) < special_share, special, values)
        return rows
