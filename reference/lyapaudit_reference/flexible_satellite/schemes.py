"""A choice of discretisation, and the satellite's motion from rest under it."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from lyapaudit.coded import DelayEquation
from lyapaudit_reference.flexible_satellite import galerkin, ritz
from lyapaudit_reference.flexible_satellite.misprints import Misprint
from lyapaudit_reference.flexible_satellite.satellite import Floats, Satellite


@dataclass(frozen=True)
class Scheme:
    """`collocation` takes the same equations as `galerkin`, and meets them at Gauss points."""

    kind: Literal["galerkin", "collocation", "ritz"] = "galerkin"
    order: int = 5
    """The paper's N, or the number of Ritz functions."""
    step: float = 0.025
    tolerance: float = 1e-10

    @property
    def size(self) -> int:
        return (ritz.size if self.kind == "ritz" else galerkin.size)(self.order)

    @property
    def tables(self) -> tuple[Floats, ...]:
        if self.kind == "ritz":
            return ritz.tables(self.order)
        return galerkin.tables(self.order, self.kind == "collocation")

    def equation(self, craft: Satellite, misprints: Collection[Misprint] = ()) -> DelayEquation:
        if min(craft.Jc, craft.m1, craft.J1) <= 0:
            raise ValueError(f"Jc, m1 and J1 must be positive, got {craft}")
        if self.kind == "ritz":
            if misprints:
                raise ValueError("Lagrange's equations have no place for the paper's misprints")
            return DelayEquation(ritz.rates, craft.tau, craft, self.tables)
        switches = [misprint in misprints for misprint in Misprint]
        return DelayEquation(galerkin.rates, craft.tau, [*craft, *switches], self.tables)

    def respond(
        self, craft: Satellite, times: ArrayLike, misprints: Collection[Misprint] = ()
    ) -> dict[str, Floats]:
        """alpha, alpha_t, the error's integral I, energy E, momentum H and the power `loss`."""
        equation = self.equation(craft, misprints)
        states = equation.integrate(np.zeros(self.size), times, self.step, self.tolerance)
        observe = ritz.observe if self.kind == "ritz" else galerkin.observe
        return observe(craft, states, self.tables)
