"""What the papers' property tests share."""

from fractions import Fraction

import numpy as np
import sympy
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st

import lyapaudit

quick = settings(
    max_examples=25,
    derandomize=True,
    database=None,
    deadline=None,
    # Explaining a failure reruns the simulations hundreds of times.
    phases=[Phase.generate, Phase.shrink],
    suppress_health_check=[HealthCheck.too_slow],
)


def vectors(*names):
    """Small exact values, by name, that are not all zero."""
    value = st.integers(-8, 8).map(lambda eighths: Fraction(eighths, 8))
    return st.fixed_dictionaries(dict.fromkeys(names, value)).filter(lambda it: any(it.values()))


def scaled(vector, factor):
    return {name: value * Fraction(factor) for name, value in vector.items()}


def at(expr, values):
    """A SymPy expression, or matrix, with values put in by name."""
    given = {x: sympy.Rational(values[x.name]) for x in expr.free_symbols if x.name in values}
    return expr.subs(given)


def rates_of(audit, system):
    chosen = audit.systems[system]
    return dict(zip(chosen.states, chosen.rates, strict=True))


def jacobian_of(audit, system):
    rates = rates_of(audit, system)
    return sympy.Matrix(list(rates.values())).jacobian(list(rates))


def eigenvalues(audit, system, values, point=None):
    """Of the linearisation at a point, the origin unless given."""
    place = {x.name: 0 for x in audit.systems[system].states} | (point or {})
    matrix = at(jacobian_of(audit, system), {**values, **place})
    return np.linalg.eigvals(np.array(matrix, dtype=float))


def distance_left(audit, system, values, start, until):
    """How far from the origin a run ends, as a share of how far it began; inf if cut short."""
    points = 20
    run = lyapaudit.simulate(audit, values, start, until, system=system, points=points)
    distances = np.abs(run.states).max(axis=1)
    return distances[-1] / distances[0] if len(distances) == points else np.inf
