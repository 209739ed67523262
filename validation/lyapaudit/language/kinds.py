"""Which keys each kind of claim takes, and on which systems it has a meaning."""

from collections.abc import Mapping
from typing import Any

from lyapaudit.language.errors import AuditFileError
from lyapaudit.model.audits import KeyPath
from lyapaudit.model.claims import Kind
from lyapaudit.model.systems import System

STATIC_KINDS = (Kind.IDENTITY, Kind.IMPLIES, Kind.FEASIBLE)

_CODED_KINDS = (Kind.STABLE, Kind.UNSTABLE, Kind.CONVERGES, Kind.IMPLIES, Kind.FEASIBLE)
_REQUIRED = {
    Kind.IDENTITY: "equation",
    Kind.IMPLIES: "then",
    Kind.SAME_SYSTEM: "equals",
    Kind.SOLUTION: "at",
    Kind.EQUILIBRIA: "points",
    Kind.LYAPUNOV: "V",
}
_OWN_KEYS = {
    Kind.IDENTITY: ("equation", "domain"),
    Kind.IMPLIES: ("then", "domain"),
    Kind.FEASIBLE: (),
    Kind.SAME_SYSTEM: ("equals", "change", "domain"),
    Kind.SOLUTION: ("at",),
    Kind.EQUILIBRIA: ("points", "complete", "domain"),
    Kind.LYAPUNOV: ("V", "strict", "local", "at", "domain"),
    Kind.STABLE: ("at", "exact", "sense", "V"),
    Kind.UNSTABLE: ("at",),
    Kind.CONVERGES: ("at", "to", "domain", "V"),
    Kind.INVARIANT: ("domain",),
}


def check_keys(kind: Kind, table: Mapping[str, Any], key: KeyPath) -> None:
    """What can be judged before the claim's system is known."""
    if kind in _REQUIRED and _REQUIRED[kind] not in table:
        raise AuditFileError(f"a claim of kind {kind} needs `{_REQUIRED[kind]}`", key=key)
    if table.get("then") == []:
        raise AuditFileError("`then` needs at least one condition", key=(*key, "then"))
    if table.get("to") == "any-equilibrium" and "at" in table:
        raise AuditFileError('`at` has no meaning beside to = "any-equilibrium"', key=(*key, "at"))


def check_meaning(
    kind: Kind, table: Mapping[str, Any], key: KeyPath, system: System | None, other: System | None
) -> None:
    """Refuse a kind, or a key, that has no meaning here. `other` is the system of `equals`."""
    coded = any(it.model is not None for it in (system, other) if it)
    if coded and kind not in _CODED_KINDS:
        raise AuditFileError(
            f"a claim of kind {kind} needs equations, and a coded model has none. "
            f"It takes: {', '.join(_CODED_KINDS)}",
            key=(*key, "kind"),
        )
    for name in table:
        users = [it for it, own in _OWN_KEYS.items() if name in own]
        if users and kind not in users:
            problem = (
                f"a claim of kind {kind} does not use `{name}`, which is for: {', '.join(users)}"
            )
            raise AuditFileError(problem, key=(*key, name))
    if "sense" in table and not (system and system.diffusion):
        raise AuditFileError("`sense` has no meaning without noise", key=(*key, "sense"))
    if "V" in table and coded:
        raise AuditFileError("`V` needs equations, and a coded model has none", key=(*key, "V"))
    if system and other and system.discrete != other.discrete:
        raise AuditFileError("a map and a flow cannot be the same system", key=(*key, "equals"))
