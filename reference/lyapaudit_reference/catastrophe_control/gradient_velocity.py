"""The gradient-velocity method, as this paper and the compensator paper apply it.

It is here to be examined, not used: the rate that it gives is not the derivative of its V.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import sympy
from sympy import Expr, Symbol


@dataclass(frozen=True)
class Certificate:
    function: Expr
    """The method's V."""
    claimed_rate: Expr
    """What the method takes for the derivative of V. It is never positive."""
    conditions: tuple[Expr, ...]
    """The method calls the origin stable when all of these are positive."""

    def accepts(self, values: Mapping[Symbol, Expr]) -> bool:
        return all(bool(condition.subs(values) > 0) for condition in self.conditions)


def gradient_velocity(rates: Mapping[Symbol, Expr]) -> Certificate:
    """Apply the method to the polynomial system x_i' = rates[x_i], which rests at the origin.

    Each term of a rate is shared equally among the states in it, which gives components f_ij.
    Then V = -sum of the integrals of f_ij dx_j, and its rate is said to be -sum f_ij^2.
    """
    states = list(rates)
    function = claimed_rate = sympy.S.Zero
    for rate in rates.values():
        components = dict.fromkeys(states, sympy.S.Zero)
        for term in sympy.Add.make_args(sympy.expand(rate)) if rate != 0 else ():
            owners = [state for state in states if term.has(state)]
            if not owners or not term.is_polynomial(*states):
                raise ValueError(f"the method needs polynomials that vanish at 0, got {term=}")
            for state in owners:
                components[state] += term / len(owners)
        function -= sum(sympy.integrate(part, state) for state, part in components.items())
        claimed_rate -= sum(part**2 for part in components.values())
    polynomial = sympy.Poly(function, *states)
    squares = tuple(2 * polynomial.coeff_monomial(state**2) for state in states)
    return Certificate(function, claimed_rate, squares)
