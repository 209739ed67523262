"""Dynamical systems of every class, in explicit first-order form."""

from dataclasses import dataclass, replace
from enum import StrEnum

import sympy
from sympy import Expr, Symbol

from lyapaudit.model.conditions import (
    TRUE,
    Condition,
    all_of,
    compare,
    defined,
    relations,
    smooth,
    specialise,
    symbols_of,
)
from lyapaudit.model.expressions import JUMPS, Point, derivative, substitute, symbols_in
from lyapaudit.model.smoothness import Derivatives, differentiable, thin_edges, unbroken


class SystemClass(StrEnum):
    AUTONOMOUS = "autonomous"
    TIME_VARYING = "time-varying"
    UNCERTAIN = "uncertain"
    STOCHASTIC = "stochastic"
    DELAY = "delay"
    DISCRETE = "discrete"
    CODED = "coded"


@dataclass(frozen=True)
class Signal:
    """Any piecewise continuous function of time between two bounds, which may use parameters."""

    symbol: Symbol
    low: Expr
    high: Expr


@dataclass(frozen=True)
class Lag:
    """`symbol` stands for `state(t - delay)`, and is named so."""

    symbol: Symbol
    state: Symbol
    delay: Expr


@dataclass(frozen=True)
class System:
    """dx = rates dt + diffusion dW in Ito's sense or, if `discrete`, x[n+1] = rates."""

    name: str
    states: tuple[Symbol, ...]
    rates: tuple[Expr, ...]
    time: Symbol
    valid: Condition = TRUE
    """Where the user says that the equations apply."""
    defined: Condition = TRUE
    """Where the equations, as typed, have values and their mass matrix is invertible."""
    discrete: bool = False
    period: Expr | None = None
    """As the file gives it, unverified."""
    signals: tuple[Signal, ...] = ()
    """Only those that the equations use."""
    diffusion: tuple[tuple[Expr, ...], ...] = ()
    """A row per state and a column per noise; empty without noise."""
    lags: tuple[Lag, ...] = ()
    model: str | None = None
    """The registered name of a model coded in Python, which has no `rates`."""

    @property
    def expressions(self) -> tuple[Expr, ...]:
        return self.rates + tuple(entry for row in self.diffusion for entry in row)

    @property
    def inputs(self) -> tuple[Symbol, ...]:
        """What changes with time besides the states: lagged states, and signals."""
        return (*(lag.symbol for lag in self.lags), *(signal.symbol for signal in self.signals))

    @property
    def depends_on_time(self) -> bool:
        return self.time in symbols_in(self.expressions) | symbols_of(self.valid)

    @property
    def may_hide_poles(self) -> bool:
        """Whether time or a signal can near a pole or a threshold, and jump clear of it.

        The rates then have values everywhere, but no bound on a bounded set.
        """
        varying = (self.time, *(signal.symbol for signal in self.signals))
        guards = relations(
            all_of(defined(*self.expressions), smooth(self.expressions, self.states))
        )
        return any(jump.has(*varying) for guard in guards for jump in guard.expr.atoms(*JUMPS))

    @property
    def system_class(self) -> SystemClass:
        """The class that decides the analysis. It may have features of those listed after it."""
        features = {
            SystemClass.CODED: self.model is not None,
            SystemClass.DISCRETE: self.discrete,
            SystemClass.DELAY: bool(self.lags),
            SystemClass.STOCHASTIC: bool(self.diffusion),
            SystemClass.UNCERTAIN: bool(self.signals),
            SystemClass.TIME_VARYING: self.depends_on_time,
        }
        return next((name for name, has in features.items() if has), SystemClass.AUTONOMOUS)

    @property
    def symbols(self) -> frozenset[Symbol]:
        """Every symbol that the system uses, parameters included."""
        bounds = [end for signal in self.signals for end in (signal.low, signal.high)]
        delays = [lag.delay for lag in self.lags]
        guards = symbols_of(self.valid) | symbols_of(self.defined)
        return symbols_in([*self.states, *self.expressions, *bounds, *delays]) | guards

    def along(self, function: Expr) -> Expr:
        """D(f): f_t + f_x.rates + tr(g' f_xx g)/2 or, for a map, f[n+1] - f[n]."""
        if self.discrete:
            following = dict(zip(self.states, self.rates, strict=True))
            return substitute(function, following | {self.time: self.time + 1}) - function
        gradient = [derivative(function, state) for state in self.states]
        drift = [slope * rate for slope, rate in zip(gradient, self.rates, strict=True)]
        spread = [
            derivative(slope, state) * a * b / 2
            for slope, row in zip(gradient, self.diffusion, strict=False)
            for state, other_row in zip(self.states, self.diffusion, strict=False)
            for a, b in zip(row, other_row, strict=True)
        ]
        return sympy.Add(derivative(function, self.time), *drift, *spread)

    def derivatives(self, *functions: Expr) -> Derivatives:
        """Where `along` gives the true rates of these functions."""
        moving = () if self.discrete else (*self.states, self.time)
        exists = differentiable(functions, moving, self._holds_still, 2 if self.diffusion else 1)
        exact = all_of(exists, defined(*map(self.along, functions)))
        return Derivatives(exact, thin_edges(functions, moving), follow_the_system=True)

    def _holds_still(self, function: Expr) -> Condition:
        slopes = [derivative(function, state) for state in self.states] if self.diffusion else []
        rates = (compare(rate, "=") for rate in (self.along(function), *slopes))
        return all_of(unbroken(self.expressions, self.states), *rates)

    def given(self, values: Point) -> "System":
        """The system with some parameters replaced."""

        def put(expr: Expr) -> Expr:
            return substitute(expr, values)

        return replace(
            self,
            rates=tuple(map(put, self.rates)),
            valid=specialise(self.valid, values),
            defined=specialise(self.defined, values),
            period=None if self.period is None else put(self.period),
            signals=tuple(Signal(s.symbol, put(s.low), put(s.high)) for s in self.signals),
            diffusion=tuple(tuple(map(put, row)) for row in self.diffusion),
            lags=tuple(replace(lag, delay=put(lag.delay)) for lag in self.lags),
        )
