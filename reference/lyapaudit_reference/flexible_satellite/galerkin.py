"""The paper's Chebyshev-Galerkin scheme, (30) to (42), with a switch for each misprint.

uy has degree N + 4 and the tension Q has degree N + 2. The state is I, then (alpha, alpha1, y1,
u_0..u_N), then their rates. A suffix _x is d/dx and _t is d/dt. Products are integrated by
quadrature, where the paper truncates each product's series.
"""

from functools import cache

import numpy as np
from numba.extending import register_jitable
from numpy.polynomial import chebyshev, legendre

from lyapaudit.coded import solve
from lyapaudit_reference.flexible_satellite.misprints import Misprint
from lyapaudit_reference.flexible_satellite.satellite import (
    Floats,
    Satellite,
    balances,
    quadrature,
    torque,
)


@cache
def tables(degree: int, collocate: bool = False) -> tuple[Floats, ...]:
    """The scheme's linear operations. `collocate` tests at N + 1 points, not against T_0..T_N.

    grid        the quadrature's points, as one row
    integral    values at the points to their integral from 0
    shape       u_0..u_N, y1 and the tip's slope to uy, uy_x and uy_xx at the points
    truncate    values at the points to the coefficients of T_0..T_(N+2)
    low         those coefficients to values and two derivatives at the points
    test        values at the points to the N + 1 residuals that must vanish
    accelerate  the force at the points and the tip's accelerations to those of u_0..u_N
    """
    x, integral = quadrature(2 * degree + 12)
    unit = np.eye(degree + 5)
    basis = np.stack(
        [chebyshev.chebval(2 * x - 1, chebyshev.chebder(unit, k, scl=2)).T for k in range(3)]
    )
    interpolate = np.linalg.inv(chebyshev.chebvander(2 * x[1:-1] - 1, len(x) - 3))
    series = np.pad(interpolate, ((0, 0), (1, 1)))
    test = basis[0, :, : degree + 1].T * integral[-1]
    if collocate:
        test = chebyshev.chebvander(legendre.leggauss(degree + 1)[0], len(x) - 3) @ series
    # (32) gives the last four coefficients from u_0..u_N, y1 and the slope at the tip.
    ends = [basis[0, 0], basis[1, 0], basis[0, -1], basis[1, -1]]
    given = [*range(degree + 1), degree + 3, degree + 4]
    shape = basis @ np.linalg.inv(np.vstack([unit[: degree + 1], *ends]))[:, given]
    # (41) and (42) give the accelerations from the force at each point and those of the tip.
    mass = test @ shape[0]
    accelerate = np.linalg.solve(mass[:, :-2], np.hstack([test, -mass[:, -2:]]))
    low = np.vstack(list(basis[:, :, : degree + 3]))
    return x[None], integral, np.vstack(list(shape)), series[: degree + 3], low, test, accelerate


def size(degree: int) -> int:
    return 2 * degree + 9


def rates(
    t: float, state: Floats, lagged: Floats, numbers: Floats, tables: tuple[Floats, ...]
) -> Floats:
    """`numbers` holds the 13 fields of a `Satellite`, then a switch for each `Misprint`."""
    Jc, m1, J1, a, gamma, mu = numbers[:6]
    alpha0, printed = numbers[9], numbers[13:] != 0
    grid, integral, shape, truncate, low, _, accelerate = tables[:7]
    x, n = grid[0], len(state) // 2
    alpha, alpha1, y1 = state[1:4]
    alpha_t, alpha1_t = state[n + 1 : n + 3]
    sin, cos = np.sin(mu * alpha1), np.cos(mu * alpha1)

    # (7) to (10)
    slope = sin / mu if mu else alpha1
    uy, uy_x, uy_xx = thirds(shape @ extend(state[4 : n + 1], y1, slope))
    _, uy_xt, uy_xxt = thirds(shape @ extend(state[n + 4 :], state[n + 3], alpha1_t * cos))
    V = np.sqrt(1 - (mu * uy_x) ** 2)
    over_V = 1 / V
    ux = integral @ (-mu * uy_x**2 / (1 + V))
    ux_t = -mu * uy_x * uy_xt * (V if printed[Misprint.eq8_factor.value] else over_V)
    if not printed[Misprint.eq8_integral.value]:
        ux_t = integral @ ux_t
    bend = uy_xx * (V if printed[Misprint.eq9_curvature.value] else over_V)
    bend_t = uy_xxt
    if not printed[Misprint.eq10_damping.value]:
        bend_t = (uy_xxt + mu**2 * uy_x * uy_xx * uy_xt * over_V**2) * over_V
    kappa, kappa_x, _ = thirds(low @ (truncate @ bend))
    M, M_x, M_xx = thirds(low @ (truncate @ (bend + gamma * bend_t)))

    # (18) to (20)
    spin = alpha_t + uy_xt * (V if printed[Misprint.eq34_factor.value] else over_V)
    source = -mu * (kappa_x * M_x + 2 * kappa * M_xx + spin**2)
    radius = alpha if printed[Misprint.eq19_radius.value] else a
    end = 0 if printed[Misprint.eq33_end.value] else -1
    at_hub = -mu * (radius * alpha_t**2 + kappa[0] * M_x[0])
    at_tip = -mu * kappa[end] * M_x[end]
    Q, Q_x, _ = thirds(tension(mu * kappa, source, at_hub, at_tip, m1, printed, tables))

    # (2) to (4)
    applied = 0.0
    if not printed[Misprint.eq2_torque.value]:
        applied = torque(t, lagged[0], lagged[1], lagged[n + 1], numbers)
    alpha_tt = (2 * M[0] - 2 * a * M_x[0] + applied) / Jc
    alpha1_tt = -M[-1] / J1 - alpha_tt
    y1_tt = (M_x[-1] * cos - Q[-1] * sin) / m1 - alpha_tt * (1 + a + mu * ux[-1])
    y1_tt += (mu * alpha_t) ** 2 * y1 - 2 * mu * alpha_t * ux_t[-1]

    # (11), (41) and (42)
    turn = alpha_tt if printed[Misprint.eq42_rate.value] else alpha_t
    whirl = mu * alpha**2 if printed[Misprint.eq11_centrifugal.value] else (mu * turn) ** 2
    drift = ux if printed[Misprint.eq35_coriolis.value] else ux_t
    pull = 1.0 if printed[Misprint.eq11_tension.value] else mu
    inertial = whirl * uy - alpha_tt * (x + a + mu * ux) - 2 * mu * turn * drift
    force = inertial + V * (pull * kappa * Q - M_xx) + mu * uy_x * (Q_x + mu * kappa * M_x)
    swing = alpha1 if printed[Misprint.eq41_rate.value] else alpha1_t
    u_tt = accelerate @ extend(force, y1_tt, alpha1_tt * cos - mu * swing**2 * sin)

    out = np.empty(len(state))
    out[0] = alpha - alpha0
    out[n + 1], out[n + 2], out[n + 3] = alpha_tt, alpha1_tt, y1_tt
    for i in range(n):
        out[1 + i] = state[n + 1 + i]
    for i in range(n - 3):
        out[n + 4 + i] = u_tt[i]
    return out


@register_jitable
def tension(
    curvature: Floats,
    source: Floats,
    at_hub: float,
    at_tip: float,
    m1: float,
    printed: Floats,
    tables: tuple[Floats, ...],
) -> Floats:
    """Q with two derivatives: Q'' - curvature^2 Q = source, by (33), (34) and (40)."""
    low, test = tables[4:6]
    points, terms = len(source), low.shape[1]
    leading = points if printed[Misprint.eq34_derivative.value] else 2 * points
    factor = 0.5 if printed[Misprint.eq40_factor.value] else 1.0
    operator, matrix = np.empty((points, terms)), np.empty((terms, terms))
    for i in range(points):
        for k in range(terms):
            operator[i, k] = factor * low[leading + i, k] - curvature[i] ** 2 * low[i, k]
    tested = test @ operator
    for k in range(terms):
        for i in range(terms - 2):
            matrix[i, k] = tested[i, k]
        matrix[-2, k] = low[points, k]
        matrix[-1, k] = (2 * k**2 + 1 / m1) ** (k + 1 if printed[Misprint.eq33_power.value] else 1)
    return low @ solve(matrix, extend(test @ source, at_hub, at_tip))


@register_jitable
def thirds(stacked: Floats) -> tuple[Floats, Floats, Floats]:
    """A function and its two derivatives, from the product with `shape` or `low`."""
    n = len(stacked) // 3
    return stacked[:n], stacked[n : 2 * n], stacked[2 * n :]


@register_jitable
def extend(vector: Floats, first: float, second: float) -> Floats:
    longer = np.empty(len(vector) + 2)
    for i in range(len(vector)):
        longer[i] = vector[i]
    longer[-2], longer[-1] = first, second
    return longer


def observe(craft: Satellite, states: Floats, tables: tuple[Floats, ...]) -> dict[str, Floats]:
    """The true energy and momentum of each state, whichever misprints drove it there."""
    integral, shape = tables[1:3]
    mu = craft.mu
    z, z_t = np.hsplit(states[:, 1:], 2)
    slope, slope_t = z[:, 1] * np.sinc(mu * z[:, 1] / np.pi), z_t[:, 1] * np.cos(mu * z[:, 1])
    uy, uy_x, uy_xx = np.hsplit(np.column_stack([z[:, 3:], z[:, 2], slope]) @ shape.T, 3)
    uy_t, uy_xt, uy_xxt = np.hsplit(np.column_stack([z_t[:, 3:], z_t[:, 2], slope_t]) @ shape.T, 3)
    V = np.sqrt(1 - (mu * uy_x) ** 2)
    place = craft.a + V @ integral.T, mu * uy
    ux_t = -mu * (uy_x * uy_xt / V) @ integral.T
    velocity = ux_t - z_t[:, :1] * place[1], uy_t + z_t[:, :1] * place[0]
    bending = uy_xx / V, uy_xxt / V + mu**2 * uy_x * uy_xx * uy_xt / V**3
    spin = z_t[:, 0] + z_t[:, 1]
    totals = balances(craft, integral[-1], z_t[:, 0], spin, place, velocity, bending)
    return {"I": states[:, 0], "alpha": z[:, 0], "alpha_t": z_t[:, 0], **totals}
