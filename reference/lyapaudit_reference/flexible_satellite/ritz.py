"""Lagrange's equations for a Ritz series in the rod's angle, theta = sum q_j phi_j(x).

They have no tension and no boundary rows, so they share no equation with the paper's scheme.
The state is I, then z = (alpha, q), then the rates of z.
"""

from functools import cache

import numpy as np
from numpy.polynomial import legendre

from lyapaudit.coded import solve
from lyapaudit_reference.flexible_satellite.satellite import (
    Floats,
    Satellite,
    balances,
    quadrature,
    torque,
)


@cache
def tables(modes: int) -> tuple[Floats, ...]:
    """The integral, the shapes (1, phi_0, ...) and their slopes, orthonormal Legendre series."""
    x, integral = quadrature(2 * modes + 4)
    slopes = legendre.legvander(2 * x - 1, modes - 1) * np.sqrt(2 * np.arange(modes) + 1)
    return integral, np.column_stack([np.ones_like(x), integral @ slopes]), slopes.astype(float)


def size(modes: int) -> int:
    return 2 * modes + 3


def rates(
    t: float, state: Floats, lagged: Floats, numbers: Floats, tables: tuple[Floats, ...]
) -> Floats:
    """`numbers` holds the fields of a `Satellite`."""
    Jc, m1, J1, a, gamma, mu = numbers[:6]
    alpha0 = numbers[9]
    integral, shapes = tables[:2]
    points, n = shapes.shape
    z, z_t = state[1 : n + 1], state[n + 1 :]
    angle, spin = mu * (shapes @ z - z[0]), shapes @ z_t
    sin, cos = np.sin(angle), np.cos(angle)

    # A point's acceleration is G z_tt + b. Row by row, gx and gy hold (G, b) for each component.
    gx, gy = np.empty((points, n + 1)), np.empty((points, n + 1))
    for i in range(points):
        for j in range(n):
            gx[i, j], gy[i, j] = -sin[i] * shapes[i, j], cos[i] * shapes[i, j]
        gx[i, n], gy[i, n] = -mu * cos[i] * spin[i] ** 2, -mu * sin[i] * spin[i] ** 2
    gx, gy = integral @ gx, integral @ gy
    for i in range(points):
        # Each row is weighted by the root of its mass on both rods. The last is the tip body's.
        root = np.sqrt(2 * (m1 if i == points - 1 else integral[-1, i]))
        gx[i, n] -= mu * a * z_t[0] ** 2
        gy[i, 0] += a
        for j in range(n + 1):
            gx[i, j], gy[i, j] = root * gx[i, j], root * gy[i, j]
    along, across = gx.T @ gx, gy.T @ gy

    mass, force = np.empty((n, n)), np.empty(n)
    for i in range(n):
        for j in range(n):
            mass[i, j] = along[i, j] + across[i, j] + 2 * J1 * shapes[-1, i] * shapes[-1, j]
        force[i] = -along[i, n] - across[i, n] - (2 * (z[i] + gamma * z_t[i]) if i else 0.0)
    mass[0, 0] += Jc
    force[0] += torque(t, lagged[0], lagged[1], lagged[n + 1], numbers)
    z_tt, out = solve(mass, force), np.empty(len(state))
    out[0] = z[0] - alpha0
    for i in range(n):
        out[1 + i], out[n + 1 + i] = z_t[i], z_tt[i]
    return out


def observe(craft: Satellite, states: Floats, tables: tuple[Floats, ...]) -> dict[str, Floats]:
    integral, shapes, slopes = tables
    z, z_t = np.hsplit(states[:, 1:], 2)
    angle, spin = craft.mu * z[:, 1:] @ shapes[:, 1:].T, z_t @ shapes.T
    sin, cos = np.sin(angle), np.cos(angle)
    place = craft.a + cos @ integral.T, sin @ integral.T
    velocity = -(sin * spin) @ integral.T, craft.a * z_t[:, :1] + (cos * spin) @ integral.T
    bending = z[:, 1:] @ slopes.T, z_t[:, 1:] @ slopes.T
    totals = balances(craft, integral[-1], z_t[:, 0], spin[:, -1], place, velocity, bending)
    return {"I": states[:, 0], "alpha": z[:, 0], "alpha_t": z_t[:, 0], **totals}
