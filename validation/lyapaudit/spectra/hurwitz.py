"""Where the eigenvalues of a constant matrix lie: over a region, at a point, and in floats.

For a map, the unit disc is taken to the left half plane by z = (1 + s)/(1 - s), which turns the
Routh-Hurwitz test into the Jury-Schur test.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache, reduce
from math import comb
from typing import Any

import numpy as np
import sympy
from scipy.sparse.csgraph import connected_components
from sympy import Expr, ImmutableMatrix

from lyapaudit.arithmetic.native import Floats
from lyapaudit.arithmetic.polynomials import Polynomial, Ring, TooLargeError, coefficients, product
from lyapaudit.model.conditions import Condition, all_of, any_of, compare

_MAX_BLOCK = 12
_MAX_TERMS = 4000
_VARIABLE = sympy.Dummy("s")


@dataclass(frozen=True)
class Criterion:
    decays: Condition
    """Met exactly where every eigenvalue is strictly stable."""
    grows: Condition
    """Met only where some eigenvalue is strictly unstable."""
    factors: tuple[tuple[Expr, ...], ...]
    """The characteristic polynomial's distinct monic factors, highest power first."""


def growth(matrices: Floats, discrete: bool = False) -> Floats:
    """The largest real part (or modulus less one) of each matrix's eigenvalues, scaled."""
    result = np.full(len(matrices), np.nan)
    finite = np.isfinite(matrices).all(axis=(1, 2))
    roots = np.linalg.eigvals(matrices[finite])
    sizes = np.abs(roots)
    if discrete:
        result[finite] = np.tanh(sizes.max(axis=1) - 1)
    else:
        floor = 1e-4 * sizes.max(axis=1, keepdims=True) + 1e-300
        result[finite] = (roots.real / (sizes + floor)).max(axis=1)
    return result


def blocks(matrix: ImmutableMatrix) -> Iterator[ImmutableMatrix]:
    """The diagonal blocks of a block-triangular ordering, which hold all the eigenvalues."""
    pattern = np.array([entry != 0 for entry in matrix]).reshape(matrix.shape)
    count, labels = connected_components(pattern, connection="strong")
    for label in range(count):
        members = np.flatnonzero(labels == label).tolist()
        yield matrix.extract(members, members)


@lru_cache(maxsize=64)
def criterion(matrix: ImmutableMatrix, discrete: bool = False) -> Criterion | None:
    """The conditions on the matrix's symbols, or None if they would be too long to use."""
    ring = Ring([*matrix, _VARIABLE])
    decays, grows, factors = [], [], []
    try:
        for factor in (f for block in blocks(matrix) for f in _factors(block, ring)):
            lead = ring.factored(factor[0])
            factors.append(tuple(ring.factored(term) / lead for term in factor))
            terms = to_half_plane(factor) if discrete else factor
            minors = _minors(terms, ring.one)
            scaled = [ring.factored(term) / lead for term in terms]
            tests = [ring.factored(minor) / lead**order for order, minor in enumerate(minors, 1)]
            # Lienard and Chipart: with positive coefficients, every other minor is enough.
            decays += [compare(value, ">") for value in (*scaled, *tests[::-2])]
            # Each of these is a limit of positive ones if no root is strictly unstable.
            grows += [compare(value, "<") for value in (*scaled, *tests)]
    except (TooLargeError, ZeroDivisionError):
        return None
    return Criterion(all_of(*decays), any_of(*grows), tuple(dict.fromkeys(factors)))


def to_half_plane(terms: Sequence[Any]) -> list[Any]:
    """The coefficients of (1 - s)^n p((1 + s)/(1 - s)), highest power first like those of p."""
    degree = len(terms) - 1

    def weight(k: int, power: int) -> int:
        pairs = ((j, power - j) for j in range(power + 1))
        return sum((-1) ** j * comb(k, j) * comb(degree - k, rest) for j, rest in pairs)

    return [
        sum(term * weight(k, power) for k, term in enumerate(terms))
        for power in range(degree, -1, -1)
    ]


def _factors(block: ImmutableMatrix, ring: Ring) -> Iterator[list[Polynomial]]:
    if block.rows > _MAX_BLOCK:
        raise TooLargeError
    rows = []
    for row in (_VARIABLE * sympy.eye(block.rows) - block).tolist():
        entries = [ring.quotient(entry) for entry in row]
        common = reduce(lambda a, b: a * (b / a.gcd(b)), (entry.bottom for entry in entries))
        rows.append([product(entry.top, common / entry.bottom) for entry in entries])
    # The leading minors of sI - A are never zero, so no pivot is.
    for factor, _ in _leading_minors(rows, ring.one)[-1].factor()[1]:
        terms = coefficients(factor, ring.generators.index(_VARIABLE))[::-1]
        if len(terms) > 1:
            yield terms


def _minors(terms: Sequence[Polynomial], one: Polynomial) -> list[Polynomial]:
    """Hurwitz's determinants of order 1 to n - 1, as far as the first that is identically zero."""
    order = len(terms) - 2
    padded = dict(enumerate(terms))
    rows = [[padded.get(2 * j - i + 1, 0 * one) for j in range(order)] for i in range(order)]
    minors = _leading_minors(rows, one)
    return minors + [0 * one] * (order - len(minors))


def _leading_minors(rows: list[list[Polynomial]], one: Polynomial) -> list[Polynomial]:
    """By Bareiss's elimination, in place. It stops after a minor that is zero."""
    minors, previous = [], one
    for k, top in enumerate(rows):
        minors.append(top[k])
        if len(top[k]) > _MAX_TERMS:
            raise TooLargeError
        if top[k].is_zero():
            break
        for row in rows[k + 1 :]:
            for j in range(k + 1, len(rows)):
                row[j] = (product(row[j], top[k]) - product(row[k], top[j])) / previous
        previous = top[k]
    return minors
