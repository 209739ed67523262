"""The edits that cannot be listed: a factor or a missing term is solved for, and recognised."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import chain, combinations_with_replacement, compress, islice, product
from typing import NamedTuple

import numpy as np

from lyapaudit.arithmetic.native import Flags, Floats
from lyapaudit.explain.repair import floats
from lyapaudit.explain.repair.changes import Change, adding, scaling
from lyapaudit.explain.repair.monomials import SPARE_POINTS, Monomials, simple_number
from lyapaudit.explain.repair.screen import Screen
from lyapaudit.explain.repair.terms import Powers, Term
from lyapaudit.explain.repair.vocabulary import Vocabulary, Word
from lyapaudit.language.syntax import Group, Node

_TRIALS = (Fraction(1), Fraction(-1, 2))
_MOST_SHAPES = 72
_MOST_ALTERED = 5
_MOST_SPELT = 40
_MOST_GUESSES = 800


class _Slot(NamedTuple):
    """An unknown u. The term is multiplied by 1 + u or, given a `shape`, followed by u*shape."""

    term: Term
    shape: Powers | None = None

    @property
    def is_factor(self) -> bool:
        return self.shape is None

    @property
    def neutral(self) -> int:
        """The number that fills it when u is 0."""
        return 1 if self.is_factor else 0

    @property
    def most_moving(self) -> int:
        """A factor that brought in several states would be a new term in all but name."""
        if self.is_factor:
            return 1
        return 0 if self.shape else _MOST_ALTERED

    def filled(self, number: Fraction, powers: Powers) -> Change:
        if self.shape is None:
            return scaling(self.term, number, powers)
        merged = {
            it: powers.get(it, 0) + self.shape.get(it, Fraction(0)) for it in (*powers, *self.shape)
        }
        return adding(self.term, number, {base: n for base, n in merged.items() if n})


def solved(screen: Screen, vocabulary: Vocabulary, terms: Sequence[Term]) -> Iterator[Change]:
    """Edits that may mend at least one of the claim's equations at the screen's points."""
    words = {key: vocabulary.words(key) for key in screen.formulas}
    slots = [slot for term in terms for slot in _slots(term, words[term.key], screen)]
    slots.sort(key=lambda it: not it.is_factor)
    points = min(screen.count, max(map(len, words.values()), default=0) + SPARE_POINTS)
    if not slots:
        return
    roots, curved = _roots(screen, slots, points)
    roots += np.array([it.neutral for it in slots])[:, None, None]
    hard = compress(slots, curved)
    guesses = (change for slot in hard for change in _guesses(slot, words[slot.term.key]))
    yield from islice(guesses, _MOST_GUESSES)
    for slot, candidates in zip(slots, roots, strict=True):
        for number in _constants(candidates):
            yield slot.filled(number, {})
    groups: dict[tuple[Word, ...], list[int]] = {}
    for index in np.flatnonzero(np.isfinite(roots[:, :, 0]).all(axis=1)).tolist():
        slot = slots[index]
        usable = tuple(it for it in words[slot.term.key] if not (slot.shape and it.moves))
        groups.setdefault(usable, []).append(index)
    spelt = (
        _spelt(Monomials(group, points), group, [slots[i] for i in members], roots[members, :, 0])
        for group, members in groups.items()
    )
    yield from filter(None, islice(chain.from_iterable(spelt), _MOST_SPELT))


def _slots(term: Term, words: Sequence[Word], screen: Screen) -> Iterator[_Slot]:
    if term.number:
        yield _Slot(term)
    if term.is_last and screen.original.shapes.get(term.site) == (1, 1):
        yield _Slot(term, {})
        # Under a derivative only a constant can be solved for, so the rest is listed.
        if term.site in screen.original.differentiated and (term.within or term.is_whole_formula):
            yield from (_Slot(term, shape) for shape in _shapes(words, screen))


def _shapes(words: Sequence[Word], screen: Screen) -> Iterator[Powers]:
    """Products of what moves, to the fourth degree, for a missing term to be a multiple of."""
    defined = screen.document.get("define", {})
    moving = (it for it in words if it.moves and floats.is_scalar(it.value))
    every = [it for it in moving if not isinstance(it.node, Group)]
    bases = [it.node for it in every if not it.uses & defined.keys()]
    pure = ((it.node,) * degree for degree in (1, 2) for it in every)
    high = ((base,) * degree for degree in (3, 4) for base in bases)
    mixed = (
        it for n in (2, 3, 4) for it in combinations_with_replacement(bases, n) if it[0] != it[-1]
    )
    for factors in islice(chain(pure, high, mixed), _MOST_SHAPES):
        yield {base: Fraction(factors.count(base)) for base in factors}


def _roots(screen: Screen, slots: Sequence[_Slot], points: int) -> tuple[Floats, Flags]:
    """Three guesses at u, by slot and point, from the failing equation that it moves most.

    The first is right if u enters linearly or through one divisor; the others, if it is squared.
    The flags mark the slots in which it does not enter linearly.
    """
    start, limit = screen.residual[:points], screen.tolerance[:points]
    versions = [[it.filled(u + it.neutral, {}).patch] for it in slots for u in _TRIALS]
    moves = screen.gaps(versions, points).reshape(len(slots), 2, *start.shape) - start
    felt = ((np.abs(moves[:, 0]) > limit) & (np.abs(start) > limit)).sum(axis=1)
    rows = felt.argmax(axis=1)
    a, b = map(float, _TRIALS)
    # The slopes of the chords from u = 0 to each trial.
    first, second = (moves[np.arange(len(slots)), i, :, rows] / u for i, u in enumerate((a, b)))
    gap = start[:, rows].T
    # Through both trials, the gap is fitted as gap + slope*u + curve*u^2 ...
    curve = (first - second) / (a - b)
    slope = first - a * curve
    spread = np.sqrt(slope**2 - 4 * curve * gap)
    # ... and as gap + gain*u/(1 + pole*u).
    pole = (second - first) / (a * first - b * second)
    gain = first * (1 + a * pole)
    squared = [(sign * spread - slope) / (2 * curve) for sign in (1, -1)]
    roots = np.stack([-gap / (gain + gap * pole), *squared], axis=-1)
    matters = felt.any(axis=1)
    curved = matters & (np.abs(curve) > 1e-6 * np.abs(slope)).any(axis=1)
    return np.where(matters[:, None, None], roots, np.nan), curved


def _guesses(slot: _Slot, words: Sequence[Word]) -> Iterator[Change]:
    """For a slot whose roots may be wrong: each parameter in turn."""
    one = Fraction(1)
    names = [it for it in words if it.is_name and floats.is_scalar(it.value)]
    parameters: list[Powers] = [{it.node: one} for it in names if not it.moves]
    if slot.shape is None:
        for powers in parameters:
            yield slot.filled(one, powers)
            yield slot.filled(one, dict.fromkeys(powers, -one))
    elif len(slot.shape) <= 1 and sum(slot.shape.values()) <= 2:
        movers = [] if slot.shape else [{it.node: one} for it in names if it.moves]
        for powers, mover, sign in product([{}, *parameters], [{}, *movers], (one, -one)):
            yield slot.filled(sign, {**powers, **mover})


def _constants(roots: Floats) -> list[Fraction]:
    """The simple numbers that are roots at each of the first two points."""
    agree = np.abs(roots[0, :, None] / roots[min(1, len(roots) - 1)] - 1) < 1e-6
    numbers = (simple_number(float(value)) for value in roots[0, agree.any(axis=1)])
    return list(dict.fromkeys(filter(None, numbers)))


def _spelt(
    monomials: Monomials, words: Sequence[Word], slots: Sequence[_Slot], values: Floats
) -> Iterator[Change | None]:
    """None for each match that turns out not to be a small edit."""
    moving: set[Node] = {word.node for word in words if word.moves}
    for index, binomial, power in monomials.matches(values):
        slot, value = slots[index], values[index]
        if np.ptp(value) <= 1e-6 * abs(value[0]):
            continue
        found = monomials.spell(value, binomial, power, slot.term.powers if slot.is_factor else {})
        if found is None:
            yield None
            continue
        number, powers = found
        small = len(powers) <= _MOST_ALTERED and len(moving & powers.keys()) <= slot.most_moving
        yield slot.filled(number, powers) if small else None
