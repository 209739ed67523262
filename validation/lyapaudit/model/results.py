"""What a check returns."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, Literal, TypeAlias

from lyapaudit.model.expressions import Point


class Verdict(StrEnum):
    PROVED = "proved"
    SUPPORTED = "supported"
    REFUTED = "refuted"
    VACUOUS = "vacuous"
    INCONCLUSIVE = "inconclusive"
    ERROR = "error"


class Rigor(StrEnum):
    """Strongest first."""

    EXACT = "exact"
    INTERVAL = "interval"
    NUMERICAL = "numerical"
    STATISTICAL = "statistical"


Origin: TypeAlias = Literal["example", "database", "hypothesis", "sweep", "optimiser", "solver"]


@dataclass(frozen=True)
class Refutation:
    """A confirmed counterexample."""

    reason: str
    """One or two plain sentences, with the numbers that matter."""
    rigor: Rigor
    method: str
    """Names the argument, and so the evidence script that repeats it."""
    witness: Point = field(default_factory=dict)
    """Values of parameters and, where they matter, of states, time and signals."""
    details: Mapping[str, Any] = field(default_factory=dict)
    """What the method needs beyond the witness, as JSON data."""


@dataclass(frozen=True)
class Proof:
    """An argument that covers a whole region."""

    reason: str
    rigor: Rigor = Rigor.EXACT
    certificates: tuple[str, ...] = ()
    """SMT-LIB scripts, each of which is unsatisfiable."""

    def __add__(self, other: "Proof") -> "Proof":
        """Both arguments together."""
        sentences = (
            part for text in (self.reason, other.reason) for part in re.split(r"(?<=\.) ", text)
        )
        reason = " ".join(dict.fromkeys(sentences))
        weakest = max(self.rigor, other.rigor, key=list(Rigor).index)
        return Proof(reason.strip(), weakest, self.certificates + other.certificates)


@dataclass(frozen=True)
class Outside:
    """How often the statement held at parameter values that `when` excludes."""

    samples: int
    holds: int


@dataclass(frozen=True)
class Sample:
    """Parameter values that were tried, kept for the report's pictures."""

    values: Mapping[str, float]
    inside: bool
    holds: bool


@dataclass(frozen=True)
class Result:
    verdict: Verdict
    reason: str
    rigor: Rigor | None = None
    refutation: Refutation | None = None
    origin: Origin | None = None
    """Where the witness came from."""
    proof: Proof | None = None
    searched: str = ""
    """What was searched, in words and counts."""
    outside: Outside | None = None
    samples: tuple[Sample, ...] = ()
    clock_fired: bool = False
    """An emergency time limit cut work short, so another run may differ."""
