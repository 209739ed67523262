"""That no point meets some conditions: by intervals if they suffice, else by a search."""

import random
from collections import deque

import sympy as sp
from mpmath import iv, mp

from .numbers import exact, holds, require


def require_impossible(failure, condition, ranges):
    """Halve the ranges until intervals exclude every piece. Search the pieces that are left."""
    condition = sp.S(condition)
    ranges = {x: tuple(map(sp.S, ends)) for x, ends in ranges.items() if condition.has(x)}
    if not ranges:
        require(not holds(condition, {}), f"it is impossible that {failure}")
        return
    pieces, names = deque([(0, ranges)]), list(ranges)
    for _ in range(600):
        depth, box = pieces.popleft()
        ends = {x: iv.mpf([enclose(a, {}).a, enclose(b, {}).b]) for x, (a, b) in box.items()}
        if may_hold(condition, ends):
            x = names[depth % len(names)]
            low, high = box[x]
            cut = between(low, high, exact(1, 2))
            pieces += [(depth + 1, box | {x: half}) for half in [(low, cut), (cut, high)]]
        if not pieces:
            print(f"Proved by interval arithmetic: it is impossible that {failure}.")
            return
    draw = random.Random(0)
    for count in range(400):
        box = draw.choice(pieces)[1] if count % 2 else ranges
        point = {x: somewhere(*ends, draw) for x, ends in box.items()}
        if found := meeting(condition, point, ranges, draw):
            require(False, f"it is impossible that {failure}; see {found}")
    print(f"Searched, NOT proved: at none of 400 points is it so that {failure}.")


def between(low, high, share):
    """The point that is `share` of the way through a range, which may be unbounded."""
    if low.is_finite and high.is_finite:
        return low + share * (high - low)
    if low.is_finite or high.is_finite:
        end, side = (low, 1) if low.is_finite else (high, -1)
        return end + side * (1 + abs(end)) * share / (1 - share)
    return (2 * share - 1) / (share * (1 - share))


def somewhere(low, high, draw):
    """Anywhere in the range, or very near one of its ends or its middle."""
    share, small = exact(draw.randint(1, 99), 100), exact(1, 10 ** draw.randint(0, 6))
    middle = exact(1, 2)
    near_ends = [share * small, 1 - share * small]
    near_middle = middle + (share - middle) * small
    return between(low, high, draw.choice([share, middle, *near_ends, near_middle, near_middle]))


def meeting(condition, point, ranges, draw):
    """The point if it meets the condition, after a move by Newton's method onto any equalities."""
    if holds(condition, point):
        return point
    equalities = [part for part in sp.And.make_args(condition) if isinstance(part, sp.Eq)]
    gaps = [part.lhs - part.rhs for part in equalities]
    names = [x for x in point if any(gap.has(x) for gap in gaps)]
    if not 0 < len(gaps) <= len(names):
        return None
    moving = draw.sample(names, len(gaps))
    gaps = [gap.xreplace({x: it for x, it in point.items() if x not in moving}) for gap in gaps]
    try:
        root = sp.nsolve(gaps, moving, [point[x] for x in moving], prec=80)
        root = dict(zip(moving, map(exact, root), strict=True))
    except (ValueError, TypeError, ZeroDivisionError):
        return None
    # The rest must hold on both sides of the root, or it may hold by rounding alone.
    zeros = {sp.expand(side * (it.lhs - it.rhs)) for it in equalities for side in (1, -1)}
    parts = sp.And.make_args(condition)
    closed = [it for it in parts if isinstance(it, sp.Eq | sp.LessThan | sp.GreaterThan)]
    met = [it for it in closed if sp.expand(it.lhs - it.rhs) in zeros]
    rest = sp.And(*(part for part in parts if part not in met))
    rest &= sp.And(*(sp.And(ranges[x][0] <= x, x <= ranges[x][1]) for x in moving))
    nudged = ({x: it + exact(step, 10**8) for x, it in root.items()} for step in (0, 1, -1))
    return point | root if all(holds(rest, point | it) for it in nudged) else None


def may_hold(condition, box):
    """False only if no point of the box meets the condition."""
    if isinstance(condition, sp.And | sp.Or):
        join = all if isinstance(condition, sp.And) else any
        return join(may_hold(part, box) for part in condition.args)
    if not isinstance(condition, sp.Rel):
        return bool(condition)
    gap = enclose(condition.lhs - condition.rhs, box)
    sides = {-1: gap.a < 0, 0: 0 in gap, 1: gap.b > 0}
    return any(possible and condition.func(side, 0) for side, possible in sides.items())


def enclose(expr, box):
    """An interval that holds every value of the expression on the box."""
    if expr.is_Symbol or expr.is_Rational:
        return box[expr] if expr.is_Symbol else iv.mpf(expr.p) / expr.q
    parts, name = [enclose(part, box) for part in expr.args], expr.func.__name__
    if expr.is_Add or expr.is_Mul:
        return sum(parts) if expr.is_Add else iv.fprod(parts)
    if expr.is_Pow and (expr.exp.is_Integer or parts[0].a >= 0):
        return parts[0] ** (int(expr.exp) if expr.exp.is_Integer else parts[1])
    if name in ("sin", "cos", "exp") or (name == "log" and parts[0].a > 0):
        return getattr(iv, name)(parts[0])
    if name == "sign":
        return iv.mpf([mp.sign(mp.mpf(end)) for end in (parts[0].a, parts[0].b)])
    known = {sp.pi: iv.pi, sp.E: iv.e, sp.oo: iv.inf, -sp.oo: iv.ninf}
    return iv.mpf(known.get(expr, [-mp.inf, mp.inf]))
