"""One step of Dormand and Prince's explicit method of order 8, on every lane."""

import numpy as np
from scipy.integrate import DOP853

from lyapaudit.arithmetic.native import LANES, Floats, call_kernel, compiled
from lyapaudit.simulation.vectors import combine

STAGES = 12
# SciPy's tableau, with the weights of the solution and of two error estimates as further rows.
_WEIGHTS = np.vstack([DOP853.A, DOP853.B, DOP853.E5[:STAGES], DOP853.E3[:STAGES]])


@compiled
def attempt(
    address: int, x: Floats, p: Floats, h: Floats, scale: Floats, slopes: Floats, new: Floats
) -> None:
    """Step from `x`, whose rate is `slopes[0]`, to `new`. `scale[0]` is left holding the error.

    `slopes` has STAGES + 2 blocks. An error of 1 is as large as `scale` allows.
    """
    for stage in range(1, STAGES):
        combine(new, x, h, slopes, _WEIGHTS[stage], stage)
        call_kernel(address, new, p, slopes[stage])
    combine(new, x, h, slopes, _WEIGHTS[STAGES], STAGES)
    fifth, third = slopes[STAGES], slopes[STAGES + 1]
    combine(fifth, None, h, slopes, _WEIGHTS[STAGES + 1], STAGES)
    combine(third, None, h, slopes, _WEIGHTS[STAGES + 2], STAGES)
    flat_fifth, flat_third, flat_scale = fifth.ravel(), third.ravel(), scale.ravel()
    for index in range(len(flat_scale)):
        inverse = 1 / flat_scale[index]
        flat_fifth[index] = (flat_fifth[index] * inverse) ** 2
        flat_third[index] = (flat_third[index] * inverse) ** 2
    for row in range(1, len(x)):
        for lane in range(LANES):
            fifth[0, lane] += fifth[row, lane]
            third[0, lane] += third[row, lane]
    for lane in range(LANES):
        blend = len(x) * (fifth[0, lane] + 0.01 * third[0, lane])
        scale[0, lane] = fifth[0, lane] / np.sqrt(blend + 1e-300)
