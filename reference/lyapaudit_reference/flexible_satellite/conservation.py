"""What the uncontrolled satellite must conserve after a pulse of torque, and the spin test."""

from collections.abc import Collection

import numpy as np
import sympy
from scipy.interpolate import make_interp_spline

from lyapaudit.coded import Series
from lyapaudit_reference.flexible_satellite.misprints import Misprint
from lyapaudit_reference.flexible_satellite.satellite import Floats, Satellite


def kicked(craft: Satellite) -> tuple[Satellite, Floats]:
    """The craft with no control and a pulse whose impulse is 3, and the times after that pulse."""
    free = craft._replace(p1=0, p2=0, p3=0, tau=0, alpha0=0, L=0, pulse=4)
    return free, np.linspace(2, 5, 151)


def energy_drift(times: Floats, run: Series) -> float:
    """The spread of the energy, with what damping took added back, over its first value."""
    lost = make_interp_spline(times, run["loss"], k=7).antiderivative()(times)
    return float(np.ptp(run["E"] + lost) / run["E"][0]) if run["E"][0] else np.nan


def momentum_error(times: Floats, run: Series) -> float:
    """How far the angular momentum strays from the pulse's impulse, relative to it."""
    impulse = 3  # of the pulse that `kicked` gives
    return float(np.max(np.abs(run["H"] / impulse - 1)))


def exact_tension_error(craft: Satellite, misprints: Collection[Misprint], degree: int) -> float:
    """Solve (33) and (40) in rationals for a straight rod that spins at unit rate, with mu = 1.

    The result is the relative error of the tension at the hub, which must bear the centrifugal
    force of the rod and the tip, a + 1/2 + m1 (1 + a).
    """
    x = sympy.Symbol("x")
    a, m1 = sympy.Rational(craft.a), sympy.Rational(craft.m1)
    T = [sympy.Poly(sympy.chebyshevt(k, 2 * x - 1), x) for k in range(degree + 3)]
    order = 1 if Misprint.eq34_derivative in misprints else 2
    factor = sympy.Rational(1, 2 if Misprint.eq40_factor in misprints else 1)
    powers = [k + 1 if Misprint.eq33_power in misprints else 1 for k in range(len(T))]
    rows = [[factor * (p.diff((x, order)) * test).integrate()(1) for p in T] for test in T[:-2]]
    rows += [[p.diff(x)(0) for p in T], [(2 * k**2 + 1 / m1) ** n for k, n in enumerate(powers)]]
    radius = 0 if Misprint.eq19_radius in misprints else a
    right = [-test.integrate()(1) for test in T[:-2]] + [-radius, 0]
    Q = sympy.Matrix(rows).LUsolve(sympy.Matrix(right))
    at_hub = sum(value * p(0) for value, p in zip(Q, T, strict=True))
    return float(abs(at_hub / (a + sympy.S.Half + m1 * (1 + a)) - 1))
