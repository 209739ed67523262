"""The places where the text that we read differs from the consistent model."""

from enum import IntEnum


class Misprint(IntEnum):
    """Each is named after its equation. Its value is its place among the switches."""

    eq2_torque = 0  # no torque acts on the hub
    eq8_factor = 1  # V for 1/V in the axial velocity
    eq8_integral = 2  # its discrete form is not integrated over x
    eq9_curvature = 3  # V uy'' for uy''/V
    eq10_damping = 4  # gamma uy_t'' for gamma kappa_t
    eq11_centrifugal = 5  # mu alpha^2 for mu^2 alpha_t^2
    eq11_tension = 6  # kappa Q for mu kappa Q
    eq19_radius = 7  # alpha for a
    eq33_power = 8  # a power n + 1 on the bracket
    eq33_end = 9  # the right side at x = 0 for x = 1
    eq34_derivative = 10  # Q' for Q''
    eq34_factor = 11  # V for 1/V in the rod's angular velocity, as in (40) too
    eq35_coriolis = 12  # ux for ux_t
    eq40_factor = 13  # 2 T'' for 4 T''
    eq41_rate = 14  # alpha1^2 for alpha1_t^2
    eq42_rate = 15  # alpha_tt for alpha_t in the centrifugal and Coriolis terms
