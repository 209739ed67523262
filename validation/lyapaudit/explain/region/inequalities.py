"""Which of a claim's printed inequalities let in too much, and which shut out too much."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from lyapaudit.checks.outside import Exterior
from lyapaudit.checks.problem import Problem
from lyapaudit.explain.region.facts import Facts
from lyapaudit.explain.region.survey import Survey
from lyapaudit.language import syntax
from lyapaudit.language.loader import context_of
from lyapaudit.language.parser import parse
from lyapaudit.model.audits import Audit, Entry
from lyapaudit.model.conditions import (
    Condition,
    all_of,
    any_of,
    closure,
    compare,
    conjuncts,
    negate,
    relations,
    specialise,
    symbols_of,
)
from lyapaudit.sampling.sampler import sampler_of

_CLEARLY = 1e-4
_MOST_BEYOND = 24


@dataclass(frozen=True)
class Printed:
    text: str
    condition: Condition
    others: Condition
    """The rest of `when`."""

    @property
    def edge(self) -> Condition:
        """Where it is just met or just missed, and the others are met."""
        *guards, last = conjuncts(self.condition)
        ends = (compare(it.expr, "=") for it in relations(last) if it.op != "!=")
        return all_of(self.others, *guards, closure(last), any_of(*ends))

    @property
    def beyond(self) -> Condition:
        return all_of(self.others, negate(self.condition))


def printed(audit: Audit, entry: Entry, problem: Problem) -> list[Printed]:
    """`when`, cut at each `and` and at each link of a chain, less what holds no real parameter."""
    table = audit.document["claim"][entry.index]
    texts = [it for text in table.get("when", []) for it in _links(parse(text))]
    if not texts:
        return []
    context = context_of(audit.document, [table])
    reader = context.reader(context.find(table.get("system")))
    parts = {text: specialise(reader.condition(text), problem.constants) for text in texts}
    return [
        Printed(text, condition, all_of(*(it for other, it in parts.items() if other != text)))
        for text, condition in parts.items()
        if symbols_of(condition) - problem.auxiliary
    ]


def _links(node: syntax.Node) -> Iterator[str]:
    match syntax.ungrouped(node):
        case syntax.And(operands):
            for operand in operands:
                yield from _links(operand)
        case syntax.Comparison(operands, operators):
            for pair, operator in zip(pairwise(operands), operators, strict=True):
                yield syntax.show(syntax.Comparison(pair, (operator,)))
        case other:
            yield syntax.show(other)


class Exactly:
    """Each answer of yes rests on an exact point."""

    def __init__(self, problem: Problem, parts: Sequence[Condition], refuted: bool) -> None:
        self.problem, self.parts = problem, parts
        self._some = Facts(problem.prover, problem.parameters).example
        when = problem.claim.when
        self.missing = [it for it in parts if refuted and self._some(when, negate(it))]

    def too_weak(self, it: Printed) -> bool:
        # A point on an open edge counts if it fails so clearly that claimed points near it do.
        related = (part for part in self.missing if symbols_of(part) & symbols_of(it.condition))
        failures = (
            any_of(negate(closure(part)), all_of(it.condition, negate(part))) for part in related
        )
        return any(self._some(it.edge, failure) for failure in failures)

    def too_strict(self, it: Printed) -> bool:
        point = self._some(it.beyond, *self.parts)
        return point is not None and bool(Exterior(self.problem).holds(point))


class Numerically:
    """Each answer of yes rests on a clear growth or decay, in floating point."""

    def __init__(self, survey: Survey, count: int, refuted: bool) -> None:
        self.survey, self.problem, self.count, self.refuted = survey, survey.problem, count, refuted

    def too_weak(self, it: Printed) -> bool:
        if not self.refuted:
            return False
        rng = np.random.default_rng(self.problem.settings.seed)
        rows = sampler_of(self.problem.parameters.where(it.edge)).sweep(self.count, rng, widest=1)
        return bool(len(rows) and (self.survey.growth(rows) > _CLEARLY).any())

    def too_strict(self, it: Printed) -> bool:
        rows = self.survey.meeting(it.beyond)[: self.count]
        stable = rows[self.survey.growth(rows) < -_CLEARLY] if len(rows) else rows
        exterior = Exterior(self.problem)
        return any(exterior.seems_to_hold(row[None])[0] for row in stable[:_MOST_BEYOND])
