"""The satellite's parameters, and the mechanics that both discretisations share."""

from typing import NamedTuple, TypeAlias

import numpy as np
from numba.extending import register_jitable
from numpy.polynomial import legendre
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]


class Satellite(NamedTuple):
    """Dimensionless. The paper prints no values, so the defaults are ours.

    Compiled code gets these as the vector `numbers`, and reads them by position.
    """

    Jc: float = 1.0  # the hub's inertia
    m1: float = 0.5  # a tip body's mass
    J1: float = 0.01  # and its inertia
    a: float = 0.1  # the hub's radius
    gamma: float = 0.01  # Voigt damping
    mu: float = 0.0  # the unit of angle, in radians; 0 gives the linear model
    p1: float = 5.7  # the gains on the rate,
    p2: float = 4.5  # on the angle
    p3: float = 1.4  # and on the integral of the error
    alpha0: float = 0.0  # the commanded angle
    L: float = 0.0  # a constant disturbing torque
    pulse: float = 0.0  # the peak of a further torque, which lasts until t = 2
    tau: float = 0.05  # the delay


def rigid_inertia(craft: Satellite) -> float:
    a = craft.a
    return craft.Jc + 2 * (a**2 + a + 1 / 3 + craft.m1 * (1 + a) ** 2 + craft.J1)


@register_jitable
def torque(t: float, integral: float, alpha: float, alpha_t: float, numbers: Floats) -> float:
    """L - f(w), for the delayed state that is given. Our f(w) is tanh(mu w)/mu."""
    mu, p1, p2, p3, _, load, pulse = numbers[5:12]
    w = p1 * alpha_t + p2 * alpha + p3 * integral
    if t < 2:
        load += pulse * np.sin(np.pi * t / 2) ** 4
    return float(load - (np.tanh(mu * w) / mu if mu else w))


def quadrature(count: int) -> tuple[Floats, Floats]:
    """Gauss points on [0, 1] with the two ends added, and the matrix that integrates from 0."""
    gauss = legendre.leggauss(count)[0]
    points = np.concatenate([[-1], gauss, [1]])
    series = np.linalg.inv(legendre.legvander(gauss, count - 1))
    integral = legendre.legvander(points, count) @ legendre.legint(series, lbnd=-1, scl=0.5)
    return (points + 1) / 2, np.pad(integral, ((0, 0), (1, 1)))


def balances(
    craft: Satellite,
    weights: Floats,
    alpha_t: Floats,
    spin: Floats,
    place: tuple[Floats, Floats],
    velocity: tuple[Floats, Floats],
    bending: tuple[Floats, Floats],
) -> dict[str, Floats]:
    """Energy E, angular momentum H and the power lost to damping.

    `spin` is the tip's angular velocity. The pairs are a rod's position, its velocity, and its
    curvature with that curvature's rate, each with a row per time and a column per point.
    """
    (x, y), (vx, vy), (kappa, kappa_t) = place, velocity, bending
    masses = np.append(weights[:-1], craft.m1)
    rotation = craft.Jc * alpha_t**2 / 2 + craft.J1 * spin**2
    return {
        "E": rotation + (vx**2 + vy**2) @ masses + kappa**2 @ weights,
        "H": craft.Jc * alpha_t + 2 * (x * vy - y * vx) @ masses + 2 * craft.J1 * spin,
        "loss": 2 * craft.gamma * kappa_t**2 @ weights,
    }
