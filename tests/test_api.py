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


def test_a_query_takes_sympy_objects_and_exact_numbers(pendulum):
    k, g = sympy.symbols("k g")
    assert str(lyapaudit.expression(pendulum, k**2)) == "k**2"
    assert lyapaudit.satisfies(pendulum, k < g, {k: 1, g: 2})
    run = lyapaudit.simulate(pendulum, {k: 1, g: 2}, {"x": 1}, Fraction(1, 2), points=2)
    assert run.times.tolist() == [0, 0.5]


def test_values_are_named_as_in_a_file(cases):
    delay, logistic = (lyapaudit.load(cases / f"{it}.toml") for it in ("delay", "logistic-map"))
    assert lyapaudit.satisfies(delay, "x' < 0", {"a": 1, "x(t-tau)": 1})
    run = lyapaudit.simulate(logistic, {"r": 2}, {"x[n]": "1/4"}, until=1)
    assert run.states[:, 0].tolist() == [1 / 4, 3 / 8]


def test_a_negative_delay_is_not_simulated(cases):
    with pytest.raises(lyapaudit.InputError, match="is negative"):
        lyapaudit.simulate(lyapaudit.load(cases / "delay.toml"), {"a": 1, "tau": -1}, {"x": 1}, 1)


def test_an_error_in_a_pasted_formula_is_underlined_in_the_right_place(pendulum):
    with pytest.raises(lyapaudit.InputError) as caught:
        lyapaudit.expression(pendulum, "ẋ² + slip")
    assert str(caught.value).splitlines()[1:] == ["    x'^2 + slip", "           ^^^^"]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda it: lyapaudit.run(it, profile="quik"), "Did you mean 'quick'"),
        (lambda it: lyapaudit.run(it, seed=-1), "seed=-1"),
        (lambda it: lyapaudit.run(it, jobs=1.5), "jobs=1.5"),
        (lambda it: lyapaudit.run(it, only="nothing"), "id='nothing'"),
        (lambda it: lyapaudit.region(it, "hangin"), "Did you mean 'hanging'"),
        (lambda it: lyapaudit.satisfies(it, "k > g", {"k": 1}), "give a value for g"),
        (lambda it: lyapaudit.satisfies(it, "k > 0", {"k": None}), "a number"),
        (lambda it: lyapaudit.simulate(it, {"k": 0, "g": "1/k"}, {}, 1), "no real value"),
        (lambda it: lyapaudit.simulate(it, {"k": 1, "g": 1}, {}, 1, points=0), "points=0"),
        (lambda it: lyapaudit.simulate(it, {"k": 1, "g": 1}, {}, 1, seed=-1), "seed=-1"),
        (lambda it: lyapaudit.satisfies(it, "x'' > 0", {"x''": 1}), "not a parameter or state"),
    ],
)
def test_bad_arguments_are_named(pendulum, call, message):
    with pytest.raises(lyapaudit.InputError, match=message):
        call(pendulum)
