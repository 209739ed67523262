"""Slips in which one bracket of a pair opens or closes at the wrong factor."""

from collections.abc import Iterator

from lyapaudit.explain.repair.changes import Change, replacing
from lyapaudit.explain.repair.terms import Term, factors_of
from lyapaudit.language import syntax
from lyapaudit.language.parser import parse


def moved_brackets(term: Term) -> Iterator[Change]:
    """Such as `(a + b)*c` to `(a + b*c)`, and back: a factor comes to cover more terms or fewer."""
    if isinstance(term.node, syntax.Sum):  # It has no brackets of its own.
        return
    start, end = term.node.span
    for bracket, place in _moves(term):
        characters = list(term.text[start:end])
        taken = characters.pop(bracket - start)
        characters.insert(place - start - (bracket < place), taken)
        yield replacing("factor", term.key, term.node, parse("".join(characters)), 1)


def _moves(term: Term) -> Iterator[tuple[int, int]]:
    """The place of a bracket round a sum, and a place between factors to which it may go."""
    factors = term.typed_factors
    for index, group in enumerate(factors):
        if isinstance(group, syntax.Group) and isinstance(group.inner, syntax.Sum):
            first, *_, last = group.inner.operands
            for factor in (*factors[:index], *factors_of(first)[1:]):
                yield group.span[0], factor.span[0]
            for factor in (*factors_of(last)[:-1], *factors[index + 1 :]):
                yield group.span[1] - 1, factor.span[1]
