"""All that the author of a model coded in Python needs. See docs/coded-models.md."""

from lyapaudit.model.coded import (
    CodedModel,
    Failure,
    Figure,
    Motion,
    NumericalError,
    Quantity,
    Series,
    Values,
)
from lyapaudit.simulation.elimination import solve
from lyapaudit.simulation.stiff_delay import DelayEquation
from lyapaudit.spectra.characteristic import count_roots, find_roots, rightmost_root

__all__ = [
    "CodedModel",
    "DelayEquation",
    "Failure",
    "Figure",
    "Motion",
    "NumericalError",
    "Quantity",
    "Series",
    "Values",
    "count_roots",
    "find_roots",
    "rightmost_root",
    "solve",
]
