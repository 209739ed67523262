"""A candidate edit: as arithmetic for the screen, and as text for the few that pass it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from lyapaudit.explain.repair.formulas import Formulas
from lyapaudit.explain.repair.frames import Patch
from lyapaudit.explain.repair.terms import Powers, Term, product, raised, signed
from lyapaudit.language import syntax
from lyapaudit.language.syntax import Node
from lyapaudit.model.audits import KeyPath
from lyapaudit.model.explanations import EditKind, Span

_GRADES: dict[EditKind, int] = {"sign": 1, "factor": 2, "symbol": 2, "power": 2, "term": 3}


@dataclass(frozen=True, eq=False)
class Change:
    edit: EditKind
    size: float
    """Roughly how many things it alters."""
    patch: Patch
    span: Span
    write: Callable[[], str]

    @property
    def key(self) -> KeyPath:
        return self.patch.site[0]

    @property
    def grade(self) -> int:
        """Edits of one grade are equally simple."""
        return _GRADES[self.edit]

    @property
    def drops(self) -> bool:
        return not (self.patch.keep or self.patch.weight)

    @cached_property
    def text(self) -> str:
        """What takes the place of `span`."""
        return self.write()


def negating(term: Term) -> Change:
    size = 2 if isinstance(term.node, syntax.Sum) else 1
    return Change("sign", size, Patch(term.site, keep=-1.0), term.span, term.negated)


def scaling(term: Term, number: Fraction, powers: Powers) -> Change:
    size = (abs(number) != 1) + (number < 0) + len(powers) + isinstance(term.node, syntax.Sum)
    changes_a_power = size == len(powers) == 1 and all(
        base in term.powers and term.powers[base] + n > 0 for base, n in powers.items()
    )
    edit: EditKind = "power" if term.in_exponent or changes_a_power else "factor"
    if powers:
        patch = Patch(term.site, 0.0, float(number), _as_node(powers), multiplies=True)
    else:
        patch = Patch(term.site, keep=float(number))
    return Change(edit, size, patch, term.span, lambda: term.times(number, powers))


def replacing(edit: EditKind, key: KeyPath, node: Node, other: Node, size: float) -> Change:
    patch = Patch((key, node.span), 0.0, 1.0, other)
    return Change(edit, size, patch, node.span, lambda: syntax.show(other))


def dropping(term: Term) -> Change:
    """Take a term out of its sum or, if it is in none, put 0 for it."""
    start, end = term.span
    if term.operator:
        start = len(term.text[:start].rstrip())
    elif term.within is not None:
        end = len(term.text) - len(term.text[end:].lstrip().removeprefix("+").lstrip())
    patch = Patch(term.site, keep=0.0)
    return Change("term", 1, patch, (start, end), lambda: "" if term.within else "0")


def adding(last: Term, number: Fraction, powers: Powers) -> Change:
    """Put a term after the last one of a sum, or in the place of a lone 0."""
    alone = last.within is None and not last.number
    start, end = last.node.span

    def write() -> str:
        factors = sorted(powers.items(), key=lambda it: it[1] < 0)
        text = signed(number < 0, product(abs(number), factors), leading=alone)
        return text if alone else f" {text}"

    site = (last.key, (last.within or last.node).span)
    patch = Patch(site, 1.0, float(number), _as_node(powers))
    size = 1 + len(powers) + (abs(number) != 1)
    return Change("term", size, patch, (start if alone else end, end), write)


def _as_node(powers: Powers) -> Node | None:
    factors = tuple(raised(base, exponent) for base, exponent in powers.items())
    if len(factors) < 2:
        return factors[0] if factors else None
    return syntax.Product(factors, ("*",) * (len(factors) - 1))


def edited(formulas: Formulas, changes: Sequence[Change]) -> Formulas | None:
    """The formulas that the changes touch, as they leave them. None if two changes collide."""
    result: Formulas = {}
    cuts = [(*_narrowed(formulas[it.key], it), it.key) for it in changes]
    untouched = {key: len(formulas[key]) for *_, key in cuts}
    for start, end, text, key in sorted(cuts, key=lambda it: it[:2], reverse=True):
        if end > untouched[key]:
            return None
        formula = result.get(key, formulas[key])
        result[key], untouched[key] = formula[:start] + text + formula[end:], start
    return result


def _narrowed(formula: str, change: Change) -> tuple[int, int, str]:
    """The change without the characters that it keeps at either end."""
    start, end = change.span
    old, new = formula[start:end], change.text
    tail = _shared(old[::-1], new[::-1])
    old, new = old[: len(old) - tail], new[: len(new) - tail]
    head = _shared(old, new)
    return start + head, end - tail, new[head:]


def _shared(first: str, second: str) -> int:
    """The length of the start that two texts have in common."""
    differ = (i for i, (a, b) in enumerate(zip(first, second, strict=False)) if a != b)
    return next(differ, min(len(first), len(second)))
