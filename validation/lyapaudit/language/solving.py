"""Equations that are linear in some unknowns, solved for them."""

from collections.abc import Collection, Sequence

import sympy
from sympy import Expr, ImmutableMatrix, Symbol

from lyapaudit.language import limits, matrices
from lyapaudit.language.errors import AuditFileError
from lyapaudit.model.conditions import FALSE, Condition, all_of, compare
from lyapaudit.model.expressions import derivative, jacobian, substitute


def is_affine(expr: Expr, unknowns: Collection[Symbol]) -> bool:
    """Judged by form. A test by derivatives would pass `sign(x')`."""
    involved = [part for part in expr.args if not part.free_symbols.isdisjoint(unknowns)]
    if not involved:
        return True
    if expr.is_Add or (expr.is_Mul and len(involved) == 1):
        return all(is_affine(part, unknowns) for part in involved)
    return False


def solve(
    residuals: Sequence[Expr], unknowns: Sequence[Symbol]
) -> tuple[dict[Symbol, Expr], Condition]:
    """The unknowns that make every residual 0, and where they are unique."""
    solution: dict[Symbol, Expr] = {}
    guards = []
    pending = [(residual, residual.free_symbols & set(unknowns)) for residual in residuals]
    while pending:
        block, names = _smallest_block(pending)
        ordered = [unknown for unknown in unknowns if unknown in names]
        found, divisor = _solve_block([substitute(pending[i][0], solution) for i in block], ordered)
        limits.check_size(found)
        solution.update(zip(ordered, found, strict=True))
        guards.append(compare(divisor, "!="))
        pending = [(it, uses - names) for i, (it, uses) in enumerate(pending) if i not in block]
    return solution, all_of(*guards)


def _smallest_block(pending: Sequence[tuple[Expr, set[Symbol]]]) -> tuple[list[int], set[Symbol]]:
    """An equation with one unknown left, or else a group of equations coupled to each other."""
    first = min(range(len(pending)), key=lambda i: len(pending[i][1]))
    block, names = [first], set(pending[first][1])
    while len(block) < len(names):
        joined = [i for i, (_, uses) in enumerate(pending) if i not in block and uses & names]
        if not joined:
            break
        block.append(min(joined, key=lambda i: len(pending[i][1] - names)))
        names |= pending[block[-1]][1]
    return block, names


def _solve_block(residuals: Sequence[Expr], unknowns: Sequence[Symbol]) -> tuple[list[Expr], Expr]:
    rests = [-substitute(it, dict.fromkeys(unknowns, sympy.S.Zero)) for it in residuals]
    if len(residuals) != len(unknowns):
        numerators, divisor = rests, sympy.S.Zero
    elif len(unknowns) == 1:
        numerators, divisor = rests, derivative(residuals[0], unknowns[0])
    else:
        adjugate, divisor = matrices.adjugate_and_determinant(jacobian(residuals, unknowns))
        numerators = list(matrices.product(adjugate, ImmutableMatrix(rests)))
    if compare(divisor, "!=") == FALSE:
        raise AuditFileError(
            "these equations do not determine the highest derivatives: one repeats another, or "
            "has no highest derivative. Put an algebraic relation under [define]"
        )
    return [numerator / divisor for numerator in numerators], divisor
