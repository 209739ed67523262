"""Two edits that make a claim true together, found without trying every pair."""

from collections.abc import Iterator, Sequence
from itertools import combinations, islice

import numpy as np

from lyapaudit.arithmetic.native import Floats
from lyapaudit.explain.repair.changes import Change, scaling
from lyapaudit.explain.repair.monomials import simple_number
from lyapaudit.explain.repair.screen import FEW, Screen
from lyapaudit.explain.repair.terms import Term

_MOST_OF_A_KIND = 1500
_MOST_TO_SCALE = 200
_MOST_SIGNS = 50


def pairs(
    screen: Screen, terms: Sequence[Term], changes: Sequence[Change], gaps: Floats
) -> Iterator[tuple[Change, Change]]:
    """Suspects, which have yet to pass the screen. `gaps` are those that each change leaves."""
    # In these units, a gap below 1 counts as closed.
    scale = screen.tolerance[:FEW].max(axis=1, keepdims=True)
    start = (screen.residual[:FEW] / scale).ravel()
    effects = (gaps / scale).reshape(len(changes), len(start)) - start
    felt = np.flatnonzero(np.isfinite(effects).all(axis=1) & (np.abs(effects) > 1).any(axis=1))
    changes, effects = [changes[i] for i in felt.tolist()], effects[felt]
    yield from islice(_additive(changes, effects, start), _MOST_OF_A_KIND)
    yield from islice(_with_a_number(terms, changes, effects, start), _MOST_OF_A_KIND)
    # One edit may alter the effect of another, as in a product. Such pairs must be tried.
    signs = [it for it in changes if it.edit == "sign"][:_MOST_SIGNS]
    yield from combinations(signs, 2)
    others = sorted((it for it in changes if it.edit != "sign"), key=lambda it: (it.grade, it.size))
    yield from islice(((sign, it) for it in others for sign in signs), 2 * _MOST_OF_A_KIND)


def _additive(
    changes: Sequence[Change], effects: Floats, start: Floats
) -> Iterator[tuple[Change, Change]]:
    """Pairs whose effects add up to what is needed: each looks up its partner in a sorted list."""
    # Any fixed weights will do. Below 1 in all, they keep a true partner's mark within 1.
    mixture = np.cos(np.arange(len(start))) / len(start)
    marks = effects @ mixture
    order = np.argsort(marks)
    wanted = -start @ mixture - marks
    lows, highs = np.searchsorted(marks[order], [wanted - 1, wanted + 1])
    for i in np.flatnonzero(lows < highs).tolist():
        near = order[lows[i] : highs[i]]
        near = near[near > i]
        for j in near[np.abs(start + effects[i] + effects[near]).max(axis=1) < 1].tolist():
            yield changes[i], changes[j]


def _with_a_number(
    terms: Sequence[Term], changes: Sequence[Change], effects: Floats, start: Floats
) -> Iterator[tuple[Change, Change]]:
    """Pairs of a change and some numerical factor: it leaves a multiple of that term's effect."""
    by_site = {term.site: term for term in terms}
    signs = [i for i, it in enumerate(changes) if it.edit == "sign"][:_MOST_TO_SCALE]
    left = start + effects
    lengths = np.linalg.norm(left, axis=1)
    for j in signs:
        # Negating a term multiplies it by 1 - 2.
        slope = effects[j] / -2
        amounts = -left @ slope / (slope @ slope)
        parallel = np.abs(amounts) * np.linalg.norm(slope) > lengths * (1 - 1e-11)
        for i in np.flatnonzero(parallel).tolist():
            number = simple_number(1 + float(amounts[i]))
            if number is not None and abs(number) != 1:
                yield changes[i], scaling(by_site[changes[j].patch.site], number, {})
