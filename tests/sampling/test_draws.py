import numpy as np

from lyapaudit.model.conditions import all_of, compare
from lyapaudit.model.expressions import symbol
from lyapaudit.model.regions import Region, Variable
from lyapaudit.sampling.draws import batches, draw
from lyapaudit.sampling.sampler import Sampler
from lyapaudit.sampling.strategies import several_below

PAIRS = several_below(10**6, 2).map(tuple)


def test_many_examples_come_in_short_runs_that_differ_and_repeat():
    runs = list(batches(PAIRS, 300, seed=1))
    assert [len(run) for run in runs] == [64, 64, 64, 64, 44]
    assert len({pair for run in runs for pair in run}) > 250
    assert draw(PAIRS, 300, seed=1) == [pair for run in runs for pair in run]


def test_the_runs_end_with_the_first_example_that_is_accepted():
    wanted = draw(PAIRS, 300, seed=1)[100]
    *_, last = runs = list(batches(PAIRS, 300, seed=1, until=wanted.__eq__))
    assert (len(runs), last[-1]) == (2, wanted)


def test_variables_of_one_kind_are_often_of_one_size():
    """Drawn one by one, fewer than one row in 10,000 would have these eight sizes."""
    small, large = ([symbol(f"{stem}{n}") for n in range(4)] for stem in "ak")
    signs = all_of(*(compare(a, ">") for a in small), *(compare(k, "<") for k in large))
    sampler = Sampler(Region(tuple(map(Variable, small + large)), signs))
    rows = np.abs(sampler.sweep(4000, np.random.default_rng(0)))
    assert ((rows[:, :4] < 0.03).all(axis=1) & (rows[:, 4:] > 30).all(axis=1)).mean() > 0.003
