"""The eigenvalues, roots or multipliers at one choice of the parameters."""

import numpy as np

from lyapaudit.explain.local_stability import LocalStability
from lyapaudit.explain.pictures.charts import Spectrum
from lyapaudit.model.expressions import Point
from lyapaudit.model.results import Result


def spectrum(local: LocalStability, result: Result) -> Spectrum | None:
    """At the witness, or at the only values that the claim speaks of."""
    if result.refutation is None and local.names:
        return None
    roots = roots_at(local, result.refutation.witness if result.refutation else {})
    if not roots:
        return None
    multipliers, system = local.analysis.multipliers, local.problem.system
    if multipliers:
        title, side = "Multipliers", "inside the unit circle"
    else:
        title = "Rightmost roots" if system.lags else "Eigenvalues"
        side = "left of the imaginary axis"
    if local.names:
        title += " at the witness"
    caption = f"Those {side} belong to modes that decay."
    if system.signals:
        caption += " Each signal is held constant here, so the effect of switching is not shown."
    if system.diffusion:
        caption += " With noise, they need not decide stability by themselves."
    return Spectrum(title, caption, roots, multipliers)


def roots_at(local: LocalStability, point: Point) -> list[complex]:
    if local.is_coded:
        return []
    found = local.analysis.spectrum({name: point[name] for name in local.names})
    return [root for root in found if np.isfinite(root)]
