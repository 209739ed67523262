"""Al-Azzawi and Andreichenko's flexible satellite, with our own parameters."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.polynomial import Chebyshev

import lyapaudit
from lyapaudit.pytest_plugin import claims_of
from lyapaudit_reference.flexible_satellite import conservation, linear
from lyapaudit_reference.flexible_satellite.closed_loop import GALERKIN, RITZ, deviation
from lyapaudit_reference.flexible_satellite.misprints import Misprint
from lyapaudit_reference.flexible_satellite.satellite import Satellite
from lyapaudit_reference.flexible_satellite.schemes import Scheme
from lyapaudit_reference.flexible_satellite.windup import winds_up

test_claims = claims_of("flexible-satellite")

AUDIT = lyapaudit.load("flexible-satellite")
few = settings(max_examples=15, derandomize=True, database=None, deadline=None)
FINE = Scheme("galerkin", 8, step=0.02)


def crafts(id, **fixed):
    """Satellites whose free parameters are drawn from a claim's region."""
    drawn = lyapaudit.region(AUDIT, id).inside()

    def build(values):
        known = {name: float(values[name]) for name in Satellite._fields if name in values}
        return Satellite(**known | fixed)

    return drawn.map(build)


@st.composite
def controlled(draw, share_of_critical_delay):
    """Gains that are stable without delay, any mu, and a multiple of their critical delay."""
    craft = draw(crafts("linear-synthesis-suffices", L=1))
    # A rigid body needs J p3 < p1 p2, which few drawn gains would meet by chance.
    craft = craft._replace(p3=craft.p3 / 40 * min(craft.p1 * craft.p2, 40))
    critical = linear.critical_delay(craft, GALERKIN)
    assume(critical > 0)
    return craft._replace(tau=critical * draw(share_of_critical_delay))


def swing(craft, start, end):
    return np.abs(GALERKIN.respond(craft, np.linspace(start, end, 500))["alpha"]).max()


@few
@given(controlled(st.floats(0, 0.99)))
def test_inside_the_stability_region_every_root_decays(craft):
    assert linear.exact_rightmost(craft).real < 0


@few
@given(controlled(st.floats(1.01, 1.1)))
def test_just_outside_it_a_root_grows(craft):
    assert linear.exact_rightmost(craft).real > 0


@few
@given(controlled(st.floats(0, 0.5) | st.floats(1.2, 2)))
def test_a_small_disturbance_dies_out_inside_the_region_and_grows_outside(craft):
    small = craft._replace(L=1e-6)
    growth = linear.exact_rightmost(small).real
    assume(abs(growth) > 0.02)
    span = 3 / abs(growth)
    assert (swing(small, 2 * span, 3 * span) < swing(small, span, 2 * span)) == (growth < 0)


@few
@given(controlled(st.floats(0, 0.9)))
def test_the_two_discretisations_agree(craft):
    ours, theirs = (it.respond(craft, np.linspace(0, 5, 21))["alpha"] for it in (RITZ, GALERKIN))
    assert theirs == pytest.approx(ours, abs=1e-5)


@few
@given(crafts("small-mu-limit"))
def test_halving_mu_quarters_the_deviation(craft):
    halved = craft._replace(mu=craft.mu / 2)
    assert deviation(craft, GALERKIN) == pytest.approx(4 * deviation(halved, GALERKIN), rel=0.02)


@few
@given(crafts("listed-mu-stable"))
def test_the_tuned_gains_settle_at_the_papers_values(craft):
    assert GALERKIN.respond(craft, [60, 70])["alpha"] == pytest.approx(craft.alpha0, abs=1e-5)


@settings(few, max_examples=4)
@given(st.floats(8.5, 10), st.floats(0.6, 0.7))
def test_lightly_damped_gains_wind_up_though_linearly_stable(p3, mu):
    craft, times = Satellite(p1=7, p2=7, p3=p3, mu=mu, L=1), np.linspace(0, 200, 4001)
    assert linear.exact_rightmost(craft).real < 0
    assert winds_up(craft, times, RITZ.respond(craft, times))


def drift(craft, misprints=()):
    free, times = conservation.kicked(craft)
    return conservation.energy_drift(times, FINE.respond(free, times, misprints))


@few
@given(crafts("corrected-conserves", gamma=0), st.floats(0, 0.5), st.floats(0.3, 1))
def test_the_consistent_model_conserves_energy(craft, a, m1):
    assert drift(craft._replace(a=a, m1=m1)) < 1e-7


@few
@given(st.floats(0.3, 0.5), st.sampled_from([it for it in Misprint if "eq11" in it.name]))
def test_the_rod_equation_as_printed_does_not(mu, misprint):
    assert drift(Satellite(gamma=0, mu=mu), [misprint]) > 1e-3


@few
@given(st.lists(st.floats(-1, 1), min_size=2, max_size=12), st.floats(0.5, 4), st.floats(-1, 1))
def test_equation_28_at_any_degree(coefficients, C1, C2):
    """The coefficients for T_n(C1 x + C2) are those for T_n(x), times or over C1."""
    plain, x, h = Chebyshev(coefficients), (0.3 - C2) / C1, 1e-30

    def slope(series):
        return series(C1 * complex(x, h) + C2).imag / h

    assert slope(plain) == pytest.approx((C1 * plain.deriv())(0.3), abs=1e-9)
    assert slope(plain.integ() / C1) == pytest.approx(plain(0.3), abs=1e-9)
