"""The model `flexible-satellite-free`: no control, and a switch for each misprint."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from lyapaudit.coded import CodedModel, Failure, Quantity, Series, Values
from lyapaudit_reference.flexible_satellite import conservation, evidence, galerkin
from lyapaudit_reference.flexible_satellite.misprints import Misprint
from lyapaudit_reference.flexible_satellite.satellite import Floats, Satellite
from lyapaudit_reference.flexible_satellite.schemes import Scheme

_GALERKIN = Scheme("galerkin", 8, step=0.02)
_COLLOCATION = Scheme("collocation", 9, step=0.01)
_RITZ = Scheme("ritz", 10, step=0.01)
_PAPERS_DEGREE = 5
_PHYSICAL = ("Jc", "m1", "J1", "a", "gamma", "mu")


def _read(values: Values) -> tuple[Satellite, frozenset[Misprint]]:
    craft = Satellite(*(values[name] for name in _PHYSICAL))
    return craft, frozenset(misprint for misprint in Misprint if values[misprint.name])


@lru_cache(maxsize=16)
def _coast(
    craft: Satellite, misprints: frozenset[Misprint], scheme: Scheme
) -> tuple[Floats, Series]:
    free, times = conservation.kicked(craft)
    return times, scheme.respond(free, times, misprints)


def _after_pulse(measure: Callable[[Floats, Series], float]) -> Quantity:
    def second(values: Values) -> float:
        craft, misprints = _read(values)
        return measure(*_coast(craft, misprints, _COLLOCATION if misprints else _RITZ))

    return Quantity(
        main=lambda values: measure(*_coast(*_read(values), _GALERKIN)),
        second=second,
        method="by the paper's Galerkin scheme and by a second discretisation (Ritz for the "
        "consistent equations, collocation for misprinted ones)",
        seconds=0.03,
    )


def _tension_error(values: Values) -> float:
    """`conservation.exact_tension_error`, by the scheme's own code."""
    craft, misprints = _read(values)
    tables = galerkin.tables(_PAPERS_DEGREE)
    straight, source = np.zeros(tables[0].size), -np.ones(tables[0].size)
    printed = np.array([misprint in misprints for misprint in Misprint])
    radius = 0 if Misprint.eq19_radius in misprints else craft.a
    at_hub = galerkin.tension(straight, source, -radius, 0, craft.m1, printed, tables)[0]
    return float(abs(at_hub / (craft.a + 1 / 2 + craft.m1 * (1 + craft.a)) - 1))


def _evidence(failure: Failure) -> str:
    craft, misprints = _read(failure.values)
    return evidence.free_flight(craft, misprints, failure.bounds, _GALERKIN.order, _PAPERS_DEGREE)


MODEL = CodedModel(
    parameters=(*_PHYSICAL, *Misprint.__members__),
    quantities={
        "energy_drift": _after_pulse(conservation.energy_drift),
        "momentum_error": _after_pulse(conservation.momentum_error),
        "tension_error": Quantity(
            main=_tension_error,
            second=lambda values: conservation.exact_tension_error(*_read(values), _PAPERS_DEGREE),
            method="by the paper's Galerkin scheme, in floating point and in exact rationals",
        ),
    },
    evidence=_evidence,
)
