"""Analytical construction of aggregated regulators (ACAR), for any plant."""

from collections.abc import Callable, Mapping, Sequence

import sympy
from sympy import Expr, Symbol


def synthesise(
    plant: Mapping[Symbol, Expr],
    controls: Sequence[Symbol],
    macro_variables: Sequence[Expr],
    time_constants: Sequence[Expr],
    shape: Callable[[Expr], Expr] = lambda psi: psi,
) -> dict[Symbol, Expr]:
    """The laws u(x) under which each macro-variable obeys T psi' + shape(psi) = 0.

    `plant` gives each state's rate, and must be affine in the controls. There is one
    macro-variable and one time constant per control.
    """
    if not len(controls) == len(macro_variables) == len(time_constants):
        raise ValueError("one macro-variable and one time constant are needed for each control")
    psi = sympy.Matrix(macro_variables)
    rates = psi.jacobian(list(plant)) * sympy.Matrix(list(plant.values()))
    decays = [shape(p) / t for p, t in zip(psi, time_constants, strict=True)]
    residuals = rates + sympy.Matrix(decays)
    gains = residuals.jacobian(controls)
    if gains.has(*controls):
        raise ValueError("the plant must be affine in the controls")
    if sympy.simplify(gains.det()) == 0:
        raise ValueError("the controls do not move the macro-variables independently")
    laws = -gains.adjugate() * residuals.subs(dict.fromkeys(controls, 0)) / gains.det()
    return dict(zip(controls, laws, strict=True))
