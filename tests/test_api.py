from fractions import Fraction

import pytest
import sympy

import lyapaudit
from lyapaudit import api


@pytest.fixture(scope="module")
def pendulum(cases):
    return lyapaudit.load(cases / "pendulum.toml")


def test_every_public_name_is_there():
    assert [getattr(lyapaudit, name) for name in lyapaudit.__all__] == [
        getattr(api, name) for name in dir(lyapaudit)
    ]
    assert not hasattr(lyapaudit, "run_audits")


def test_sympy_expressions_build_the_same_audit_as_text(pendulum):
    k, g, t = sympy.symbols("k g t")
    x = sympy.Function("x")(t)
    equation = sympy.Eq(x.diff(t, 2) + k * x.diff(t) + g * sympy.sin(x), 0)
    audit = lyapaudit.build(
        {
            "parameters": {k: (-1, 3), g: (1.0, sympy.Integer(10))},
            "system": {"main": {"equations": equation}},
            "claim": {"id": "hanging", "kind": "stable", "when": k > 0, "exact": True},
        }
    )
    assert audit.entries[0].claim == pendulum.entries[4].claim
    assert audit.target == ""


def test_formulas_are_read_in_the_scope_of_an_audit(pendulum):
    assert str(lyapaudit.expression(pendulum, "D(E)").expand()) == "-k*x'**2"
    values = {"k": Fraction(1, 10**400), "g": 1, "x": "pi/3", "x'": 0.1}
    assert lyapaudit.satisfies(pendulum, "D(E) < 0", values)
    assert not lyapaudit.satisfies(pendulum, "D(E) < 0", values | {"k": 0})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda it: lyapaudit.run(it, profile="quik"), "Did you mean 'quick'"),
        (lambda it: lyapaudit.run(it, seed=-1), "seed=-1"),
        (lambda it: lyapaudit.run(it, only="nothing"), "id='nothing'"),
        (lambda it: lyapaudit.region(it, "hangin"), "Did you mean 'hanging'"),
        (lambda it: lyapaudit.satisfies(it, "k > g", {"k": 1}), "give a value for g"),
        (lambda it: lyapaudit.satisfies(it, "k > 0", {"k": None}), "a number"),
        (lambda it: lyapaudit.simulate(it, {"k": 0, "g": "1/k"}, {}, 1), "no real value"),
    ],
)
def test_bad_arguments_are_named(pendulum, call, message):
    with pytest.raises(lyapaudit.InputError, match=message):
        call(pendulum)
