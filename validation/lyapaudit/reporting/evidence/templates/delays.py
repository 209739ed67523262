"""Stability with constant delays."""

import numpy as np
import sympy as sp
from mpmath import mp

from .numbers import holds, require, sign_of, value


def characteristic(linear, s):
    """The matrix that is singular where exp(s t) gives a solution."""
    matrix = sp.Matrix(s * sp.eye(linear.matrix.rows) - linear.matrix)
    for column, (x, moment) in enumerate(linear.lags.values()):
        echo = sp.exp(s * sp.expand(moment - linear.time))
        matrix[:, linear.states.index(x)] -= linear.past[:, column] * echo
    return matrix


def by_root(linear, guess):
    """Refine a characteristic root to 60 digits."""
    s = sp.Dummy()
    matrix = sp.lambdify(s, characteristic(linear, s), "mpmath")
    with mp.workdps(60):
        root = mp.findroot(lambda z: mp.det(matrix(z)), (guess, guess * (1 + 1e-9)), verify=False)
        here, beside = (abs(mp.det(matrix(z))) for z in (root, root * (1 + 1e-6)))
    require(here < 1e-10 * beside, f"{mp.nstr(root, 12)} is a characteristic root")
    require(root.real > 1e-12 * abs(root), "its real part is positive")
    return "unstable"


def by_root_at_zero(linear):
    require(linear.whole, "the system is linear")
    require(sign_of(characteristic(linear, 0).det()) == 0, "0 is a characteristic root")
    return "not asymptotically stable"


def by_counting_roots(linear):
    """The argument principle, on a half disc that holds every root with Re s >= 0."""
    s = sp.Dummy()
    matrix = sp.lambdify(s, characteristic(linear, s))
    radius = 2 * float(sum(map(abs, [*linear.matrix, *linear.past])))

    def phases(places):
        """From 0 to 1 is the upper quarter circle, and from 1 to 2 the axis down to 0."""
        arc, axis = np.exp(0.5j * np.pi * places), 1j * (2 - places) ** 4
        points = radius * np.where(places < 1, arc, axis)
        return np.array([np.linalg.slogdet(matrix(point))[0] for point in points])

    places = np.linspace(0, 2, 4001)
    for _ in range(40):  # Halve each step over which the phase turns too far to be sure of.
        found = phases(places)
        turns = np.angle(found[1:] * found[:-1].conj())
        coarse = abs(turns) > 0.5
        if not coarse.any():
            break
        places = np.sort([*places, *(places[1:] + places[:-1])[coarse] / 2])
    require(found.all() and not coarse.any(), "no characteristic root is on the imaginary axis")
    count = round(turns.sum() / np.pi)
    print(f"The argument principle counts {count} roots to the right of it.")
    return "unstable" if count else "asymptotically stable"


def by_hayes(linear):
    """Hayes's criterion for x' = a x + b x(t - tau)."""
    [a], [b] = linear.matrix, linear.past
    [(_, moment)] = linear.lags.values()
    tau = value(linear.time - moment, {linear.time: 0})
    print(f"Here a = {a}, b = {b} and tau = {tau}.")
    decays = holds(a + b < 0, {}) and (
        holds(a <= b, {}) or holds(tau * sp.sqrt(b**2 - a**2) < sp.acos(-a / b), {})
    )
    if not decays:
        require(linear.whole, "the system is linear")
    return "asymptotically stable" if decays else "not asymptotically stable"
