"""Hypothesis run as a library: seeded, silent, and within a count of calls."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

import hypothesis
from hypothesis import HealthCheck, Phase, Verbosity
from hypothesis.errors import Unsatisfiable
from hypothesis.strategies import SearchStrategy

_Value = TypeVar("_Value")


class _AcceptedError(Exception):
    """Tells Hypothesis that this is an example to shrink."""


class _EnoughError(BaseException):
    """Ends the run; Hypothesis lets whatever is not an `Exception` through."""


def _run(
    strategy: SearchStrategy[_Value], test: Callable[[_Value], None], count: int, seed: int
) -> None:
    # Every setting is named, so that a profile loaded by the user's own tests changes nothing.
    @hypothesis.seed(seed)
    @hypothesis.settings(
        backend="hypothesis",
        database=None,
        deadline=None,
        derandomize=False,
        max_examples=count,
        phases=(Phase.generate, Phase.shrink),
        print_blob=False,
        report_multiple_bugs=False,
        suppress_health_check=list(HealthCheck),
        verbosity=Verbosity.quiet,
    )
    @hypothesis.given(strategy)
    def case(value: Any) -> None:
        test(value)

    with suppress(Unsatisfiable, _AcceptedError, _EnoughError):
        case()


def draw(
    strategy: SearchStrategy[_Value],
    count: int,
    seed: int,
    until: Callable[[_Value], object] = lambda value: False,
) -> list[_Value]:
    """Up to `count` examples, ending with the first that `until` accepts."""
    values: list[_Value] = []

    def keep(value: _Value) -> None:
        values.append(value)
        if until(value):
            raise _EnoughError

    _run(strategy, keep, count, seed)
    return values


def shrink(
    strategy: SearchStrategy[_Value], accept: Callable[[_Value], bool], calls: int, seed: int
) -> None:
    """Offer `accept` ever simpler values. The last that it takes is the simplest."""
    made = 0

    def test(value: _Value) -> None:
        nonlocal made
        made += 1
        if made > calls:
            raise _EnoughError
        if accept(value):
            raise _AcceptedError

    _run(strategy, test, calls, seed)
