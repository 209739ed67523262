"""Functions that are not Lyapunov functions."""

import sympy as sp

from .numbers import differ, exact, holds, require, sign_of, value, vanishes
from .systems import D


def is_not_zero(V, rest, witness):
    height = value(value(V, rest), witness)
    print(f"V is {height.evalf(12)} at the point in question.")
    require(sign_of(height) != 0, "V is not 0 there")


def wrong_sign(height, rate, strict):
    """Whether these signs of V and D(V) break the conditions."""
    return height != 1 or rate == 1 or (strict and rate == 0)


def fails_at(V, system, rest, witness, strict):
    elsewhere = any(differ(witness[x], value(rest[x], witness)) for x in rest)
    require(elsewhere, "the witness is not the point in question")
    height, rate = value(V, witness), value(D(V, system), witness)
    print(f"V is {height.evalf(12)} and D(V) is {rate.evalf(12)}.")
    wanted = f"V > 0 and D(V) {'<' if strict else '<='} 0"
    require(wrong_sign(sign_of(height), sign_of(rate), strict), f"{wanted} do not both hold")


def fails_along(V, system, rest, domain, arc, witness, strict):
    """`arc` gives the coefficients of 1, s, s^2. The leading terms give the signs for small s."""
    s = sp.Symbol("s", positive=True)
    arc = witness | {x: sum(c * s**k for k, c in enumerate(terms)) for x, terms in arc.items()}
    tiny = {s: exact(1, 10**40)}
    offsets = [value(x - rest[x], arc) for x in rest]
    arrives = not any(differ(value(it, {s: 0}), 0) for it in offsets)
    require(arrives and not all(map(vanishes, offsets)), "the arc leads into the point")
    near = {name: value(it, tiny) for name, it in arc.items()}
    require(holds(sp.And(domain, system.valid), near), "at s = 1e-40 it is in the domain")
    signs = []
    for name, expr in [("V", V), ("D(V)", D(V, system))]:
        # Near the point the arc stays on one side of each kink.
        expr = value(expr, arc).replace(lambda e: e.func.__name__ == "sign", lambda e: e.subs(tiny))
        term = sp.S.Zero if vanishes(expr) else sp.expand(expr).as_leading_term(s)
        print(f"Along it, {name} has the leading term {term}.")
        signs.append(sign_of(value(term, tiny)))
    require(wrong_sign(*signs, strict), "V or D(V) has the wrong sign however near the point")
