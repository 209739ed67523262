"""Count a matrix's eigenvalues on each side of the stability boundary, without rounding error."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from flint import arb, arb_mat, ctx, fmpq, fmpq_mat, fmpq_poly
from sympy import ImmutableMatrix

from lyapaudit.arithmetic.balls import Enclosure
from lyapaudit.arithmetic.points import PRECISION, enclose, meets
from lyapaudit.arithmetic.polynomials import factored
from lyapaudit.model.expressions import Point, substitute
from lyapaudit.model.results import Rigor
from lyapaudit.spectra.hurwitz import blocks, criterion, to_half_plane


@dataclass(frozen=True)
class Census:
    grows: bool | None
    """Whether some eigenvalue is strictly unstable; None if that is not known."""
    marginal: int | None = 0
    """If none is: how many lie on the boundary; None if some do, in unknown number."""
    semisimple: bool | None = None
    """Whether those have no Jordan blocks."""
    rigor: Rigor = Rigor.EXACT

    @property
    def decays(self) -> bool:
        return self.grows is False and self.marginal == 0


def census(matrix: ImmutableMatrix, point: Point, discrete: bool = False) -> Census | None:
    """None if the matrix is undefined at the point, or nothing can be decided."""
    size, entries = matrix.rows, enclose(matrix, point)
    if any(entry is None for entry in entries):
        return None
    if all(isinstance(entry, fmpq) for entry in entries):
        return _rational_census(fmpq_mat(size, size, entries), discrete)
    precision = PRECISION + 32 * size
    with ctx.workprec(precision):
        found = [
            ball_grows(arb_mat(block.rows, block.rows, enclose(block, point, precision)), discrete)
            for block in blocks(matrix)
        ]
    if True in found or None not in found:
        return Census(True in found, rigor=Rigor.INTERVAL)
    # Balls cannot show that a root is on the boundary.
    exact = substitute(matrix, point).applyfunc(factored)
    if all(entry.is_Rational for entry in exact):
        return census(exact, {}, discrete)
    tests = criterion(exact, discrete)
    decays = None if tests is None else meets(tests.decays, {})
    if tests is None or decays is None:
        return None
    grows = False if decays else meets(tests.grows, {})
    if decays or grows:
        return Census(grows)
    # Up to degree two, non-negative coefficients rule out an unstable root.
    return Census(grows if all(len(terms) <= 3 for terms in tests.factors) else None, None)


def ball_grows(matrix: Any, discrete: bool) -> bool | None:
    """True if every matrix in the ball has an unstable root, False if every one decays."""
    terms = matrix.charpoly().coeffs()[::-1]
    return _routh(to_half_plane(terms) if discrete else terms)


def _routh(terms: Sequence[Enclosure]) -> bool | None:
    """For a polynomial whose coefficients are all positive if it is stable."""
    if any(term < 0 for term in terms):
        return True
    upper, lower = list(terms[::2]), list(terms[1::2])
    while upper:
        if upper[0] < 0:
            return True
        if not upper[0] > 0 or (lower and not (lower[0] > 0 or lower[0] < 0)):
            return None
        rest = [*lower[1:], 0]
        following = [a - upper[0] / lower[0] * b for a, b in zip(upper[1:], rest, strict=False)]
        upper, lower = lower, following
    return False


def _rational_census(matrix: Any, discrete: bool) -> Census:
    polynomial = matrix.charpoly()
    if _routh_of(polynomial, discrete) is False:
        return Census(False)
    marginal = []
    for factor, power in polynomial.factor()[1]:
        grows = _factor_grows(factor / factor.leading_coefficient(), discrete)
        if grows:
            return Census(True)
        if grows is None:
            marginal.append((factor, power))
    minimal = matrix.minpoly()
    semisimple = all(minimal % factor**2 != 0 for factor, _ in marginal)
    return Census(False, sum(factor.degree() * power for factor, power in marginal), semisimple)


def _routh_of(polynomial: Any, discrete: bool) -> bool | None:
    with ctx.workprec(PRECISION + 32 * polynomial.degree()):
        terms = polynomial.coeffs()[::-1]
        return _routh([arb(term) for term in (to_half_plane(terms) if discrete else terms)])


def _factor_grows(factor: Any, discrete: bool) -> bool | None:
    """For a monic irreducible polynomial; None if all its roots are on the boundary."""
    terms = factor.coeffs()[::-1]
    terms = to_half_plane(terms) if discrete else terms
    if terms[0] == 0 or terms[-1] == 0:
        return None
    if any(terms[1::2]) or len(terms) % 2 == 0:
        # An imaginary root would make it share a factor with its mirror image, so there is none.
        return _routh(terms) is not False
    # Its roots come in pairs s and -s, and are all imaginary if their squares are negative.
    squares = fmpq_poly(terms[::-2]).complex_roots()
    all_real = all(root.imag.is_zero() for root, _ in squares)
    return None if all_real and all(term * terms[0] > 0 for term in terms[::2]) else True
