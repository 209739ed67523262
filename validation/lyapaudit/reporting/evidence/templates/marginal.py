"""Stability from the nonlinear terms, where the first approximation decides nothing."""

import numpy as np
import sympy as sp

from .emptiness import require_impossible
from .linear import EDGE, spectrum
from .numbers import exact, holds, require, sign_of, value, vanishes
from .systems import D, require_rest


def by_divergence(system, rest):
    """A flow that shrinks no volume cannot draw any volume into a point."""
    require_rest(system, rest)
    divergence = system.rates.jacobian(system.states).trace()
    at_rest = value(divergence, rest)
    require(vanishes(divergence - at_rest), f"the divergence is {at_rest} everywhere")
    require(sign_of(at_rest) in (0, 1), "the flow shrinks no volume")
    return "not asymptotically stable"


def slow_direction(system, rest):
    """The motion, the one direction v in which it is not linearly stable, and w with w.v = 1."""
    require_rest(system, rest)
    # Near the point, a switch that is not 0 there keeps its sign.
    switches = (it for it in system.rates.atoms(sp.Function) if it.func.__name__ == "sign")
    moves = system.rates.xreplace({it: value(it, rest) for it in switches if value(it, rest) != 0})
    x = sp.Matrix(system.states)
    roots = spectrum(value(moves.jacobian(x), rest), system.discrete)
    (worst, root), *others = roots
    alone = abs(worst) < EDGE and all(beyond < -EDGE for beyond, _ in others)
    require(alone, "one is on the edge of stability, and the others are stable")
    if system.discrete:
        twice = value(moves, dict(zip(x, moves, strict=True)))
        moves = (twice if root.real < 0 else moves) - x  # Two steps turn -1 into +1.
    slopes = value(moves.jacobian(x), rest)
    [v], [w] = (it.nullspace(iszerofunc=lambda e: sign_of(e) == 0) for it in (slopes, slopes.T))
    return moves, v, w / w.dot(v)


def by_curve_of_equilibria(system, rest, curve):
    """`curve` gives each state's coefficients of 1, u, u^2 and so on."""
    moves, _, _ = slow_direction(system, rest)
    u = sp.Symbol("u", real=True)
    curve = {x: sum(c * u**k for k, c in enumerate(terms)) for x, terms in curve.items()}
    through = all(vanishes(value(curve[x] - rest[x], {u: 0})) for x in rest)
    require(through and sp.Tuple(*curve.values()).has(u), f"the curve {curve} passes through it")
    require(all(map(vanishes, value(moves, curve))), "every state on the curve stays there")
    return "stable, but not asymptotically"


def by_conserved_direction(system, rest):
    moves, _, w = slow_direction(system, rest)
    require(vanishes(w.dot(moves)), f"{w.dot(sp.Matrix(system.states))} is conserved")
    return "stable, but not asymptotically"


def by_centre_manifold(system, rest):
    """Where the motion is g v at a small distance u along v, g has the sign of the slow drift."""
    moves, v, w = slow_direction(system, rest)
    g, centre = sp.Dummy(), sp.Matrix([rest[x] for x in system.states])
    inwards = []
    for u in (exact(1, 10**15), exact(-1, 10**15)):
        equations = [*(moves - g * v), w.dot(sp.Matrix(system.states) - centre) - u]
        drift = sp.nsolve(equations, [*system.states, g], [*(centre + u * v), 0], prec=400)[-1]
        require(abs(drift) > 1e-200, f"at u = {float(u)} there is a drift, {drift.evalf(6)}")
        inwards.append(drift / u < 0)
    print("The drift was found at these two points; the leading term itself was not derived.")
    return "asymptotically stable" if all(inwards) else "unstable"


def by_weak_focus(system, rest):
    """The sign of the first Lyapunov coefficient, in double precision."""
    require_rest(system, rest)
    roots = spectrum(value(system.rates.jacobian(system.states), rest), discrete=False)
    pair = [z for beyond, z in roots if beyond > -EDGE]
    on_axis = len(pair) == 2 and roots[0][0] < EDGE < abs(pair[0].imag)
    require(on_axis, "one pair is on the imaginary axis, and the others are stable")
    tensor, tensors = sp.Array(list(system.rates)), []
    for _ in range(3):
        tensor = sp.derive_by_array(tensor, system.states)
        tensors.append(np.array(tensor.applyfunc(lambda e: value(e, rest)).tolist(), float).T)
    A, B, C = tensors  # The first, second and third derivatives of the rates.
    omega = abs(float(pair[0].imag))
    # q and p are the right and left eigenvectors of i omega.
    values, vectors = np.linalg.eig(A)
    q = vectors[:, np.argmin(abs(values - 1j * omega))]
    p = np.linalg.svd(A - 1j * omega * np.eye(len(A)))[0][:, -1].conj()
    steady = np.linalg.solve(A, B @ q @ q.conj())
    doubled = np.linalg.solve(2j * omega * np.eye(len(A)) - A, B @ q @ q)
    terms = np.array([C @ q @ q @ q.conj(), -2 * B @ q @ steady, B @ q.conj() @ doubled]) @ p
    terms /= 2 * omega * (p @ q)
    coefficient = terms.sum().real
    clear = abs(coefficient) > 1e-12 * abs(terms).sum()
    require(clear, f"the first Lyapunov coefficient, {coefficient:.9g}, is not 0")
    return "unstable" if coefficient > 0 else "asymptotically stable"


def box_around(system, rest, V, radius):
    """The ranges near the point, once it is seen to be an equilibrium at which V is 0."""
    require_rest(system, rest)
    require(sign_of(value(V, rest)) == 0, f"V = {V} is 0 there")
    return {x: (rest[x] - radius, rest[x] + radius) for x in rest}


def by_lyapunov_function(system, rest, V, radius):
    box, rate = box_around(system, rest, V, radius), D(V, system)
    elsewhere = sp.Or(*(sp.Ne(x, rest[x]) for x in rest))
    require_impossible("V <= 0 nearby", sp.And(elsewhere, V <= 0), box)
    if vanishes(rate):
        print("V is conserved.")
        return "stable, but not asymptotically"
    require_impossible("D(V) > 0 nearby", sp.expand(rate) > 0, box)
    print("NOT shown here: that no other solution stays where D(V) = 0.")
    return "asymptotically stable"


def by_chetaev_function(system, rest, V, radius):
    box = box_around(system, rest, V, radius)
    steps = (exact(1, 10**30), exact(-1, 10**30))
    near = (rest | {x: rest[x] + step} for x in rest for step in steps)
    require(any(holds(V > 0, point) for point in near), "V is positive within 1e-30 of it")
    require_impossible("V > 0 and D(V) <= 0 nearby", sp.And(V > 0, D(V, system) <= 0), box)
    return "unstable"
