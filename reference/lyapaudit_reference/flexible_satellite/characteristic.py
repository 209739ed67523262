"""The linear model's exact characteristic function, with no discretisation of the rods."""

import math

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import NDArray

from lyapaudit_reference.flexible_satellite.satellite import Satellite

Complexes = NDArray[np.complex128]


def determinants(craft: Satellite, s: Complexes) -> tuple[Complexes, Complexes]:
    """D and N, for which the hub's angle answers a torque with D/(s^2 N).

    D vanishes at the modes of a held hub and N at those of a free one. Both are analytic but at
    s = -1/gamma.
    """
    Jc, m1, J1, a, gamma = craft[:5]
    q = -(s**2) / (1 + gamma * s)
    near = np.abs(q) < 1
    k = np.where(near, 1, q) ** 0.25
    cosh, sinh, cos, sin = np.cosh(k), np.sinh(k), np.cos(k), np.sin(k)
    # Krylov's functions. Their closed forms cancel near q = 0, so there we sum their series.
    S, T, U, W = (
        np.where(near, polyval(q, [1 / math.factorial(4 * n + j) for n in range(6)]), f / 2 / k**j)
        for j, f in enumerate([cosh + cos, sinh + sin, cosh - cos, sinh - sin])
    )
    a11, a12, a21, a22 = S - J1 * q * T, T - J1 * q * U, q * (W + m1 * U), S + m1 * q * W
    b1, b2 = a * U + W - J1 * (a * q * W + S), a * T + U + m1 * (a * S + T)
    held = a11 * a22 - a12 * a21
    return held, Jc * held - 2 * (b1 * a22 - a12 * b2 - a * (a11 * b2 - a21 * b1))


def characteristic(craft: Satellite, s: Complexes) -> Complexes:
    """s^3 N + (p1 s^2 + p2 s + p3) exp(-s tau) D"""
    held, free = determinants(craft, s)
    control = (craft.p1 * s**2 + craft.p2 * s + craft.p3) * np.exp(-s * craft.tau)
    return np.asarray(s**3 * free + control * held)


def root_radius(craft: Satellite, left: float) -> float:
    """A bound on |s| for the roots with Re s >= left, where -1/(2 gamma) < left <= 0.

    D/N is a sum over the free modes of r s^2/(s^2 + (1 + gamma s) omega^2), with weights r > 0
    that add up to 1/Jc. Whatever omega, such a term is at most r |s| `mode`, so beyond the radius
    the loop's gain is below 1.
    """
    if not (craft.gamma > 0 and -1 < 2 * craft.gamma * left <= 0):
        raise ValueError(f"expected gamma > 0 and -1/(2 gamma) < left <= 0, got {craft}, {left=}")
    radius = 1 - 2 * left + math.sqrt(-2 * left / craft.gamma)
    while True:
        mode = math.sqrt(2) * (1 + craft.gamma * radius) / (craft.gamma * radius**2 + 2 * left)
        gains = abs(craft.p1) + abs(craft.p2) / radius + abs(craft.p3) / radius**2
        if gains * mode * math.exp(-left * craft.tau) < craft.Jc:
            return radius
        radius *= 1.25
