"""Evidence scripts, put together from this package's own source so that the two cannot differ."""

import inspect
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from lyapaudit.coded import Failure
from lyapaudit_reference.flexible_satellite import (
    characteristic,
    conservation,
    galerkin,
    linear,
    recheck,
    ritz,
    satellite,
    windup,
)
from lyapaudit_reference.flexible_satellite.misprints import Misprint
from lyapaudit_reference.flexible_satellite.satellite import Satellite

_IMPORTS = """\
from __future__ import annotations

import bisect
import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np
import sympy
from numpy.linalg import solve
from numpy.polynomial import chebyshev, legendre
from numpy.polynomial.polynomial import polyval
from scipy.integrate import RK45, solve_ivp
from scipy.interpolate import make_interp_spline"""
_MECHANICS = (satellite.torque, satellite.quadrature, satellite.balances)
_RITZ_MODES = 4
"""Few enough for an explicit integrator."""


def free_flight(
    craft: Satellite,
    misprints: Collection[Misprint],
    bounds: Mapping[str, tuple[float, float]],
    degree: int,
    tension_degree: int,
) -> str:
    switches = ", ".join(f"Misprint.{misprint.name}" for misprint in sorted(misprints))
    lines = [f"craft = {craft!r}", f"misprints = [{switches}]  # empty this to mend the equations"]
    sources: list[Any] = [Satellite, Misprint, recheck.within]
    if set(bounds) != {"tension_error"}:
        sources += [*_MECHANICS, galerkin.tables, galerkin.rates, galerkin.tension]
        sources += [galerkin.thirds, galerkin.extend, galerkin.observe]
        sources += [conservation.kicked, recheck.coast]
        lines += [
            "free, times = kicked(craft)",
            "numbers = np.array([*free, *(misprint in misprints for misprint in Misprint)])",
            f"scheme, size = tables({degree}), {galerkin.size(degree)}",
            "states = coast(lambda *at: rates(*at, numbers, scheme), size, times)",
            "run = observe(free, states, scheme)",
        ]
    measures: dict[str, tuple[Any, str]] = {
        "energy_drift": (conservation.energy_drift, "times, run"),
        "momentum_error": (conservation.momentum_error, "times, run"),
        "tension_error": (conservation.exact_tension_error, f"craft, misprints, {tension_degree}"),
    }
    checks = []
    for name, (low, high) in bounds.items():
        measure, arguments = measures[name]
        sources.append(measure)
        checks.append(f"within({name!r}, {measure.__name__}({arguments}), {low!r}, {high!r})")
    return _script("The uncontrolled satellite, by the paper's own scheme.", sources, lines, checks)


def closed_loop(craft: Satellite, failure: Failure) -> str | None:
    """A script for a failure of linear stability or of convergence; None for any other."""
    crafts = {"linear_growth": "craft", "growth": "under_load(craft)"}
    if not set(failure.bounds) <= set(crafts) or failure.reason == "escape":
        return None
    sources: list[Any] = [Satellite, characteristic.determinants, characteristic.characteristic]
    sources += [characteristic.root_radius, recheck.roots_right_of, recheck.rightmost_within]
    if "growth" in failure.bounds:
        sources.append(linear.under_load)
    lines = [f"craft = {craft!r}"]
    checks = [
        f"rightmost_within({name!r}, {crafts[name]}, {low!r}, {high!r})"
        for name, (low, high) in failure.bounds.items()
    ]
    if failure.reason is None:
        return _script("The satellite's exact linear spectrum.", sources, lines, checks)
    sources += [*_MECHANICS, ritz.tables, ritz.rates, ritz.observe, recheck.steer]
    if failure.reason == "obstacle":
        sources += [satellite.rigid_inertia, windup.winds_up]
        about, test = f"{windup.__doc__}", "winds_up(craft, times, run)"
    elif "growth" in failure.bounds and failure.bounds["growth"][0] > 0:
        sources += [recheck.keeps_swinging]
        about, test = "The loaded rest is unstable, and the run cycles.", "keeps_swinging(run)"
    else:
        return None
    lines += [
        f"numbers, scheme = np.array(craft), tables({_RITZ_MODES})",
        f"times = np.linspace(0, {1.25 * failure.until:g}, 4001)",
        "field = lambda *at: rates(*at, numbers, scheme)",
        f"run = observe(craft, steer(field, {ritz.size(_RITZ_MODES)}, craft.tau, times), scheme)",
        f"reason = {test}",
        'print(reason or "nothing keeps the run from coming to rest")',
    ]
    return _script(about, sources, lines, [*checks, "reason is not None"])


def _script(about: str, sources: Sequence[Any], lines: Sequence[str], checks: Sequence[str]) -> str:
    listed = "".join(f"    {check},\n" for check in checks)
    ending = [
        f"confirmed = all([\n{listed}])",
        'print("confirmed" if confirmed else "not confirmed")',
        "raise SystemExit(0 if confirmed else 1)",
    ]
    parts = [f'"""{about}"""\n\n{_IMPORTS}', *map(_source, sources), "\n".join([*lines, *ending])]
    return "\n\n\n".join(parts) + "\n"


def _source(definition: Any) -> str:
    """Without its decorators, which only cache or compile."""
    lines = inspect.getsource(definition).rstrip().splitlines()
    return "\n".join(line for line in lines if not line.startswith("@"))
