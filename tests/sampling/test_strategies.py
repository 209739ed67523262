import numpy as np
import pytest
import sympy
from hypothesis import find, given, settings
from sympy import Rational, S

from lyapaudit.model.conditions import all_of, any_of, compare
from lyapaudit.model.expressions import symbol
from lyapaudit.model.regions import Region, Variable
from lyapaudit.sampling.draws import draw
from lyapaudit.sampling.sampler import Sampler
from lyapaudit.sampling.strategies import inside, near_edge

a, b, c = map(symbol, "abc")
BOX = tuple(Variable(name, S(-5), S(5)) for name in (a, b, c))
FREE = tuple(map(Variable, (a, b, c)))
POSITIVE = all_of(compare(a, ">"), compare(c, ">"))
MILLIONTH = Rational(1, 10**6)

# Each with a test of membership that owes nothing to the toolkit.
REGIONS = {
    "sliver": (
        Region(BOX, all_of(POSITIVE, compare(c, "<", a * b), compare(a * b, "<", c + MILLIONTH))),
        lambda a, b, c: a > 0 and 0 < c < a * b < c + MILLIONTH,
    ),
    "speck": (
        Region(FREE, compare((a - 3) ** 2 + (b - 7) ** 2 + c**2, "<", MILLIONTH)),
        lambda a, b, c: (a - 3) ** 2 + (b - 7) ** 2 + c**2 < MILLIONTH,
    ),
    "sphere": (
        Region(FREE, compare(a**2 + b**2 + c**2, "=", 1)),
        lambda a, b, c: a**2 + b**2 + c**2 == 1,
    ),
    "curve": (
        Region(BOX, all_of(compare(a + b, "=", 1), compare(a * b, "=", c))),
        lambda a, b, c: a + b == 1 and a * b == c and abs(c) <= 5,
    ),
    "waves": (Region(BOX, compare(sympy.sin(a), "=")), lambda a, b, c: sympy.sin(a) == 0),
    "idle equality": (
        Region(BOX, any_of(compare(a * b, ">", 1), compare(a**2 + 1, "="))),
        lambda a, b, c: a * b > 1,
    ),
    "far": (Region(FREE, compare(a * b, ">", 10**9)), lambda a, b, c: a * b > 10**9),
    "pinched": (
        Region(BOX, all_of(compare(a, "<=", b * c), compare(b * c, "<=", a))),
        lambda a, b, c: a == b * c,
    ),
}


@pytest.mark.parametrize("name", REGIONS)
@pytest.mark.parametrize("strategy", [inside, near_edge])
def test_thin_regions_give_varied_members_with_health_checks_on(name, strategy):
    region, is_member = REGIONS[name]
    seen = set()

    @settings(max_examples=60)
    @given(strategy(region))
    def collect(point):
        assert is_member(*point.values())
        seen.add(tuple(point.values()))

    collect()
    assert len(seen) >= 15


def test_a_product_that_is_zero_is_sampled_on_both_branches():
    points = draw(inside(Region(FREE, compare(a * b, "="))), 60, seed=0)
    assert {(point[a] == 0, point[b] == 0) for point in points} >= {(True, False), (False, True)}


def test_an_unbounded_range_is_sampled_over_many_orders_of_magnitude():
    sizes = [abs(point[a]) for point in draw(inside(Region(FREE)), 200, seed=0) if point[a]]
    assert min(sizes) < 1e-4
    assert max(sizes) > 1e4


def test_a_closed_edge_is_hit_exactly_and_an_open_one_approached():
    for op, hits in (("<=", True), ("<", False)):
        region = Region(BOX, all_of(POSITIVE, compare(c, op, a * b)))
        gaps = [p[a] * p[b] - p[c] for p in draw(near_edge(region), 100, seed=0)]
        assert (0 in gaps) == hits
        assert min(gap for gap in gaps if gap) < 1e-3


def test_examples_shrink_to_small_rationals():
    point = find(inside(Region(BOX, POSITIVE)), lambda p: p[a] * p[b] > p[c])
    assert all(max(abs(value.p), value.q) <= 11 for value in point.values())


def test_a_sweep_fills_a_sliver_and_repeats_with_its_seed():
    sampler = Sampler(REGIONS["sliver"][0])
    rows = sampler.sweep(4000, np.random.default_rng(1))
    gaps = rows[:, 0] * rows[:, 1] - rows[:, 2]
    assert len(rows) > 3900
    assert ((gaps > 0) & (gaps < 1.000001e-6)).all()
    assert np.histogram(rows[:, 2], bins=5, range=(0, 5))[0].min() > 50
    assert (rows == sampler.sweep(4000, np.random.default_rng(1))).all()
