"""Where in its range a variable is drawn: evenly, or over many orders of magnitude."""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache

import numpy as np
import sympy
from sympy import Expr, Symbol

from lyapaudit.arithmetic.native import Floats
from lyapaudit.model.conditions import Relation, conjuncts, symbols_of
from lyapaudit.model.expressions import substitute
from lyapaudit.model.regions import Region
from lyapaudit.sampling.equalities import affine_slope, weight_of

DECADES = (0.5, 1.0, 1.0, 1.5, 2.0, 3.0, 5.0, 8.0)
"""A point's reach: how many powers of ten its values may stray from 1, or in from an end."""

SIMPLE = tuple(map(sympy.Rational, ("0", "1", "-1", "2", "-2", "1/2", "-1/2", "3", "-3", "1/10")))


class Spread:
    """The values of one variable, between the tightest constant bounds that its region gives."""

    def __init__(self, name: Symbol, conditions: tuple[Relation, ...]) -> None:
        bounds = list(_bounds(name, conditions))
        lows = [bound for bound, upper in bounds if not upper]
        highs = [bound for bound, upper in bounds if upper]
        low = max(lows, key=float, default=-sympy.oo)
        high = min(highs, key=float, default=sympy.oo)
        self.low, self.high = float(low), float(high)
        ends = [end for end in (low, high) if not end.is_infinite]
        simple = [value for value in SIMPLE if self.low <= float(value) <= self.high]
        self.simple: tuple[Expr, ...] = tuple(dict.fromkeys([*simple, *ends]))
        """Exact values that are worth a try, simplest first."""

    @property
    def bounded(self) -> bool:
        return math.isfinite(self.high - self.low)

    @property
    def is_scale_free(self) -> bool:
        """Any positive multiple of a value is in the range too."""
        return not self.bounded and {self.low, self.high} <= {0, -math.inf, math.inf}

    def grid(self, size: int) -> Floats:
        """Sorted values along which to look for zeros: both ends, zero, and all scales."""
        unit = (np.arange(size) + 0.5) / size
        special = np.clip([-1e12, 0.0, 1e12], self.low, self.high)
        ends = [end for end in (self.low, self.high) if np.isfinite(end)]
        scales = [self.values(unit[1::2], 1.0), self.values(unit[1::3], 7.0)]
        values = np.unique(np.concatenate([special, ends, *scales]))
        return np.asarray(values[np.linspace(0, len(values) - 1, size).round().astype(int)])

    def values(self, unit: Floats, decades: Floats | float) -> Floats:
        """Map numbers in [0, 1) into the range."""
        origins = [(self.low, 1.0), (self.high, -1.0)]
        origins = [(end, side) for end, side in origins if math.isfinite(end)]
        if self.low < 0 < self.high:
            origins += [(0.0, 1.0), (0.0, -1.0)]
        # In a bounded range, half of a far-reaching point's values stay evenly spread.
        which, depth = np.divmod(unit * len(origins) * (2 if self.bounded else 1), 1.0)
        origin, side = np.array(origins)[which.astype(int) % len(origins)].T
        if not self.bounded:
            offset = np.maximum(1.0, np.abs(origin) / 8) * 10 ** (decades * (2 * depth - 1))
            return self._fold(origin + side * offset, depth, origin)
        room = np.where(side > 0, self.high - origin, origin - self.low)
        reach = np.asarray(decades) + np.log10(np.maximum(room, 1.0))
        even = np.where(np.asarray(decades) <= 1, unit, (2 * unit) % 1)
        stays_even = (np.asarray(decades) <= 1) | (unit >= 0.5)
        near = origin + side * room * 10 ** (-reach * depth)
        return np.where(stays_even, self.low + even * (self.high - self.low), near)

    def _fold(self, values: Floats, depth: Floats, origin: Floats) -> Floats:
        """Bring back what overshot the one finite end."""
        end = np.clip(values, self.low, self.high)
        return np.where(end == values, values, origin + (end - origin) * depth)


_cached_spread = lru_cache(maxsize=1024)(Spread)


def spreads_of(region: Region) -> list[Spread]:
    """One for each variable."""
    own: dict[frozenset[Symbol], list[Relation]] = defaultdict(list)
    for part in conjuncts(region.membership):
        if isinstance(part, Relation) and part.op in ("<", "<="):
            own[symbols_of(part)].append(part)
    return [_cached_spread(name, tuple(own[frozenset({name})])) for name in region.symbols]


def _bounds(name: Symbol, conditions: tuple[Relation, ...]) -> Iterator[tuple[Expr, bool]]:
    """Constant bounds, each with whether it is an upper one."""
    size = sympy.Abs(name)
    for part in conditions:
        weight = weight_of(part.expr, size)
        for side in (name, -name) if weight is not None and weight.is_positive else (size,):
            expr = part.expr.xreplace({size: side})
            slope = affine_slope(expr, name)
            if slope is not None and slope.is_nonzero:
                bound = -substitute(expr, {name: sympy.S.Zero}) / slope
                if bound.is_real:
                    yield bound, bool(slope > 0)
