"""How hard to look. Budgets count work, never time, so that runs repeat."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Profile:
    name: str
    examples: int
    """Hypothesis examples per claim."""
    sweep: int
    """Points of the dense sweep, for a test as cheap as evaluating a formula."""
    outside: int
    """Parameter values tried outside the claimed region."""
    effort: float
    """Scales every other budget: solver resources, subdivisions, optimiser rounds, paths."""
    emergency_seconds: float
    """After this long on one claim, its worker is stopped."""


PROFILES = {
    profile.name: profile
    for profile in (
        Profile("quick", examples=20, sweep=8192, outside=16, effort=0.5, emergency_seconds=300),
        Profile("default", examples=60, sweep=32768, outside=48, effort=1, emergency_seconds=600),
        Profile(
            "nightly", examples=600, sweep=2**20, outside=400, effort=8, emergency_seconds=3600
        ),
    )
}


@dataclass(frozen=True)
class Settings:
    profile: Profile = PROFILES["default"]
    seed: int = 0
    database: Path | None = None
    """The folder of Hypothesis's example database; None keeps no examples."""
