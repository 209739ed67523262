"""The linear model's roots, critical delay and stability region, and gains tuned on it."""

import math
from functools import lru_cache, partial

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import Bounds, brentq, differential_evolution

from lyapaudit.coded import NumericalError, find_roots, rightmost_root
from lyapaudit_reference.flexible_satellite.characteristic import (
    Complexes,
    characteristic,
    determinants,
    root_radius,
)
from lyapaudit_reference.flexible_satellite.satellite import Floats, Satellite
from lyapaudit_reference.flexible_satellite.schemes import Scheme

_PADE_ORDER = 8
_NEGLIGIBLE_DELAY = 1e-7


def under_load(craft: Satellite) -> Satellite:
    """The linearisation about the rest at which f(w) = L, where f has the slope 1 - (mu L)^2."""
    slope = 1 - (craft.mu * craft.L) ** 2
    if slope <= 0:
        raise NumericalError("the disturbance exceeds the torque limit, so there is no equilibrium")
    return craft._replace(p1=slope * craft.p1, p2=slope * craft.p2, p3=slope * craft.p3, mu=0)


def exact_roots(craft: Satellite, left: float) -> list[complex]:
    """Every root to the right of Re s = left, rightmost first."""
    reach = root_radius(craft, left)
    return find_roots(partial(characteristic, craft), complex(left, -reach), reach * (1 + 1j))


def exact_rightmost(craft: Satellite) -> complex:
    if craft.gamma <= 0:
        raise NumericalError("without damping there is no bound on where the roots lie")
    floor = -min(0.4 / craft.gamma, 10)
    return rightmost_root(partial(characteristic, craft), partial(root_radius, craft), floor)


def discrete_roots(craft: Satellite, scheme: Scheme) -> Complexes:
    """The scheme's spectrum, rightmost first, with Pade's approximant for the delay."""
    plant, push, sense = _loop(craft, scheme)
    # Pade's continued fraction as a ladder, which stays well scaled however short the delay.
    k = np.arange(1, _PADE_ORDER)
    ladder = np.diag(0.5 / np.sqrt(4 * k**2 - 1), 1)
    ladder = ladder - ladder.T
    ladder[0, 0] = 0.5
    matrix = plant - np.outer(push, sense)
    if craft.tau > _NEGLIGIBLE_DELAY:
        lag = np.linalg.inv(craft.tau * ladder)
        drive = lag[:, 0] * craft.tau
        top = [plant - (1 - drive[0]) * np.outer(push, sense), -np.outer(push, lag[0])]
        matrix = np.block([top, [np.outer(drive, sense), -lag]])
    roots = np.linalg.eigvals(matrix).astype(complex)
    return roots[np.lexsort((roots.imag, -roots.real))]


def exact_crossings(craft: Satellite) -> dict[float, float]:
    """Each frequency at which a root can lie on the axis, with the least delay that puts it there.

    The search is on a grid, to which the lightly damped modes' peaks and notches are added.
    """

    def gain(omega: ArrayLike) -> Complexes:
        s = 1j * np.asarray(omega)
        held, free = determinants(craft, s)
        return np.asarray((craft.p1 * s**2 + craft.p2 * s + craft.p3) * held / (s**3 * free))

    reach = root_radius(craft, 0)
    strip = complex(-min(0.4 / craft.gamma, 1), 1e-3), complex(1, reach)
    modes = find_roots(lambda s: np.prod(determinants(craft, s), axis=0), *strip)
    grid = np.union1d(np.geomspace(1e-6, reach, 20_000), np.imag(modes))
    [changes] = np.nonzero(np.diff(np.abs(gain(grid)) > 1))
    brackets = [grid[i : i + 2] for i in changes]
    omegas = [brentq(lambda w: abs(complex(gain(w))) - 1, a, b, xtol=1e-14) for a, b in brackets]
    return {omega: _delay_at(omega, complex(gain(omega))) for omega in omegas}


def discrete_crossings(craft: Satellite, scheme: Scheme) -> dict[float, float]:
    """The same from the scheme: the imaginary eigenvalues of a Hamiltonian matrix."""
    plant, push, sense = _loop(craft, scheme)
    hamiltonian = np.block([[plant, np.outer(push, push)], [-np.outer(sense, sense), -plant.T]])
    roots = np.linalg.eigvals(hamiltonian)
    omegas = np.sort(roots.imag[np.abs(roots.real) < 1e-7 * roots.imag])
    gains = (sense @ np.linalg.solve(1j * w * np.eye(len(plant)) - plant, push) for w in omegas)
    return {float(w): _delay_at(w, complex(gain)) for w, gain in zip(omegas, gains, strict=True)}


def critical_delay(craft: Satellite, scheme: Scheme | None = None) -> float:
    """The loop is stable for all shorter delays; 0 if it is not stable even without one.

    As a function of the gains it bounds the stability region. With no scheme it is exact.
    """
    undelayed = craft._replace(tau=0)
    root = exact_rightmost(undelayed) if scheme is None else discrete_roots(undelayed, scheme)[0]
    if root.real >= 0:
        return 0.0
    crossings = (
        exact_crossings(undelayed) if scheme is None else discrete_crossings(undelayed, scheme)
    )
    return float(min(crossings.values(), default=math.inf))


def stability_region(craft: Satellite, p1: Floats, p2: Floats, scheme: Scheme) -> Floats:
    """The critical delay over a grid of two gains, a row for each p1, at the craft's p3."""
    return np.array([[critical_delay(craft._replace(p1=u, p2=v), scheme) for v in p2] for u in p1])


def synthesise(craft: Satellite, scheme: Scheme, highest: float = 20) -> Satellite:
    """Parametric synthesis: the craft with the gains, up to `highest`, that decay fastest.

    The linear decay rate has several local peaks, all corners, so the search is a global one.
    """

    def tuned(logs: Floats) -> Satellite:
        p1, p2, p3 = map(float, np.exp(logs))
        return craft._replace(p1=p1, p2=p2, p3=p3)

    def growth(logs: Floats) -> float:
        return float(discrete_roots(tuned(logs), scheme)[0].real)

    bounds = Bounds(np.log([highest / 1000] * 3), np.log([highest] * 3))
    best = differential_evolution(
        growth, bounds, strategy="rand1bin", tol=1e-3, polish=False, rng=0
    )
    return tuned(best.x)


def _delay_at(omega: float, gain: complex) -> float:
    return float(np.angle(-gain) % (2 * np.pi) / omega)


def _loop(craft: Satellite, scheme: Scheme) -> tuple[Floats, Floats, Floats]:
    """A, b and c in y' = A y - b c.y(t - tau)."""
    # With these gains the torque is the delayed I alone, so a unit I shows how a torque acts.
    body = Satellite(craft.Jc, craft.m1, craft.J1, craft.a, craft.gamma, p1=0, p2=0, p3=1)
    plant, push = _plant(body, scheme)
    sense = np.zeros(scheme.size)
    integral, alpha, alpha_t = 0, 1, scheme.size // 2 + 1
    sense[[alpha_t, alpha, integral]] = craft.p1, craft.p2, craft.p3
    return plant, push, sense


@lru_cache(maxsize=64)
def _plant(craft: Satellite, scheme: Scheme) -> tuple[Floats, Floats]:
    """At mu = 0 the scheme's own right side is linear, so unit states give its columns."""
    equation = scheme.equation(craft)
    unit, rest = np.eye(scheme.size), np.zeros(scheme.size)
    plant = np.column_stack([equation(0, state, rest) for state in unit])
    return plant, -equation(0, rest, unit[0])
