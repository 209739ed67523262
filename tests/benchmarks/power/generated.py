"""Claims whose truth is known by construction, hidden by a change of coordinates."""

import random

import sympy
from sympy import Matrix, Rational, cos, sin

p, t, u, xi, n = sympy.symbols("p t u xi n")
_MISSES = (Rational(1, 100), Rational(1, 10), Rational(1, 2))


def _text(expr):
    return str(sympy.expand(expr)).replace("**", "^")


def _states(size):
    return Matrix(sympy.symbols(f"x1:{size + 1}"))


def _change(rng, size):
    shear = Matrix(size, size, lambda i, j: 1 if i == j else rng.randint(-1, 1) * int(bool(i < j)))
    return shear * Matrix(
        size, size, lambda i, j: 1 if i == j else rng.randint(-1, 1) * int(bool(i > j))
    )


def _hidden(rng, *matrices):
    change = _change(rng, matrices[0].rows)
    return [change * matrix * change.inv() for matrix in matrices]


def _higher_terms(rng, x):
    return Matrix([rng.choice([0, 1, -2]) * rng.choice(x) * rng.choice([*x, sin(x[0])]) for _ in x])


def _flow(x, rates):
    return [f"{name}' = {_text(rate)}" for name, rate in zip(x, rates, strict=True)]


def _bounded_claim(rng, limit, system, low, high, misses=_MISSES, closed=True, **top):
    """The system is asymptotically stable just where p < limit, and unstable where p > limit."""
    gap, keys = rng.choice(misses) * max(abs(limit), 1), top.pop("keys", {})
    kind, side = rng.choice([("stable", "<"), ("stable", "<"), ("unstable", ">")])
    if top.pop("stable_only", False):
        kind, side = "stable", "<"
    shift = rng.choice([-1, 1, 0] if closed else [-1, 1])
    true = shift == 0 or (shift < 0) == (kind == "stable")
    claim = {"id": "it", "kind": kind, "when": [f"p {side} {limit + shift * gap}"], **keys}
    parameters = {"p": [str(low), str(high)]}
    return {"parameters": parameters, "system": {"it": system}, "claim": [claim], **top}, true


def _spectrum(rng):
    roots = [
        (Rational(rng.randint(-8, 4), 4), rng.choice([0, 0, 1, 3]))
        for _ in range(rng.randint(1, 3))
    ]
    return sympy.diag(*(Matrix([[a, b], [-b, a]]) if b else a for a, b in roots)), roots


def autonomous(rng):
    block, roots = _spectrum(rng)
    x, limit = _states(block.rows), -max(a for a, _ in roots)
    rates = _hidden(rng, block)[0] * x + p * x + _higher_terms(rng, x)
    return _bounded_claim(rng, limit, {"equations": _flow(x, rates)}, limit - 3, limit + 3)


def chosen_function(rng):
    """V = |z|^2 falls just where 0 < V < r, and rises beyond."""
    x, radius = _states(2), Rational(rng.randint(1, 12), 4)
    change = _change(rng, 2)
    z = change * x
    function = z.dot(z)
    rates = change.inv() * (p * Matrix([z[1], -z[0]]) - (1 - function / radius) * z)
    share = 1 + rng.choice([-1, 1]) * rng.choice(_MISSES)
    kind = rng.choice(["lyapunov", "converges", "invariant"])
    claim = {"id": "it", "kind": kind, "domain": [f"{_text(function)} <= {share * radius}"]}
    claim |= {"V": _text(function)} if kind == "lyapunov" else {}
    return {
        "parameters": {"p": [-2, 2]},
        "system": {"it": {"equations": _flow(x, rates)}},
        "claim": [claim],
    }, bool(share < 1)


def time_varying(rng):
    x, pace = _states(2), rng.choice([1, 2, Rational(1, 2)])
    exponents = [Rational(rng.randint(-8, 4), 4) for _ in range(2)]
    turn = Matrix([[cos(pace * t), -sin(pace * t)], [sin(pace * t), cos(pace * t)]])
    [matrix] = _hidden(
        rng, turn * sympy.diag(*exponents) * turn.T + pace * Matrix([[0, -1], [1, 0]])
    )
    limit, rates = -max(exponents), matrix * x + p * x + _higher_terms(rng, x)
    return _bounded_claim(
        rng, limit, {"equations": _flow(x, rates)}, limit - 2, limit + 2, closed=False
    )


def uncertain(rng):
    if rng.random() < 0.5:
        # Switching the stiffness of x'' + x' + f x = 0 between 1 and p has the limit 6.710219.
        x, [matrix] = (
            _states(2),
            _hidden(rng, rng.randint(1, 3) * Matrix([[0, 1], [-1 - (p - 1) * u, -1]])),
        )
        limit, low, high = Rational("6.710219"), 1, 12
    else:
        size = rng.randint(1, 3)
        ends = [
            (Rational(rng.randint(-8, 0), 4), Rational(rng.randint(-8, 0), 4)) for _ in range(size)
        ]
        triangle = Matrix(size, size, lambda i, j: rng.randint(-1, 1) * u * int(bool(i < j)))
        x, [matrix] = (
            _states(size),
            _hidden(rng, sympy.diag(*(a + (b - a) * u + p for a, b in ends)) + triangle),
        )
        limit = -max(map(max, ends))
        low, high = limit - 2, limit + 2
    system = {"equations": _flow(x, matrix * x)}
    return _bounded_claim(
        rng, limit, system, low, high, closed=False, stable_only=True, signals={"u": [0, 1]}
    )


def stochastic(rng):
    size, sense = rng.randint(1, 2), rng.choice(["probability", "mean-square"])
    pairs = [(Rational(rng.randint(-8, 4), 4), Rational(rng.randint(1, 4), 2)) for _ in range(size)]
    x, (drift, noise) = (
        _states(size),
        _hidden(rng, *(sympy.diag(*column) for column in zip(*pairs, strict=True))),
    )
    limit = -max(a + (g**2 if sense == "mean-square" else -(g**2)) / 2 for a, g in pairs)
    only = {"keys": {"sense": sense}, "stable_only": True} if sense == "mean-square" else {}
    system = {"equations": _flow(x, drift * x + p * x + noise * x * xi), "noise": ["xi"]}
    return _bounded_claim(rng, limit, system, limit - 2, limit + 2, closed=False, **only)


def delay(rng):
    gains = [Rational(rng.randint(1, 8), 4) for _ in range(rng.randint(1, 2))]
    x, [matrix] = _states(len(gains)), _hidden(rng, -sympy.diag(*gains))
    rates = matrix * Matrix([sympy.Function(name.name)(t - p) for name in x]) + _higher_terms(
        rng, x
    )
    equations = [equation.replace("-p + t", "t - p") for equation in _flow(x, rates)]
    limit = (sympy.pi / 2 / max(gains)).round(9)
    limit = Rational(str(limit))
    return _bounded_claim(
        rng, limit, {"equations": equations}, "1/100", 2 * limit + 1, closed=False
    )


def discrete(rng):
    radii = [Rational(rng.randint(1, 8), 4) for _ in range(rng.randint(1, 2))]
    shapes = (Matrix([1]), Matrix([-1]), Matrix([[3, 4], [-4, 3]]) / 5)
    [matrix] = _hidden(rng, sympy.diag(*(radius * rng.choice(shapes) for radius in radii)))
    x, limit = _states(matrix.rows), 1 / max(radii)
    now = {name: sympy.Symbol(f"{name}[n]") for name in x}
    rates = (p * matrix * x + _higher_terms(rng, x)).subs(now)
    equations = [f"{name}[n+1] = {_text(rate)}" for name, rate in zip(x, rates, strict=True)]
    return _bounded_claim(rng, limit, {"equations": equations}, 0, 2 * limit + 1)


FAMILIES = (autonomous, chosen_function, time_varying, uncertain, stochastic, delay, discrete)


def generated(number):
    """The family's name, an audit's document, and whether its one claim is true."""
    family = FAMILIES[number % len(FAMILIES)]
    return family.__name__, *family(random.Random(number))
