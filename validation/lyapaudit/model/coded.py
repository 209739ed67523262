"""Models coded in Python, which installed packages register by entry point."""

from collections.abc import Sequence
from importlib.metadata import entry_points
from typing import Protocol

from lyapaudit.model.errors import InputError


class CodedModel(Protocol):
    @property
    def parameters(self) -> Sequence[str]:
        """The names that an audit file must declare under `[parameters]`."""

    @property
    def names(self) -> Sequence[str]:
        """Further names that a claim on this model may use in its conditions and in `at`."""


def find_model(name: str) -> CodedModel:
    for entry in entry_points(group="lyapaudit.models", name=name):
        model: CodedModel = entry.load()
        return model
    raise InputError(f"no installed package registers model={name!r}")
