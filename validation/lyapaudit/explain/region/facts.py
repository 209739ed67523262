"""Questions about a region of parameters. Samples answer most, which spares the prover."""

from functools import cached_property

import numpy as np

from lyapaudit.arithmetic.margins import indicator
from lyapaudit.arithmetic.native import Flags, Floats, kernel_of
from lyapaudit.arithmetic.points import meets
from lyapaudit.model.conditions import Condition, all_of
from lyapaudit.model.expressions import Point
from lyapaudit.model.regions import Region
from lyapaudit.model.results import Proof
from lyapaudit.proof.prover import Prover
from lyapaudit.sampling.sampler import sampler_of

_ROWS = 1400
_TRIES = 3


class Facts:
    def __init__(self, prover: Prover, region: Region) -> None:
        self.prover, self.region = prover, region

    @cached_property
    def _rows(self) -> Floats:
        """Without the sweep's first quarter, which lies at the edge."""
        rows = sampler_of(self.region).sweep(_ROWS, np.random.default_rng(0), widest=2)
        return rows[len(rows) // 4 :]

    def met(self, condition: Condition) -> Flags:
        return met_at(condition, self.region, self._rows)

    def follows(self, goal: Condition, *given: Condition) -> bool:
        """Yes only with a proof."""
        if (~self.met(goal) & self.met(all_of(*given))).any():
            return False
        return isinstance(self.prover.prove(self.region.where(*given), goal), Proof)

    def example(self, *conditions: Condition) -> Point | None:
        """An exact point of the region that certainly meets the conditions, if one is found."""
        wanted = all_of(*conditions)
        for row in self._rows[self.met(wanted)][:_TRIES]:
            point = sampler_of(self.region).exact(row, 6)
            if point is not None and meets(wanted, point):
                return point
        region = self.region.where(wanted)
        answer = self.prover.empty(Region(region.variables, region.membership))
        return None if isinstance(answer, Proof) else sampler_of(region).any_point(answer)


def met_at(condition: Condition, region: Region, rows: Floats) -> Flags:
    """In floating point. Each row holds the region's variables."""
    return np.asarray(kernel_of([indicator(condition)], region.symbols)(rows)[:, 0] == 1)
