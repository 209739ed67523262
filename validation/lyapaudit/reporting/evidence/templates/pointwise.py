"""Failures that are seen by evaluating formulas at one point."""

import sympy as sp

from .numbers import differ, exact, holds, require, sign_of, value, vanishes
from .systems import D, misfits, require_rest, with_past


def shapes_differ(left, right):
    shapes = [sp.Matrix([side]).shape for side in (left, right)]
    print("The left side is {} by {}, and the right side {} by {}.".format(*shapes[0], *shapes[1]))
    require(shapes[0] != shapes[1], "the sides differ in shape")


def sides_differ(left, right, witness):
    left, right = (value(sp.Matrix([side]), witness) for side in (left, right))
    print(f"The left side is  {left.evalf(12)[:]}\nThe right side is {right.evalf(12)[:]}")
    require(any(map(differ, left, right)), "the sides differ")


def one_side_is_not_real(left, right, witness):
    left, right = (value(sp.Matrix([side]), witness) for side in (left, right))
    print(f"The left side is {left.evalf(12)[:]}, and the right side {right.evalf(12)[:]}.")
    require(left.has(sp.nan) != right.has(sp.nan), "one side is real and the other is not")


def conclusion_fails(conclusions, witness):
    met = [holds(conclusion, witness) for conclusion in conclusions]
    print(f"Whether each conclusion is met: {met}")
    require(not all(met), "a conclusion fails")


def systems_differ(system, other, change, witness):
    """Carry the first system over by the change of variables, and compare it with the second."""
    image = change | {other.time: system.time}
    for name, (y, moment) in other.lags.items():
        moment = value(moment, {other.time: system.time})
        past = {x: lag for lag, (x, when) in system.lags.items() if vanishes(when - moment)}
        image[name] = value(change[y], past | {system.time: moment})
    image = witness | {name: value(it, witness) for name, it in image.items()}
    require(holds(system.valid, witness) and holds(other.valid, image), "both systems apply here")
    new = sp.Matrix([change[y] for y in other.states])
    first, second = D(new, system), other.rates
    if system.discrete:  # D gives the difference, and a map's rates are its next values.
        first += new
    if system.noise.cols or other.noise.cols:  # Two noises are alike if their covariances are.
        noise = new.jacobian(system.states) * system.noise
        first = first.row_join(noise * noise.T)
        second = second.row_join(other.noise * other.noise.T)
    first, second = value(first, witness), value(second, image)
    print(f"For {other.states}, the first system gives {first.evalf(12)[:]}")
    print(f"and the second gives {second.evalf(12)[:]}.")
    require(any(map(differ, first, second)), "the systems differ")


def does_not_solve(system, motions, witness):
    """Put each into the equations. It fails if something is left, or if they do not apply."""
    failures = []
    for motion in motions:
        place = {name: value(it, witness) for name, it in with_past(system, motion).items()}
        left_over = [value(misfit, witness) for misfit in misfits(system, motion)]
        applies = sp.nan not in place.values() and holds(system.valid, witness | place)
        print(f"At {place} the equations are out by {[it.evalf(12) for it in left_over]}.")
        failures.append(not applies or any(sign_of(it) != 0 for it in left_over))
    require(any(failures), "the equations are not met there, or do not apply")


def is_another_equilibrium(system, listed, domain, witness):
    state = {x: witness[x] for x in system.states}
    require_rest(system, state)
    require_new(system, state, listed, domain, witness)


def is_near_another_equilibrium(system, listed, domain, witness):
    """The witness is rounded, so Newton's method refines it to 60 digits."""
    misfit = misfits(system, {x: x for x in system.states})
    guess = sp.Matrix([witness[x] for x in system.states])
    root = sp.nsolve(misfit, system.states, list(guess), prec=60, verify=False)
    refined = {x: exact(it) for x, it in zip(system.states, root, strict=True)}
    slopes = value(sp.Matrix(misfit).jacobian(system.states), refined).evalf(60)
    error = slopes.solve(value(sp.Matrix(misfit), refined).evalf(60)).norm()
    close = error < 1e-40 and (root - guess).norm() < 1e-10 * (1 + guess.norm())
    require(close, f"a simple equilibrium lies within rounding of it, at {root.evalf(20)[:]}")
    require_new(system, refined, listed, domain, witness, apart=1e-30)


def require_new(system, state, listed, domain, witness, apart=0):
    place = witness | with_past(system, state)
    require(holds(sp.And(domain, system.valid), place), "it is in the domain")
    for point in listed:
        distance = sum((value(point[x], witness) - state[x]) ** 2 for x in state)
        require(holds(distance > apart**2, {}), f"it is not {point}")


def maps_outside(system, domain, witness):
    image = dict(zip(system.states, value(system.rates, witness), strict=True))
    print(f"The map takes the witness to {image}.")
    later = witness | image | {system.time: witness[system.time] + 1}
    require(not holds(domain, later), "that is outside the domain")


def crosses_edge(system, domain, witness):
    """On the edge, a flow that points outwards or a noise that acts across takes solutions out."""

    def slope(gap, direction, pace):
        """Over a step of 1e-60, so that it is the one-sided slope at a corner."""
        step = exact(1, 10**60)
        moves = zip(system.states, value(direction, witness), strict=True)
        moved = {x: witness[x] + step * move for x, move in moves}
        moved[system.time] = witness[system.time] + step * pace
        return ((value(gap, witness | moved) - value(gap, witness)) / step).evalf(20, maxn=300)

    crossed = []
    for part in sp.And.make_args(domain):
        gap = part.lhs - part.rhs if isinstance(part, sp.Rel) else sp.S.One
        if isinstance(part, sp.Ne) or sign_of(value(gap, witness)) != 0:
            require(holds(part, witness), f"the witness meets {part}")
            continue
        noises = [slope(gap, system.noise[:, j], 0) for j in range(system.noise.cols)]
        rate = value(D(gap, system), witness) if noises else slope(gap, system.rates, 1)
        if abs(rate) <= 1e-30:  # That is what the finite step leaves of 0.
            rate = sp.S.Zero
        print(f"It is on the edge of {part}, where left minus right has the rate {rate.evalf(9)}.")
        outwards = rate != 0 and not part.func(sp.sign(rate), 0)
        crossed.append(outwards or any(abs(noise) > 1e-30 for noise in noises))
    require(any(crossed), "the flow points outwards, or the noise acts across the edge")
