import itertools

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from lyapaudit.arithmetic.points import meets
from lyapaudit.language.loader import build_audit
from lyapaudit.language.queries import reader_for
from lyapaudit.model.errors import InputError
from lyapaudit.model.expressions import symbol

a, b = symbol("a"), symbol("b")
READER = reader_for(
    build_audit(
        {
            "format": 1,
            "title": "",
            "parameters": {"a": ["-inf", "inf"], "b": [-5, 5]},
            "define": {"O": ["C", "C*A"], "A": [[0, "a"], ["b", 1]], "C": [[1, 0]]},
        }
    )
)


def at(first, second=0):
    return {a: sympy.Integer(first), b: sympy.Integer(second)}


@pytest.mark.parametrize(
    ("condition", "values", "met"),
    [
        ("a/a = 1", (0,), False),
        ("a/a = 1", (2,), True),
        ("sqrt(a)^2 = a", (-1,), False),
        ("exp(log(a)) < 1", (-1,), False),
        ("0*log(a) = 0", (0,), False),
        ("sin(asin(a)) > 0", (2,), False),
        ("1/tan(pi*a/2) = 0", (1,), False),
        ("sqrt(-a^2) = 0", (0,), True),
        ("sqrt(-a^2) != 0", (1,), False),
        ("0^(-a) = 0", (-1,), True),
        ("a^b > 0", (-2, 2), True),
        ("a^(1/3) < 0", (-8,), False),
        ("not sqrt(a) > 1", (-1,), False),
        ("not sqrt(a) > 1", (1,), True),
        ("not not sqrt(a) > 1", (4,), True),
        ("a > 0 or sqrt(b) > 1", (1, -1), True),
        ("not (a > 0 and sqrt(b) > 1)", (-1, -1), True),
        ("not (a > 0 or sqrt(b) > 1)", (-1, -1), False),
        ("not 0 < a < 2", (3,), True),
        ("not 0 < a < 2", (1,), False),
        ("a > 0 or b > 0 and a < -1", (1, 0), True),
        ("(sqrt(a) <= 1) = 0", (-1,), True),
        ("diff(sqrt(a), a) > 0", (0,), False),
        ("sat(a) = -1 and sat(b/4) = 1/2", (-3, 2), True),
        ("min(a, b, 2) = 1 and max(a, b) = 3", (3, 1), True),
        ("det(A^-1) != 7", (0, 1), False),
    ],
)
def test_a_condition_is_met_only_where_it_is_defined_as_typed(condition, values, met):
    assert meets(READER.condition(condition), at(*values)) is met


@pytest.mark.parametrize(
    "condition",
    ["a < b", "a <= b", "a > b", "a >= b", "a = b", "a != b", "a < 0 or b < 1", "not 0 <= a < b"],
)
def test_a_bracketed_condition_is_one_where_it_is_met(condition):
    value = READER.scalar(f"({condition})").scalar
    for values in itertools.product((-1, 0, 1), repeat=2):
        assert value.xreplace(at(*values)) == int(meets(READER.condition(condition), at(*values)))


@pytest.mark.parametrize(
    "text", ["1/0", "sqrt(-1)", "log(0)", "asin(2)", "tan(pi/2)", "0*(1/(a - a))", "sqrt(3 - pi)"]
)
def test_a_value_that_is_never_defined_is_refused(text):
    with pytest.raises(InputError, match="no real value"):
        READER.value(text)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("O", [[1, 0], [0, a]]),
        ("[[A, transpose(C)]]", [[0, a, 1], [b, 1, 0]]),
        ("2*A - A/2 + 0", [[0, 3 * a / 2], [3 * b / 2, sympy.Rational(3, 2)]]),
        ("A^3 - A*A*A + A^0", [[1, 0], [0, 1]]),
        ("A*A^-1", [[1, 0], [0, 1]]),
        ("diff(A, a)", [[0, 1], [0, 0]]),
        ("sqrt(C*transpose(C)) + det(A)", [[1 - a * b]]),
    ],
)
def test_matrix_arithmetic(text, expected):
    assert READER.value(text).matrix.expand() == sympy.Matrix(expected)


@settings(max_examples=40)
@given(st.data(), st.integers(1, 4), st.integers(1, 4))
def test_rank_and_determinant_are_right_at_every_value(data, rows, columns):
    entries = st.sampled_from([0, 1, 2, a, b, a - b, a * b, a**2 - 1])
    matrix = sympy.Matrix(rows, columns, lambda *_: data.draw(entries))
    text = str(matrix.tolist())
    rank = READER.scalar(f"rank({text})").scalar
    for values in itertools.product((-1, 0, 1), repeat=2):
        assert rank.xreplace(at(*values)) == matrix.xreplace(at(*values)).rank()
    if rows == columns:
        assert (READER.scalar(f"det({text})").scalar - matrix.det()).expand() == 0


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("A*C", "cannot multiply a 2 by 2 matrix by a 1 by 2 one"),
        ("A + 1", "different sizes: 2 by 2 and 1 by 1"),
        ("det(C)", "square matrix"),
        ("A^a", "whole number"),
        ("1/A", "single value"),
        ("[[1, 2], [3]]", "rows differ in length: 2, 1"),
        ("[[A, C]]", "differ in height"),
        ("diff(a, 2*b)", "second argument"),
        ("sin(a, b)", "one argument"),
        ("D(a)", "`system`"),
        ("a < b", "a value is needed"),
    ],
)
def test_a_meaningless_formula_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        READER.value(text)
