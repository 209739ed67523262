"""Models coded in Python, which installed packages register by entry point.

Whatever can refute a claim is given twice: by a `main` route that the search uses, and by a
`second` one that shares as little with it as it can.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from importlib.metadata import entry_points
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from lyapaudit.model.errors import InputError

Values: TypeAlias = Mapping[str, float]
"""A value for each of the model's parameters."""
Series: TypeAlias = Mapping[str, NDArray[np.float64]]
"""Named functions, each sampled at the same points."""

GROWTH = "growth"
"""The quantity that decides `stable`: the largest real part in the linearisation's spectrum."""


class NumericalError(ArithmeticError):
    """A computation that could not be finished. It refutes nothing; the message says why."""


@dataclass(frozen=True)
class Quantity:
    """A number that depends on the parameters, and that a claim's conditions may name."""

    main: Callable[[Values], float]
    second: Callable[[Values], float]
    method: str
    """How the two routes find it, as a phrase: "by finite differences and by a sine series"."""
    seconds: float = 1e-3
    """Roughly what `main` takes, as a fixed figure. It divides the search's budget."""
    accuracy: float = 1e-9
    """An absolute error that is allowed for even when the two routes agree."""


@dataclass(frozen=True)
class Motion:
    """The response from the model's own start, which the parameters fix."""

    outputs: tuple[str, ...]
    main: Callable[[Values, NDArray[np.float64]], Series]
    """Every output at the given times, which rise from 0."""
    second: Callable[[Values, NDArray[np.float64]], Series]
    method: str
    horizon: float
    """The time in which a typical run settles. An undecided run is repeated for longer."""
    seconds: float = 0.1
    """Roughly what `main` takes to reach the horizon, as a fixed figure."""
    obstacle: Callable[[Values, NDArray[np.float64], Series], str | None] | None = None
    """The model's own argument, if it applies to this run, that it never comes to rest."""


@dataclass(frozen=True)
class Figure:
    """Curves over one axis, as plain data."""

    title: str
    caption: str
    x_label: str
    y_label: str
    x: Sequence[float]
    series: Mapping[str, Sequence[float]]


@dataclass(frozen=True)
class Failure:
    """A confirmed counterexample, from which a model may write an evidence script."""

    values: Values
    bounds: Mapping[str, tuple[float, float]]
    """For each quantity that matters, a range within which any value makes the claim fail."""
    reason: str | None = None
    """Why a run never arrives: `obstacle`, `escape` or `settled`. None if no run is involved."""
    until: float = 0.0
    """The length of that run."""


@dataclass(frozen=True)
class CodedModel:
    parameters: tuple[str, ...]
    """The names that an audit file must declare under `[parameters]`."""
    quantities: Mapping[str, Quantity] = field(default_factory=dict)
    motion: Motion | None = None
    figures: Callable[[Values], Sequence[Figure]] | None = None
    """It is given the audit file's constants, so not the parameters that have a range."""
    evidence: Callable[[Failure], str | None] | None = None
    """A script that recomputes the failure without this toolkit, and exits with 0 only then."""

    def __post_init__(self) -> None:
        names = [*self.parameters, *self.names]
        for name in names:
            if not name.isidentifier() or names.count(name) > 1:
                raise ValueError(f"a model's names must be distinct identifiers, got {name=}")

    @property
    def names(self) -> tuple[str, ...]:
        """Further names that a claim on this model may use in its conditions and in `at`."""
        return (*self.quantities, *(self.motion.outputs if self.motion else ()))


def find_model(name: str) -> CodedModel:
    registered = entry_points(group="lyapaudit.models")
    if name not in registered.names:
        near = get_close_matches(name, sorted(registered.names), n=1)
        hint = f"; did you mean {near[0]!r}?" if near else ""
        raise InputError(f"no installed package registers model={name!r}{hint}")
    entry = registered[name]
    try:
        model: Any = entry.load()
    except Exception as error:
        raise InputError(f"model={name!r} cannot be loaded from {entry.value}: {error}") from error
    if not isinstance(model, CodedModel):
        raise InputError(f"model={name!r} names {entry.value}, which is not a CodedModel")
    return model
