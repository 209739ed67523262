"""Stability of x' = A(t) x."""

from types import SimpleNamespace

import numpy as np
import sympy as sp
from scipy.integrate import quad

from .integration import carry, exponent, require_periodic, stages
from .linear import EDGE, spectrum
from .numbers import require


def flow_of(linear):
    """x' = A(t) x as a system."""
    x = sp.symbols(f"x:{linear.matrix.rows}", cls=sp.Dummy)
    return SimpleNamespace(time=linear.time, states=x, rates=linear.matrix * sp.Matrix(x))


def by_floquet(linear, period):
    """The multipliers are found at two tolerances, and ten times the change counts as error."""
    require_periodic(linear.matrix, linear.time, period)
    size, spans = linear.matrix.rows, stages(linear.matrix, linear.time, 0, period)
    logs = []
    for rtol in (1e-11, 1e-13):
        _, matrix, scale = carry(flow_of(linear), np.zeros(size), np.eye(size), spans, rtol)
        logs.append(np.log(abs(np.linalg.eigvals(matrix)).max()) + scale)
    error = 10 * abs(logs[0] - logs[1]) + 1e-10
    print(f"The largest Floquet multiplier has modulus exp({logs[1]:.9g} +- {error:.1g}).")
    if abs(logs[1]) > error:
        return "unstable" if logs[1] > 0 else "asymptotically stable"
    require(linear.whole and size == 2, "the system is linear, with two states")
    half_sum = np.trace(matrix) * np.exp(scale) / 2
    require(abs(half_sum) < 1 - error, f"half their sum, {half_sum:.9g}, is between -1 and 1")
    print("So they are a complex pair, which is on the unit circle to within that error.")
    return "stable, but not asymptotically"


def by_mean_trace(linear, period):
    """By Liouville's formula, volumes grow as the exponential of the trace's integral."""
    require(linear.whole, "the system is linear")
    trace = linear.matrix.trace()
    require_periodic(sp.Matrix([trace]), linear.time, period)
    at = sp.lambdify(linear.time, trace, dummify=True)
    parts = np.array([quad(at, *span)[0] for span in stages([trace], linear.time, 0, period)])
    error = 1e-11 * abs(parts).sum()
    print(f"Over a period the trace has the integral {parts.sum():.9g} +- {error:.1g}.")
    require(parts.sum() >= -error, "volumes do not shrink")
    return "unstable" if parts.sum() > error else "not asymptotically stable"


def limit_of(expr, time):
    return sum(sp.limit(term, time, sp.oo) for term in sp.Add.make_args(sp.expand_mul(expr)))


def by_late_trace(linear):
    """Liouville's formula on each diagonal block, with its trace compared with 1/t."""
    require(linear.whole, "the system is linear")
    t, found = linear.time, "undecided"
    for block in linear.matrix.strongly_connected_components():
        trace = linear.matrix[block, block].trace()
        scaled = limit_of(t * trace, t)
        print(f"A block has the trace {trace}, and {t} times that tends to {scaled}.")
        if scaled.is_extended_positive:
            return "unstable"
        if scaled.is_extended_negative and linear.matrix.rows == 1:
            return "asymptotically stable"
        if limit_of(t ** sp.Rational(11, 10) * trace, t) == 0:  # So its integral is finite.
            found = "not asymptotically stable"
    return found


def by_limit(linear):
    limit = linear.matrix.applyfunc(lambda entry: limit_of(entry, linear.time))
    require(all(it.is_number and it.is_real for it in limit), f"it tends to {limit.tolist()}")
    beyond, _ = spectrum(limit, discrete=False)[0]
    require(abs(beyond) > EDGE, "the rightmost is off the imaginary axis")
    return "unstable" if beyond > 0 else "asymptotically stable"


def by_growth_rate(linear, span):
    rate, error = exponent(flow_of(linear), np.zeros(linear.matrix.rows), 0, span)
    require(abs(rate) > 4 * error and abs(rate) * span > 10, "it is clearly not 0")
    print(f"It was measured up to the time {1.1 * span:.4g}, which proves nothing of later ones.")
    return "unstable" if rate > 0 else "asymptotically stable"
