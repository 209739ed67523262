"""What is left over in the equations of a refuted claim."""

from collections.abc import Iterator

import sympy
from sympy import Expr

from lyapaudit.arithmetic.polynomials import factored
from lyapaudit.checks.balances import motion_balances
from lyapaudit.checks.problem import Problem
from lyapaudit.language.notation import written
from lyapaudit.model.claims import Kind
from lyapaudit.model.explanations import Residual
from lyapaudit.model.expressions import substitute
from lyapaudit.proof.algebra import vanishes

_MOST_EQUATIONS = 12
_MOST_TERMS = 40
_TERMS_OF_AN_EXCERPT = 12


def residuals(problem: Problem) -> tuple[Residual, ...]:
    """With the hypotheses' equalities put in, where they determine a variable."""
    _, solved = problem.prover.simplified(problem.hypotheses)
    gaps = ((of, substitute(gap, solved)) for of, gap in _gaps(problem))
    left = [(of, gap) for of, gap in gaps if not vanishes(gap)]
    return tuple(_shown(of, _factored(gap)) for of, gap in left[:_MOST_EQUATIONS])


def _gaps(problem: Problem) -> Iterator[tuple[str, Expr]]:
    claim = problem.claim
    if claim.sides is not None:
        left, right = claim.sides
        for index, gap in enumerate(left - right if left.shape == right.shape else ()):
            row, column = divmod(index, left.cols)
            where = f", in row {row + 1}, column {column + 1}" * (len(left) > 1)
            yield f"left side minus right side{where}", gap
        return
    system = problem.system
    what = "next value" if system.discrete else "rate"
    if claim.kind is Kind.SOLUTION:
        width = 1 + len(system.diffusion[0] if system.diffusion else ())
        for index, it in enumerate(motion_balances(system, claim.at, "")):
            state = system.states[index // width]
            drift = f"the {what} of {state} by the equations, minus that of the solution"
            yield f"the noise on {state}" if index % width else drift, it.left - it.right
        return
    other = claim.equals
    assert other is not None
    for state, rate in zip(other.states, other.rates, strict=True):
        # A lagged state of the second system has no plain counterpart in the first.
        if not any(
            lag.symbol in rate.free_symbols and claim.change[lag.state] != lag.state
            for lag in other.lags
        ):
            value = claim.change[state]
            own = system.along(value) + (value if system.discrete else 0)
            of = f"the {what} of {state} by {system.name}, minus that by {other.name}"
            yield of, own - substitute(rate, claim.change)


def _factored(gap: Expr) -> Expr:
    """Twice, as the square of a root cancels only after the first time."""
    return sympy.factor_terms(factored(factored(gap)))


def _shown(of: str, gap: Expr) -> Residual:
    factors = list(sympy.Mul.make_args(gap))
    longest = max(factors, key=lambda it: len(sympy.Add.make_args(it)))
    terms = sympy.Add.make_args(longest)
    if len(terms) <= _MOST_TERMS:
        return Residual(of=of, formula=written(gap))
    simplest = sorted(terms, key=lambda it: (_degree(it), str(it)))[:_TERMS_OF_AN_EXCERPT]
    factors[factors.index(longest)] = sympy.Add(*simplest)
    omitted = len(terms) - len(simplest)
    return Residual(
        of=of, formula=written(sympy.Mul(*factors, evaluate=False)), omitted_terms=omitted
    )


def _degree(term: Expr) -> float:
    powers = term.as_coeff_Mul()[1].as_powers_dict().values()
    return sum(float(power) if power.is_number else 1 for power in powers)
