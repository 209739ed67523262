"""Audit published stability conditions. docs/python.md describes this interface."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from lyapaudit.api import (
        Audit,
        ClaimRegion,
        Finding,
        InputError,
        Report,
        Trajectory,
        Verdict,
        build,
        expression,
        load,
        papers,
        parse,
        read_report,
        region,
        run,
        satisfies,
        simulate,
        write_report,
    )
else:
    # pytest and --help import this package too, and must not wait for SymPy.
    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'lyapaudit' has no attribute {name!r}")
        return getattr(import_module("lyapaudit.api"), name)

    def __dir__() -> list[str]:
        return __all__


__all__ = [
    "Audit",
    "ClaimRegion",
    "Finding",
    "InputError",
    "Report",
    "Trajectory",
    "Verdict",
    "build",
    "expression",
    "load",
    "papers",
    "parse",
    "read_report",
    "region",
    "run",
    "satisfies",
    "simulate",
    "write_report",
]
