"""A claim in plain floats, through `lambdify`. Only the file reader is shared with the toolkit."""

import numpy as np
import sympy

from lyapaudit.model.conditions import AllOf, Relation, all_of, conjuncts, specialise, symbols_of
from lyapaudit.model.expressions import derivative, jacobian

_FUNCTIONS = {"Step": lambda x: 1.0 * (x > 0), "Minimum": np.minimum, "Maximum": np.maximum}


class Plain:
    """The hypotheses as a test on columns of values, and the claim as expressions."""

    def __init__(self, claim):
        self.claim, system = claim, claim.system
        known = {it.symbol: it.low for it in claim.parameters if it.low == it.high} | dict(
            claim.fixed
        )
        self.known = {name: value.xreplace(known) for name, value in known.items()}
        self.states = list(system.states) if system else []
        self.gaps, self.goal = self._statement()
        hypotheses = [claim.assume, claim.when, claim.domain]
        hypotheses += (
            [system.valid, system.defined]
            if system and claim.kind not in ("stable", "unstable")
            else []
        )
        self.hypotheses = specialise(all_of(*hypotheses), self.known)
        self.ranges = {
            it.symbol: (float(it.low), float(it.high))
            for it in claim.parameters
            if it.symbol not in known
        }
        self.ranges |= dict.fromkeys(
            [*self.states, *(it.symbol for it in claim.signals)], (-np.inf, np.inf)
        )
        self.ranges[claim.time] = (0.0, np.inf)
        self.names = list(self.ranges)

    def _statement(self):
        claim, system = self.claim, self.claim.system
        if claim.kind == "identity" and claim.sides[0].shape == claim.sides[1].shape:
            return list(zip(*claim.sides, strict=True)), None
        if claim.kind == "same-system":
            pairs = zip(claim.equals.states, claim.equals.rates, strict=True)
            return [
                (system.along(claim.change[x]), f.xreplace(claim.change)) for x, f in pairs
            ], None
        if claim.kind in ("solution", "stable", "unstable") and not system.lags:
            pairs = zip(system.states, system.rates, strict=True)
            own = (
                (lambda x: claim.at[x])
                if system.discrete
                else (lambda x: derivative(claim.at[x], claim.time))
            )
            return [(f.xreplace(claim.at), own(x)) for x, f in pairs], None
        return [], specialise(claim.then, self.known) if claim.kind == "implies" else None

    def function(self, exprs):
        body = [sympy.S(expr).xreplace(self.known) for expr in exprs]
        compiled = sympy.lambdify(self.names, body, [_FUNCTIONS, "numpy"], dummify=True, cse=True)
        return lambda columns: np.array(
            np.broadcast_arrays(*compiled(*columns), columns[0])[:-1], float
        )

    def test(self, condition, slack=0.0):
        """A test of the condition; a positive `slack` passes whatever only just fails."""
        if isinstance(condition, Relation):
            value = self.function([condition.expr])
            return {
                "<": lambda c: value(c)[0] < slack,
                "<=": lambda c: value(c)[0] <= slack,
                "=": lambda c: np.abs(value(c)[0]) <= max(slack, 1e-12),
                "!=": lambda c: (value(c)[0] != 0) | (slack > 0),
            }[condition.op]
        parts, every = (
            [self.test(part, slack) for part in condition.parts],
            isinstance(condition, AllOf),
        )
        join = np.logical_and if every else np.logical_or
        return lambda c: join.reduce([np.full(np.shape(c[0]), every), *(part(c) for part in parts)])

    def solved_equalities(self):
        """For each equality among the hypotheses, a variable's column and a formula for it."""
        used = set()
        for part in conjuncts(self.hypotheses):
            if isinstance(part, Relation) and part.op == "=":
                name = min(
                    symbols_of(part) - used, key=lambda x: (sympy.degree(part.expr, x), x.name)
                )
                used |= symbols_of(part)
                yield self.names.index(name), self.function(sympy.solve(part.expr, name)[-1:])

    def linearisation(self):
        system = self.claim.system
        return self.function(jacobian(system.rates, system.states).xreplace(self.claim.at))
