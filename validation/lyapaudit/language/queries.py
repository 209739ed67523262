"""Formulas and values given from Python or the command line, in the scope of a loaded audit."""

from collections.abc import Collection, Iterable, Mapping
from functools import lru_cache
from json import dumps, loads

from sympy import Symbol

from lyapaudit.arithmetic.points import meets
from lyapaudit.language import limits
from lyapaudit.language.errors import AuditFileError, located
from lyapaudit.language.loader import context_of
from lyapaudit.language.lowering import Reader
from lyapaudit.language.pasted import tidy
from lyapaudit.language.schema import formula_text
from lyapaudit.language.suggestions import suggest_or_list
from lyapaudit.model.audits import Audit
from lyapaudit.model.conditions import symbols_of
from lyapaudit.model.expressions import Point, in_order, substitute, symbol


def reader_for(audit: Audit, system: str | None = None) -> Reader:
    """Reads formulas as a claim on `system` would, with the definitions and `D`."""
    return _reader(dumps({**audit.document, "claim": []}), system)


@lru_cache(maxsize=32)
def _reader(document: str, system: str | None) -> Reader:
    context = context_of(loads(document))
    return context.reader(context.find(system))


def point_of(
    audit: Audit,
    reader: Reader,
    values: Mapping[str, object],
    among: tuple[Collection[Symbol], str] | None = None,
    known: Point | None = None,
) -> Point:
    """`known`, or else the file's constants, and then each value, which may use those before it.

    `among` gives the names that may have values, and the word for them.
    """
    symbols, what = among or (list(map(symbol, reader.scope.names)), "parameter or state")
    names = [it.name for it in symbols]
    point = dict(known or {it.symbol: it.low for it in audit.parameters if it.low == it.high})
    for typed, given in values.items():
        if (name := tidy(typed)) not in names:
            raise AuditFileError(f"{typed!r} is not a {what}{suggest_or_list(name, names)}")
        with located((name,)):
            try:
                value = reader.scalar(formula_text(given), (name,))
            except ValueError as error:
                raise AuditFileError(str(error)) from None
            require_values(value.scalar.free_symbols | symbols_of(value.guard), point)
            limits.check_towers(value.scalar, point)
            if meets(value.guard, point) is False:
                raise AuditFileError("this has no real value")
        point[symbol(name)] = substitute(value.scalar, point)
    return point


def require_values(needed: Iterable[Symbol], point: Point) -> None:
    if missing := in_order(set(needed) - point.keys()):
        raise AuditFileError(f"give a value for {', '.join(it.name for it in missing)}")
