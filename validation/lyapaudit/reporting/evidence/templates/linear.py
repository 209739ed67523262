"""Stability from a constant first approximation."""

from itertools import product
from types import SimpleNamespace

import sympy as sp
from mpmath import mp

from .numbers import require, value, vanishes
from .systems import require_rest, with_past

EDGE = 1e-25  # An eigenvalue that is nearer than this to the edge of stability counts as on it.


def conclude(found, refuting):
    print(f"The equilibrium is {found}.")
    require(found in refuting, "that contradicts the claim")


def linearise(system, rest):
    """The slopes of the rates and of each noise. `whole` says that the system is linear."""
    require_rest(system, rest)
    point, size = with_past(system, rest), len(system.states)
    parts = [system.rates, *(system.noise[:, j] for j in range(system.noise.cols))]
    slopes = [part.jacobian(list(point)) for part in parts]
    whole = not any(it.has(*point) for it in [*slopes, sp.S(system.valid)])
    drift, *noises = (value(it, point) for it in slopes)
    return SimpleNamespace(
        **vars(system), matrix=drift[:, :size], past=drift[:, size:], noises=noises, whole=whole
    )


def join_steps(system, rest, count):
    """A periodic map is as stable as the map of one whole period, which takes its place."""
    require_rest(system, rest)
    gaps = value(system.rates, {system.time: system.time + count}) - system.rates
    require(all(map(vanishes, gaps)), f"the map repeats after {count} steps")
    states = sp.Matrix(system.states)
    for step in range(count):
        now = {**dict(zip(system.states, states, strict=True)), system.time: step}
        states = value(system.rates, now)
    system.rates = states


def require_differentiable(system, rest):
    """At a kink, every branch must have the same value and the same slopes."""
    point, terms = with_past(system, rest), sp.Matrix([*system.rates, *system.noise])
    switches = (it for it in terms.atoms(sp.Function) if it.func.__name__ == "sign")
    kinks = [it for it in switches if it.has(*point) and vanishes(value(it.args[0], point))]
    jets = []
    for sides in product([1, -1], repeat=len(kinks)):
        branch = terms.xreplace(dict(zip(kinks, map(sp.S, sides), strict=True)))
        jets.append(value(branch.row_join(branch.jacobian(list(point))), point))
    same = all(vanishes(gap) for jet in jets[1:] for gap in jet - jets[0])
    require(same, "the equations are differentiable at the point")


def spectrum(matrix, discrete):
    """Pairs (distance beyond the edge of stability, eigenvalue) to 200 digits, the worst first."""
    require(not matrix.free_symbols and not matrix.has(sp.nan), "the matrix is real and constant")
    with mp.workdps(200):
        roots = []
        for block in matrix.strongly_connected_components():
            part = mp.matrix(matrix[block, block].evalf(200))
            roots += mp.eig(part, right=False) if len(block) > 1 else [part[0, 0]]
        found = [(abs(z) - 1 if discrete else z.real, z) for z in roots]
    print(f"Its eigenvalues are {', '.join(mp.nstr(mp.chop(z, EDGE), 9) for z in roots)}.")
    return sorted(found, key=lambda pair: -pair[0])


def by_eigenvalues(linear):
    roots = spectrum(linear.matrix, linear.discrete)
    worst, _ = roots[0]
    if abs(worst) > EDGE:
        return "unstable" if worst > 0 else "asymptotically stable"
    require(linear.whole, "the system is linear, so eigenvalues on the edge decide")
    with mp.workdps(200):
        for root in (z for beyond, z in roots if beyond > -EDGE):
            shifted = mp.matrix(linear.matrix.evalf(200)) - root * mp.eye(len(roots))
            vectors = sum(size < EDGE for size in mp.svd(shifted, compute_uv=False))
            if vectors < sum(abs(z - root) < EDGE for _, z in roots):
                print("One on the edge is in a Jordan block.")
                return "unstable"
    return "stable, but not asymptotically"
