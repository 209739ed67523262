"""Solutions in floating point."""

from itertools import pairwise

import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp

from .numbers import require


def numeric(exprs, time, states):
    """The expressions as a function of the time and the state, in floating point."""
    function = sp.lambdify([time, states], exprs, "numpy", dummify=True, cse=True)
    return lambda t, state: np.array(function(t, state), dtype=float)


def stages(exprs, time, begin, end):
    """Cut the interval wherever the expressions have changed by 1/200 of their total change.

    An integrator would step over a short pulse; it cannot step over a cut.
    """
    count = 2**21
    times, change = np.linspace(begin, end, count + 1), np.zeros(count)
    for expr in (expr for expr in exprs if expr.has(time)):
        with np.errstate(all="ignore"):
            steps = np.nan_to_num(abs(np.diff(sp.lambdify(time, expr, dummify=True)(times))))
        change += steps / (steps.sum() or 1)
    total = np.cumsum(change + 1 / count)  # Time itself counts as one more expression.
    cuts = times[np.searchsorted(total, np.linspace(0, total[-1], 201)[1:-1])]
    return list(pairwise(np.unique([begin, *cuts, end])))


def integrate(rates, span, start, rtol=1e-11, atol=1e-14, **options):
    """LSODA copes with stiff equations, but reports success on nan, so that is checked too."""
    run = solve_ivp(rates, span, start, "LSODA", rtol=rtol, atol=atol, **options)
    if not (run.success and np.isfinite(run.y).all()):
        require(False, f"the solution can be followed from {span[0]:.6g} to {span[1]:.6g}")
    return run


def follow(system, start, begin, end, rtol=1e-11):
    """The times and the states of a solution."""
    rates = numeric(list(system.rates), system.time, system.states)
    times, states = [begin], [np.array(start, dtype=float)]
    if system.discrete:
        while times[-1] < end:
            states.append(rates(times[-1], states[-1]))
            times.append(times[-1] + 1)
        return np.array(times), np.array(states)
    atol = 1e-3 * rtol * min(abs(states[0]).max() or 1, 1)
    spans = [(begin, end)]
    if system.rates.has(system.time):
        # A state of 0 could hide a term that varies, so look beside the start.
        beside = dict(zip(system.states, states[0] + 0.01, strict=True))
        spans = stages(system.rates.xreplace(beside), system.time, begin, end)
    for span in spans:
        run = integrate(rates, span, states[-1], rtol, atol)
        times, states = [*times, *run.t[1:]], [*states, *run.y.T[1:]]
    return np.array(times), np.array(states)


def carry(system, start, spread, spans, rtol=1e-11):
    """Follow a solution together with small perturbations, the columns of `spread`.

    Returns the last state, the perturbations at unit size, and the logarithm of their true size.
    """
    rates = numeric(list(system.rates), system.time, system.states)
    slopes = numeric(system.rates.jacobian(system.states), system.time, system.states)
    size, packed = len(start), np.array([*start, *spread.flat, 0.0])

    def together(t, packed):
        state, spread = packed[:size], packed[size:-1]
        change = (slopes(t, state) @ spread.reshape(size, -1)).ravel()
        growth = spread @ change / (spread @ spread)  # Taken out, so that nothing overflows.
        return np.concatenate([rates(t, state), change - growth * spread, [growth]])

    for span in spans:
        packed = integrate(together, span, packed, rtol, rtol / 100).y[:, -1]
    return packed[:size], packed[size:-1].reshape(size, -1), packed[-1]


def exponent(system, start, begin, span):
    """The top Lyapunov exponent and its standard error, over ten stretches after a first."""
    spread, rates = np.ones((len(start), 1)), []
    for stretch in pairwise(begin + np.arange(12) * span / 10):
        start, spread, growth = carry(system, start, spread, [stretch], rtol=1e-9)
        rates.append(growth * 10 / span)
    mean, error = np.mean(rates[1:]), np.std(rates[1:], ddof=1) / np.sqrt(10)
    print(f"The Lyapunov exponent is {mean:.4g}, with a standard error of {error:.2g}.")
    return mean, error


def require_periodic(exprs, time, period):
    names = sorted(exprs.free_symbols - {time}, key=str)
    at = numeric(exprs, time, names)
    # An arbitrary state, and instants that are no simple fractions of the period.
    state, instants = np.linspace(0.1, 0.3, len(names)), np.linspace(0.013, 9.1, 99) * period
    pairs = ((at(t, state), at(t + period, state)) for t in instants)
    repeats = all(np.allclose(*pair, rtol=1e-7, equal_nan=True) for pair in pairs)
    require(repeats, f"at 99 instants, the equations repeat after {period:.9g}")
