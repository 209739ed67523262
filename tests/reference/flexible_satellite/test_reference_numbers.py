"""Numbers from a separate derivation of the model, to 1e-6 relative or to the digits given."""

from functools import partial

import numpy as np
import pytest

from lyapaudit.coded import NumericalError, find_roots
from lyapaudit_reference.flexible_satellite import closed_loop, conservation, linear
from lyapaudit_reference.flexible_satellite.characteristic import characteristic, determinants
from lyapaudit_reference.flexible_satellite.closed_loop import GALERKIN, RITZ
from lyapaudit_reference.flexible_satellite.misprints import Misprint
from lyapaudit_reference.flexible_satellite.satellite import Satellite, rigid_inertia
from lyapaudit_reference.flexible_satellite.schemes import Scheme
from lyapaudit_reference.flexible_satellite.windup import winds_up

close = partial(pytest.approx, rel=1e-6, abs=0)
both_schemes = pytest.mark.parametrize("scheme", [GALERKIN, RITZ], ids=lambda it: it.kind)
TUNED, SLEW, DISTURBED = Satellite(), Satellite(alpha0=1), Satellite(L=1)
FINE = Scheme("galerkin", 10, step=0.01)
ROOTS = [-1.021668352 + 0.359588827j, -1.157436236 + 0.888998452j, -1.166559334 + 13.819280795j]


def frequencies(craft, which, highest):
    roots = find_roots(lambda s: determinants(craft, s)[which], -1 + 0.1j, complex(1, highest))
    return sorted(root.imag for root in roots)


def test_natural_frequencies():
    undamped = Satellite(gamma=0)
    bare = frequencies(undamped._replace(m1=0, J1=0), 0, 70)
    assert np.sqrt(bare) == close([1.875104069, 4.694091133, 7.854757438])
    assert frequencies(undamped, 0, 40) == close([1.987525575, 13.403441938, 32.345056897])
    assert frequencies(undamped, 1, 40) == close([3.369883443, 13.787681905, 32.554285839])


def test_characteristic_function():
    assert characteristic(TUNED, np.array(1 + 2j)) == close(-55.545445593 - 17.354358374j)
    held, free = determinants(TUNED, np.array(0j))
    assert free / held == close(rigid_inertia(TUNED))


def test_rightmost_roots():
    assert [root for root in linear.exact_roots(TUNED, -1.5) if root.imag > 0] == close(ROOTS)
    assert linear.exact_rightmost(TUNED).real == close(ROOTS[0].real)
    assert linear.discrete_roots(TUNED, RITZ)[1:6:2] == close(ROOTS)
    assert linear.discrete_roots(TUNED, GALERKIN)[1:6:2] == close(ROOTS)
    assert linear.discrete_roots(TUNED, GALERKIN)[1] == pytest.approx(ROOTS[0], abs=5e-9)


@pytest.mark.parametrize("scheme", [None, GALERKIN, RITZ])
def test_critical_delay(scheme):
    assert linear.critical_delay(TUNED, scheme) == close(0.227589626)
    assert linear.critical_delay(TUNED._replace(p3=10), scheme) == 0


def test_the_critical_crossing_is_the_flexible_one():
    crossings = linear.exact_crossings(TUNED)
    assert min(crossings, key=crossings.get) == close(6.446131986)


def test_a_rigid_body_would_allow_a_longer_delay():
    # Rods that are a negligible part of the inertia, with the gains scaled to match.
    heavy = Satellite(Jc=1e9, gamma=1)
    scale = rigid_inertia(heavy) / rigid_inertia(TUNED)
    craft = heavy._replace(p1=5.7 * scale, p2=4.5 * scale, p3=1.4 * scale)
    assert min(linear.exact_crossings(craft).values()) == close(0.612549915)


def test_stability_region():
    region = linear.stability_region(TUNED, np.array([0.5, 5.7]), np.array([1, 4.5]), GALERKIN)
    assert region[0].tolist() == [0, 0]
    assert region[1, 1] == close(0.227589626)


def test_synthesis_recovers_the_tuned_gains():
    best = linear.synthesise(TUNED, GALERKIN)
    assert (best.p1, best.p2, best.p3) == pytest.approx((5.7, 4.5, 1.4), rel=0.05)
    assert linear.exact_rightmost(best).real < ROOTS[0].real
    assert abs(RITZ.respond(best._replace(L=1, mu=0.7), [60])["alpha"][0]) < 1e-4


@both_schemes
def test_linear_responses(scheme):
    assert scheme.respond(SLEW, [1, 3, 5])["alpha"] == close([0.058966156, 0.46896284, 0.878927807])
    disturbed = scheme.respond(DISTURBED, [1, 3, 5])["alpha"]
    assert disturbed == close([0.084827626, 0.191959644, 0.080021824])


@both_schemes
@pytest.mark.parametrize(
    ("problem", "mu", "expected"),
    [
        (SLEW, 0.05, 1.28959e-5),
        (SLEW, 0.1, 5.16206e-5),
        (SLEW, 0.18, 1.67610e-4),
        (DISTURBED, 0.1, 1.21459e-3),
        (DISTURBED, 0.3, 1.19738e-2),
        (DISTURBED, 0.7, 1.29465e-1),
    ],
)
def test_deviation_from_the_linear_response(scheme, problem, mu, expected):
    # Half of the last digit, and 1e-10 for the reference's own error: we find 5.162049e-5.
    allowed = 5e-6 * 10 ** np.floor(np.log10(expected)) + 1e-10
    found = closed_loop.deviation(problem._replace(mu=mu), scheme)
    assert found == pytest.approx(expected, abs=allowed)


@pytest.mark.parametrize(
    ("problem", "kept", "lost", "until"),
    [(SLEW, 3.865, 3.875, 300), (DISTURBED, 0.8695, 0.8705, 400)],
)
def test_where_wind_up_sets_in(problem, kept, lost, until):
    times, scheme = np.linspace(0, until, 4001), Scheme("ritz", 6, step=0.05)
    run = scheme.respond(problem._replace(mu=kept), times)
    assert run["alpha"][-100:] == pytest.approx(problem.alpha0, abs=1e-4)
    assert winds_up(problem._replace(mu=kept), times, run) is None
    craft = problem._replace(mu=lost)
    assert np.abs(scheme.respond(craft, times)["alpha"][-1000:]).max() > 50


def to_two_digits(value):
    """0.55 of the last digit, since 4.652e-2 is given as 4.6e-2, as if rounded twice."""
    return pytest.approx(value, abs=0.055 * 10 ** np.floor(np.log10(value)))


def coast(scheme, misprints=()):
    craft, times = conservation.kicked(Satellite(gamma=0, mu=0.5))
    return times, scheme.respond(craft, times, misprints)


@pytest.mark.parametrize("kind", ["galerkin", "collocation", "ritz"])
def test_the_consistent_model_conserves(kind):
    times, run = coast(Scheme(kind, 10, step=0.01))
    assert conservation.energy_drift(times, run) < 1e-7
    assert conservation.momentum_error(times, run) < 1e-7
    assert (run["E"][0], run["alpha"][-1]) == pytest.approx((2.50020707, 4.1517901), rel=2e-8)


@pytest.mark.parametrize(
    ("name", "energy", "momentum"),
    [
        ("eq8_factor", 4.5e-3, 5.0e-3),
        ("eq8_integral", 8.4e-2, 7.4e-2),
        ("eq9_curvature", 1.2e-2, 1.1e-3),
        ("eq11_centrifugal", 0.30, 0.20),
        ("eq11_tension", 2.5e-2, 2.8e-2),
        ("eq19_radius", 9.2e-2, 0.11),
        ("eq33_end", 6.3e-2, 8.7e-2),
        ("eq34_factor", 9.3e-3, 4.3e-3),
        ("eq35_coriolis", 5.2e-2, 4.6e-2),
        ("eq40_factor", 0.19, 0.21),
        ("eq41_rate", 3.1e-6, 2.0e-6),
        ("eq42_rate", 0.53, 0.24),
    ],
)
def test_what_each_misprint_breaks(name, energy, momentum):
    times, run = coast(FINE, [Misprint[name]])
    assert conservation.energy_drift(times, run) == to_two_digits(energy)
    assert conservation.momentum_error(times, run) == to_two_digits(momentum)


@pytest.mark.parametrize("misprint", [Misprint.eq33_power, Misprint.eq34_derivative])
def test_two_misprints_stop_the_integration(misprint):
    with pytest.raises(NumericalError, match="integration fails"):
        coast(FINE, [misprint])


def test_without_its_torque_the_hub_never_moves():
    assert not GALERKIN.respond(DISTURBED, [5], [Misprint.eq2_torque])["alpha"].any()


def test_ritz_refuses_misprints():
    with pytest.raises(ValueError, match="no place"):
        RITZ.respond(DISTURBED, [1], [Misprint.eq8_factor])
