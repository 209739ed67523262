"""Andreev and Takhtenkova's theorems, and the numbers that bound them."""

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

import lyapaudit
from lyapaudit.pytest_plugin import claims_of
from lyapaudit.spectra.adversary import steer
from lyapaudit.spectra.floquet import monodromy
from lyapaudit.spectra.moments import planar_exponent
from lyapaudit_reference.elliptic_orbit import theorems
from properties.tools import at, distance_left, jacobian_of, quick, scaled, vectors

test_claims = claims_of("elliptic-orbit")

AUDIT = lyapaudit.load("elliptic-orbit")
shares = st.fractions(0, 1, max_denominator=8)


def floquet_matrix(system, values):
    matrix = at(jacobian_of(AUDIT, system), values | {"x": 0, "x'": 0})
    found = monodromy(sympy.ImmutableMatrix(matrix), AUDIT.systems[system].time, {}, 2 * np.pi)
    return found.matrix * np.exp(found.log_scale)


@quick
@given(lyapaudit.region(AUDIT, "conditions-2-4").inside(), vectors("x", "x'"), shares, shares)
def test_under_theorem_2_1_v_never_rises_where_cos_x_is_large_enough(bounds, state, k, f):
    values = {name: bounds[name] for name in ("kmin", "kmax", "fmin", "fmax", "mu", "alpha")}
    # cos x >= 1 - x^2/2 >= alpha
    values |= {"x": state["x"] * (1 - bounds["alpha"]), "x'": state["x'"]}
    values["k"] = bounds["kmin"] + k * (bounds["kmax"] - bounds["kmin"])
    values["f"] = bounds["fmin"] + f * (bounds["fmax"] - bounds["fmin"])
    function = "(x' + mu*sin(x))^2/2 + (sqrt(fmin) + low)^2*sin(x)^2/2"
    assert lyapaudit.satisfies(AUDIT, f"D({function}) <= 0", values, system="general")


@quick
@given(lyapaudit.region(AUDIT, "theorem-3-3").inside(decades=0.5), vectors("x", "x'"))
def test_under_theorem_3_3_the_rotation_is_stabilised(gains, push):
    def after_one_orbit(state):
        run = lyapaudit.simulate(
            AUDIT, gains, {state: 1e-9}, 2 * np.pi, system="rotation", points=2
        )
        return run.states[-1] / 1e-9

    multipliers = np.linalg.eigvals([after_one_orbit("x"), after_one_orbit("x'")])
    radius = np.abs(multipliers).max() + 1e-300  # so that it has a logarithm
    assert radius < 1
    orbits = min(np.log(1e-7) / np.log(radius) + 2, 300)
    left = distance_left(AUDIT, "rotation", gains, scaled(push, "1/10000"), 2 * np.pi * orbits)
    assert left < max(1e-3, 1e3 * radius**orbits)


@quick
@given(lyapaudit.region(AUDIT, "rotation-corrected").inside(decades=0.5))
def test_without_control_a_small_error_in_the_rotation_grows(orbit):
    start = {"x": 1e-6, "x'": 3e-7}
    assert distance_left(AUDIT, "rotation", orbit | {"k1": 0, "k2": 0}, start, 600) > 100


def test_theorem_2_1_allows_a_stiffness_of_4_where_6_710219_is_the_limit():
    assert theorems.theorem_2_1(1, 1, 1, 4) == (sympy.Rational(1, 2), 1)
    assert theorems.theorem_2_1(1, 1, 1, 4.001) is None

    def worst_gain(fmax):
        family = np.array([[[[0, 1], [-f, -1]] for f in (1, fmax)]], dtype=float)
        return steer(family, -1, 200_000)[0].sum()

    assert brentq(worst_gain, 4, 9) == pytest.approx(6.710219, abs=5e-7)


def test_theorem_2_2_stops_where_the_exponent_is_still_negative():
    assert theorems.theorem_2_2(1, 1, 1, 1, 1.41, 1.41) is not None
    assert theorems.theorem_2_2(1, 1, 1, 1, 1.42, 1.42) is None
    noise = np.sqrt(2) * np.array([[[0, 0], [1, 0]]])
    exponent = planar_exponent(np.array([[0, 1], [-1, -1.0]]), noise)[0]
    assert exponent == pytest.approx(-0.28101, abs=5e-6)


@pytest.mark.parametrize(("k1", "k2", "radius"), [(2, 3, 0.001867), (35, 18, 0.026755)])
def test_both_examples_meet_theorem_3_1_and_are_stable(k1, k2, radius):
    assert theorems.theorem_3_1(k1, k2, e=0.2, delta=0.6) is not None
    matrix = floquet_matrix("example", {"k1": k1, "k2": k2, "e": "1/5", "delta": "3/5"})
    assert np.abs(np.linalg.eigvals(matrix)).max() == pytest.approx(radius, abs=5e-7)


def test_the_free_rotation_is_linearly_stable_up_to_an_eccentricity_of_0_06904107():
    def half_trace(e):
        return floquet_matrix("rotation-linear", {"e": e}).trace() / 2

    assert half_trace("1/20") == pytest.approx(-0.04291232, abs=5e-9)
    assert brentq(lambda e: half_trace(e) + 1, 0.06, 0.08) == pytest.approx(0.06904107, abs=5e-9)


@pytest.mark.parametrize("name", ["2-1", "2-2", "3-1", "3-2", "3-3", "3-4"])
@quick
@given(data=st.data())
def test_each_theorem_finds_a_mu_wherever_one_is_known_to_exist(name, data):
    values = data.draw(lyapaudit.region(AUDIT, f"theorem-{name}").inside(decades=0.5))
    given_values = {key: value for key, value in values.items() if key not in ("mu", "alpha")}
    choice = getattr(theorems, f"theorem_{name.replace('-', '_')}")(**given_values)
    [claim] = [it for it in AUDIT.document["claim"] if it["id"] == f"theorem-{name}"]
    for condition in claim["when"]:
        assert lyapaudit.satisfies(
            AUDIT, condition, given_values | choice._asdict(), system=claim["system"]
        )


def test_gains_that_are_too_weak_have_no_mu():
    assert theorems.theorem_3_1(k1=0.5, k2=3, e=0.2, delta=0.6) is None
    assert theorems.theorem_3_4(k1=2, k2=1, e=0.2, smin=0, smax=1) is None
    with pytest.raises(ValueError, match="standing assumptions"):
        theorems.theorem_3_3(k1=2, k2=3, e=0.9)
