"""Edits that make a claim true only by emptying it of meaning."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence

from lyapaudit.explain.repair.changes import Change
from lyapaudit.explain.repair.formulas import Document, Formulas, is_derivative, names_behind
from lyapaudit.explain.repair.terms import Term, terms_of
from lyapaudit.language import syntax
from lyapaudit.language.parser import parse


def emptiness(document: Document, formulas: Formulas, moving: Collection[str]) -> Counter[str]:
    """How often the formulas show each sign of saying nothing. A repair must add to none."""
    nonzero = {key[:2] for key, text in formulas.items() if text != "0"}
    found = Counter({"matrices of zeros": len({key[:2] for key in formulas} - nonzero)})
    for key, text in formulas.items():
        tree, terms = parse(text), list(terms_of(key, text))
        sums: dict[int, list[Term]] = {}
        for term in terms:
            sums.setdefault(id(term.within or term), []).append(term)
            found["factors that cancel"] += sum(not n for n in term.powers.values())
        found["terms that cancel"] += sum(map(_cancelling, sums.values()))
        varying = [syntax.children(it)[0] for it in syntax.walk(tree) if is_derivative(it)]
        varying += [tree] * (key[0] == "claim" and key[2] != "equation")
        found["derivatives of constants"] += sum(
            not any(name in moving for name in names_behind([syntax.show(it)], document))
            for it in varying
        )
        if key[0] == "claim" and isinstance(tree, syntax.Comparison):
            left, right = (_side(side, document) for side in tree.operands)
            # Two sums that come to agree have had a term mended, and neither has been replaced.
            are_sums = all(isinstance(side, syntax.Sum) for side in tree.operands)
            found["one side for the other"] += left == right and not are_sums
    return found


def rewrites_both_sides(formulas: Formulas, changes: Sequence[Change]) -> bool:
    """Two edits that each give one side of an equation other symbols make another claim of it."""
    if len(changes) < 2 or changes[0].key != changes[1].key or changes[0].key[0] != "claim":
        return False
    tree = parse(formulas[changes[0].key])
    if not isinstance(tree, syntax.Comparison) or any(it.patch.other is None for it in changes):
        return False
    are_terms = not any(isinstance(side, syntax.Sum) for side in tree.operands)
    return are_terms and len({it.span[0] < tree.operands[1].span[0] for it in changes}) == 2


def _cancelling(terms: Iterable[Term]) -> int:
    """How many of the terms differ from another only by a number."""
    likes = [frozenset(term.powers.items()) for term in terms]
    return len(likes) - len(set(likes))


def _side(node: syntax.Node, document: Document) -> object:
    """What is left of a side without its brackets, its number and the names that it goes by."""
    definitions = document.get("define", {})
    term = Term((), "", node)
    match list(term.powers.items()):
        case [(syntax.Group(inner), 1)] if not isinstance(inner, syntax.Sum):
            return _side(inner, document)
        case [(syntax.Name(name), 1)] if isinstance(definitions.get(name), str):
            inner = parse(definitions[name])
            if not isinstance(inner, syntax.Sum):
                return _side(inner, document)
    return dict(term.powers)
