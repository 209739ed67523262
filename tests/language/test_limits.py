import pytest

from lyapaudit.language.loader import load_audit, parse_audit
from lyapaudit.model.errors import InputError

HEAD = 'format = 1\ntitle = ""\n[parameters]\na = [1, 2]\nnine = 9\n'


def using(formula, definitions=""):
    claim = f'[[claim]]\nid = "it"\nkind = "identity"\nequation = "{formula} = 0"\n'
    return f"{HEAD}[define]\n{definitions}\n{claim}"


def chain(step, length):
    links = (f'd{i + 1} = "{step.format(d=f"d{i}")}"' for i in range(length))
    return using(f"d{length}", "\n".join(['d0 = "a"', *links]))


def generic_matrix(size):
    return [[f"sin({size * i + j + 1}*a)" for j in range(size)] for i in range(size)]


TOO_MUCH = {
    "file": HEAD + "#" * 1_000_000,
    "formula": using("a+" * 10_000 + "a"),
    "brackets": using("(" * 5000 + "a" + ")" * 5000),
    "signs": using("-" * 5000 + "a"),
    "lists": HEAD + "b = " + "[" * 5000 + "]" * 5000,
    "dotted key": HEAD + "b" + ".b" * 100_000 + " = 1",
    "tower": using("9^9^9^9"),
    "tower of pi": using("pi^pi^pi^pi^pi"),
    "tower of exp": using("abs(exp(exp(exp(exp(9)))) - 1)"),
    "tower of constants": using("nine^nine^nine^nine"),
    "tower by set": using("a^a^a^a") + "set = { a = 9 }",
    "tower by log": using("exp(1e900*log(9))"),
    "powers of powers": using("((9^999)^999)^999"),
    "powers of a constant": using("((nine^999 + 1)^999 + 1)^999"),
    "root": using("12345^0.123456789"),
    "exponent": using("(a^999)^999"),
    "literal": using("1e999999999"),
    "float": HEAD + "b = 1e999999999",
    "integer": HEAD + "b = " + "9" * 5000,
    "doubling": chain("sin({d}) + cos({d})", 40),
    "squaring": chain("{d}*{d}", 40),
    "chain": chain("{d} + 1", 2000),
    "determinant": using("det(M)", f"M = {generic_matrix(14)}"),
    "matrix power": using("M^1000", f"M = {generic_matrix(3)}"),
    "blocks": chain("[[{d}, {d}]]", 40),
    "states": HEAD + '[system.main]\nequations = "x' + "'" * 201 + ' = 0"',
    "shift": HEAD + '[system.main]\nequations = "x[n+9999] = x[n]"',
    "claims": HEAD + '[[claim]]\nid = "it"\nkind = "feasible"\n' * 2001,
}


@pytest.mark.parametrize("name", TOO_MUCH)
def test_what_is_past_a_limit_is_refused(name, tmp_path):
    (tmp_path / "big.toml").write_text(TOO_MUCH[name])
    with pytest.raises(InputError, match="limit"):
        load_audit(tmp_path / "big.toml")


def test_cyclic_definitions_are_named():
    with pytest.raises(InputError, match="p uses q uses p"):
        parse_audit(using("a", 'p = "q + 1"\nq = "2*p"'))


def test_large_real_models_are_within_the_limits():
    equations = [f"x{i}' = x{(i + 1) % 200} - a*x{i}^3" for i in range(200)]
    audit = parse_audit(f"{HEAD}[system.ring]\nequations = {equations}")
    assert len(audit.systems["ring"].states) == 200
    determinant = parse_audit(using("det(M)", f"M = {generic_matrix(5)}")).entries[0].claim.sides[0]
    assert len(determinant[0].args) == 120


@pytest.mark.parametrize("code", ["__import__('os').mkdir('ran')", "a.__class__", "eval(a)"])
def test_a_formula_is_never_run(code, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError):
        parse_audit(using(code))
    assert not list(tmp_path.iterdir())
