"""Hypothesis strategies for the exact points of a region. They shrink to small rationals."""

import math
from collections.abc import Sequence
from typing import TypeVar

import numpy as np
import sympy
from hypothesis import reject
from hypothesis import strategies as st
from sympy import Expr

from lyapaudit.model.expressions import Point
from lyapaudit.model.regions import Region
from lyapaudit.sampling.sampler import DIGITS, Sampler, rounded, sampler_of
from lyapaudit.sampling.spread import DECADES

_Item = TypeVar("_Item")
_POSITIONS = 2**16
_VALUE_DIGITS = (0, 1, 1, 2, 2, 3, 4)
"""Significant digits of a drawn value; 0 picks one of the range's simple values."""
_GAPS = (0.0, 0.0, 1e-1, 1e-2, 1e-3, 1e-4, 1e-6)
_OFFSET = 7**11
"""Hypothesis mixes in numbers that it finds in whichever modules are loaded. None lies just above
this one, so the same seed gives the same draws in every process."""


def below(count: int) -> st.SearchStrategy[int]:
    """Whole numbers from 0, which repeat with the seed."""
    return st.integers(_OFFSET, _OFFSET + count - 1).map(lambda number: number - _OFFSET)


def several_below(count: int, length: int) -> st.SearchStrategy[list[int]]:
    number = st.integers(_OFFSET, _OFFSET + count - 1)
    return st.tuples(*[number] * length).map(lambda numbers: [it - _OFFSET for it in numbers])


def _one_of(items: Sequence[_Item]) -> st.SearchStrategy[_Item]:
    return below(len(items)).map(items.__getitem__)


def inside(region: Region | Sampler, widest: float = np.inf) -> st.SearchStrategy[Point]:
    """Points of the region, over up to `widest` powers of ten either side of 1."""
    return _points(region, st.none(), widest)


def near_edge(region: Region | Sampler, widest: float = np.inf) -> st.SearchStrategy[Point]:
    """Points of the region close to its edge, and on the edge where that belongs to it."""
    return _points(region, _one_of(_GAPS), widest)


def anywhere(region: Region | Sampler, widest: float = np.inf) -> st.SearchStrategy[Point]:
    """Both of the above."""
    return _points(region, _one_of((None,) * len(_GAPS) + _GAPS), widest)


def _points(
    region: Region | Sampler, gaps: st.SearchStrategy[float | None], widest: float
) -> st.SearchStrategy[Point]:
    sampler = region if isinstance(region, Sampler) else sampler_of(region)

    def build(decades: float, choices: Sequence[int], seed: int, gap: float | None) -> Point:
        start = {}
        for name, spread, choice in zip(sampler.free, sampler.spreads, choices, strict=True):
            style, position = divmod(choice, _POSITIONS)
            if digits := _VALUE_DIGITS[style]:
                [value] = spread.values(np.array([position / _POSITIONS]), decades)
                start[name] = rounded(value, digits)
            else:
                start[name] = spread.simple[position % len(spread.simple)]
        point = sampler.place(start, seed, gap)
        return reject() if point is None else point

    values = several_below(len(_VALUE_DIGITS) * _POSITIONS, len(sampler.free))
    reaches = _one_of([reach for reach in DECADES if reach <= widest])
    return st.builds(build, reaches, values, below(64), gaps)


def simpler_than(point: Point, sampler: Sampler) -> st.SearchStrategy[Point | None]:
    """Mostly `point` itself, shrinking towards rounder values; None if those are outside."""
    ladders = {name: ladder(point[name]) for name in sampler.free}

    def build(rungs: Sequence[int]) -> Point | None:
        values = {
            name: steps[min(rung, len(steps) - 1)]
            for (name, steps), rung in zip(ladders.items(), rungs, strict=True)
        }
        unchanged = all(value == point[name] for name, value in values.items())
        return point if unchanged else sampler.adjust(values)

    beyond = 64 * sum(map(len, ladders.values()))
    return several_below(beyond + 1, len(ladders)).map(build)


def ladder(value: Expr) -> list[Expr]:
    """Ever closer stand-ins for a value, ending with the value."""
    number = float(value)
    sign = -1 if number < 0 else 1
    rungs = [sympy.S.Zero, sympy.Integer(sign), sympy.Integer(2 * sign), sympy.Rational(sign, 2)]
    rungs += [rounded(number, 1), sympy.Rational(number).limit_denominator(4)]
    for digits in DIGITS[:-1]:
        # Next to an edge, the nearest round number is often on the wrong side of it.
        nearest = rounded(number, digits)
        unit = sympy.Integer(10) ** (math.floor(math.log10(abs(number) or 1)) + 1 - digits)
        rungs += [nearest, nearest + (unit if nearest < number else -unit)]
    rungs = list(dict.fromkeys([*rungs, value]))
    return rungs[: rungs.index(value) + 1]
