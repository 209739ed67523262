"""Satybaldina and others' synergetic attitude control, as printed and as the synthesis gives it."""

from importlib.resources import files

import numpy as np
import pytest
import sympy
from hypothesis import assume, given

import lyapaudit
from lyapaudit.pytest_plugin import claims_of
from lyapaudit_reference.synergetic_control.acar import synthesise
from properties.tools import at, distance_left, eigenvalues, quick, rates_of, scaled, vectors

test_claims = claims_of("synergetic-control")

AUDIT = lyapaudit.load("synergetic-control")
STATES = ("x1", "x2", "x3", "x4", "x5")
ADMISSIBLE = lyapaudit.region(AUDIT, "corrected-loop-stable")
PAPER = {"A": 7, "B": 8, "C": 9, "T1": 1, "T4": 1, "T5": 1, "x1s": 0}
PAPER |= {"alpha2": 1, "alpha3": -1, "alpha4": 1, "beta2": 1, "beta3": 1, "beta4": -1}
FUNCTIONAL_EQUATIONS = "T1*D(x1) + x1 = 0 and T4*D(psi4) + psi4 = 0 and T5*D(psi5) + psi5 = 0"


def formula(text, system="reduced"):
    return lyapaudit.expression(AUDIT, text, system=system)


MOMENTS = synthesise(
    rates_of(AUDIT, "reduced"),
    controls=[formula(name) for name in ("M1", "M2", "M3")],
    macro_variables=[formula(name) for name in ("x1", "psi4", "psi5")],
    time_constants=[formula(name) for name in ("T1", "T4", "T5")],
)


@quick
@given(ADMISSIBLE.inside(decades=1), vectors(*STATES))
def test_the_general_synthesis_gives_the_corrected_laws(gains, state):
    values = {**gains, **scaled(state, "1/2")}
    for moment, law in {"M1": "A*u4", "M2": "B*u1", "M3": "C*u5_corrected"}.items():
        assert at(MOMENTS[formula(moment)] - formula(law), values).expand() == 0


@quick
@given(ADMISSIBLE.inside(), vectors(*STATES))
def test_the_corrected_laws_meet_their_functional_equations_and_the_printed_do_not(gains, state):
    values = {**gains, **scaled(state, "1/2")}
    assert lyapaudit.satisfies(AUDIT, FUNCTIONAL_EQUATIONS, values, system="corrected")
    on_manifold = lyapaudit.satisfies(AUDIT, "psi4 = 0", values, system="printed")
    assert lyapaudit.satisfies(AUDIT, FUNCTIONAL_EQUATIONS, values, system="printed") == on_manifold


@quick
@given(ADMISSIBLE.inside(decades=0.5), vectors(*STATES))
def test_inside_the_region_the_corrected_loop_converges_at_the_designed_rates(gains, push):
    rates = ("1/T1", "1/T4", "1/T5", "alpha2", "rho")
    designed = np.array([float(at(formula(rate), gains)) for rate in rates])
    polynomial = np.poly(eigenvalues(AUDIT, "corrected", gains)).real
    assert polynomial == pytest.approx(np.poly(-designed))
    start = scaled(push, "1/10000")
    assert distance_left(AUDIT, "corrected", gains, start, 30 / min(designed)) < 1e-3


@quick
@given(ADMISSIBLE.inside(), vectors(*STATES))
def test_the_squares_of_the_macro_variables_fall(gains, state):
    function, values = "x1^2 + psi4^2 + psi5^2", {**gains, **scaled(state, "1/2")}
    falls = f"D({function}) < 0 or {function} = 0"
    assert lyapaudit.satisfies(AUDIT, falls, values, system="corrected")


@quick
@given(ADMISSIBLE.outside(decades=0.5))
def test_with_gamma_or_rho_negative_the_corrected_loop_does_not_converge(gains):
    rate = -min(float(at(formula(name), gains)) for name in ("alpha2", "rho"))
    assume(rate > 1e-2)
    start = dict.fromkeys(STATES, 1e-6) | {"x2": 3e-6}
    assert distance_left(AUDIT, "corrected", gains, start, 20 / rate) > 10


def test_the_printed_loop_stops_thirty_degrees_off():
    spectrum = sorted(eigenvalues(AUDIT, "printed", PAPER).real)
    assert spectrum == pytest.approx([-1, -1, -1, -1, 0], abs=1e-6)
    run = lyapaudit.simulate(AUDIT, PAPER, {"x5": 0.5}, 60, system="printed")
    assert np.degrees(np.arcsin(run.states[-1, run.names.index("x2")])) == pytest.approx(30)


@pytest.mark.parametrize(("spin", "leaves"), [(3.6447, False), (3.6449, True)])
def test_a_fast_enough_spin_leaves_the_hemisphere(spin, leaves):
    start = {"w3": spin, "l2": 1}
    run = lyapaudit.simulate(AUDIT, PAPER, start, 2, system="full-corrected", points=2001)
    assert (run.states[:, run.names.index("l2")].min() < 0) == leaves


def test_a_constant_moment_leaves_an_error():
    run = lyapaudit.simulate(AUDIT, PAPER | {"d": 0.1}, {}, 60, system="disturbed")
    assert run.states[-1] == pytest.approx([0, 0.1, 0, 0, 0], abs=1e-8)


def test_mending_the_sign_in_the_audit_file_turns_both_verdicts():
    text = files("lyapaudit_reference.synergetic_control").joinpath("audit.toml").read_text("utf-8")
    assert text.count("(-alpha4/T4*psi4") == 1
    mended = lyapaudit.parse(text.replace("(-alpha4/T4*psi4", "(alpha4/T4*psi4"))
    report = lyapaudit.run(mended, only=["law-27", "printed-loop-stable"], profile="quick", jobs=1)
    assert [finding.verdict for finding in report.audits[0].claims] == ["proved", "proved"]


def test_the_synthesis_refuses_controls_that_cannot_move_the_macro_variables():
    x, y, u = sympy.symbols("x y u")
    with pytest.raises(ValueError, match="independently"):
        synthesise({x: y, y: u}, [u], [x], [1])
