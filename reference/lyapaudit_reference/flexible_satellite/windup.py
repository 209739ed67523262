"""Why a run that has wound up never comes back.

Whatever the rods do, H_t = L - f. Let e = alpha - alpha0 = I_t, and let J be the rigid inertia.
Then W = J e^2/2 - I H has

    W_t = I (f - L) + e (J alpha_t - H).

While the torque is saturated with the sign of I, the first term is at least |I| (1/mu - |L|) > 0.
The second is the rods' share of the momentum. So W, which is J e^2/2 wherever I = 0, rises from
swing to swing, and the swings grow longer. The time that the controller spends switching does not
grow with them, so what holds for one long swing holds better for the next.

The premises are checked along the run. This is an asymptotic argument, and not a proof.
"""

import numpy as np

from lyapaudit.coded import Series
from lyapaudit_reference.flexible_satellite.satellite import Floats, Satellite, rigid_inertia


def winds_up(craft: Satellite, times: Floats, run: Series) -> str | None:
    """The argument in words, if a cycle meets its premises and every later swing bears it out."""
    if abs(craft.mu * craft.L) >= 1:
        return "the disturbance is at least the torque limit, so the momentum never stops growing"
    # The share of the torque limit that counts as saturated, the least share of a cycle that is,
    # and the greatest share of the momentum that the rods may hold.
    saturated, mostly, slight = 0.95, 0.8, 0.1
    [crossings] = np.nonzero(run["I"][:-1] * run["I"][1:] < 0)
    swings = np.abs(run["alpha"][crossings] - craft.alpha0)
    w = craft.p1 * run["alpha_t"] + craft.p2 * run["alpha"] + craft.p3 * run["I"]
    force = np.tanh(abs(craft.mu) * np.interp(times - craft.tau, times, w)) * np.sign(run["I"])
    rods = np.abs(rigid_inertia(craft) * run["alpha_t"] - run["H"])
    for k in range(len(crossings) - 4):
        # Two whole cycles, in each of which I changes sign twice.
        start, middle, end = crossings[k : k + 5 : 2]
        before = np.mean(force[start:middle] > saturated)
        relay = np.mean(force[middle:end] > saturated)
        if (
            relay >= np.maximum(mostly, before)
            and np.max(rods[middle:end]) <= slight * np.max(np.abs(run["H"][middle:end]))
            and end - middle > middle - start
            and swings[k + 4] >= 2 * swings[k + 2]
            and np.all(np.diff(swings[k:]) > 0)
        ):
            first, second, third = swings[k + 2 : k + 5]
            return (
                f"the integrator winds up: successive swings reach {first:.3g}, {second:.3g} and "
                f"{third:.3g} with the torque saturated {relay:.0%} of the time, and under such a "
                "relay each swing of a triple integrator exceeds the one before"
            )
    return None
