import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import lambertw

from lyapaudit.coded import NumericalError, count_roots, find_roots, rightmost_root

LOW, HIGH = -3.05 - 3.05j, 3.05 + 3.05j
tenths = st.integers(-50, 50).map(lambda n: n / 10)


def with_roots(*roots):
    return lambda s: np.prod([s - root for root in roots], axis=0)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.lists(st.builds(complex, tenths, tenths), min_size=1, max_size=8, unique=True))
def test_it_finds_just_the_roots_in_the_box(roots):
    inside = [root for root in roots if max(abs(root.real), abs(root.imag)) < 3.05]
    found = find_roots(with_roots(*roots), LOW, HIGH)
    assert len(found) == len(inside) == count_roots(with_roots(*roots), LOW, HIGH)
    assert all(min(abs(root - it) for it in found) < 1e-10 for root in inside)


@pytest.mark.parametrize("multiplicity", [2, 3])
def test_a_multiple_root_is_repeated(multiplicity):
    blurred = np.polynomial.Polynomial.fromroots([-1] * multiplicity)
    assert find_roots(blurred, LOW, HIGH) == pytest.approx([-1] * multiplicity, abs=1e-4)


def test_a_close_pair_just_inside_the_edge_is_not_stepped_over():
    pair = with_roots(3.05 - 1e-7 + 0.3j, 3.05 - 1e-7 + 0.30001j)
    assert count_roots(pair, LOW, HIGH) == 2


def test_a_function_that_turns_once_between_the_first_samples():
    # On this box the samples lie 2 pi apart.
    assert count_roots(lambda s: np.exp(s) - 1, -1 - 31j * np.pi, 1 + 33j * np.pi) == 32


@pytest.mark.parametrize("gain", [0.2, 1, np.pi / 2, 2, 30])
def test_the_rightmost_root_of_a_delay_equation(gain):
    root = rightmost_root(lambda s: s + gain * np.exp(-s), lambda x: 1 + gain * np.exp(-x), -5)
    exact = lambertw(-gain)
    assert (root.real, abs(root.imag)) == pytest.approx((exact.real, exact.imag), abs=1e-10)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: count_roots(with_roots(3.05 + 0.123j), LOW, HIGH), "on the contour"),
        (lambda: count_roots(lambda s: np.exp(1000 * s), LOW, HIGH), "not finite"),
        (lambda: count_roots(lambda s: 1 / s, LOW, HIGH), "pole"),
        (lambda: rightmost_root(with_roots(-9), lambda x: 10, -5), "right of -5"),
    ],
)
def test_it_gives_no_answer_rather_than_a_wrong_one(call, message):
    with pytest.raises(NumericalError, match=message):
        call()


def test_corners_must_be_in_order():
    with pytest.raises(ValueError, match="lower left"):
        find_roots(np.sin, HIGH, LOW)
