"""Proof against conclusion: each of a paper's results, summed up with the steps that it uses."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Protocol

from lyapaudit.model.explanations import Conclusion, Outcome

_HOLDS = {"proved": "proved", "supported": "supported by a search, without a proof"}
_FAILS = ("refuted", "vacuous")


class Judged(Protocol):
    """A claim with its verdict. A `Finding` is one."""

    @property
    def id(self) -> str: ...
    @property
    def role(self) -> str | None: ...
    @property
    def rests_on(self) -> Sequence[str]: ...
    @property
    def verdict(self) -> str: ...


def conclude(claims: Iterable[Judged]) -> tuple[Conclusion, ...]:
    """The results among one audit's claims, worst first and otherwise in the order given.

    A result is a `conclusion`, a `misprint`, or a claim with no role on which nothing rests.
    """
    by_id = {claim.id: claim for claim in claims}
    used = {step for claim in by_id.values() for step in claim.rests_on}
    conclusions = (
        _sum_up(claim, by_id)
        for claim in by_id.values()
        if claim.role in ("conclusion", "misprint") or (claim.role is None and claim.id not in used)
    )
    return tuple(sorted(conclusions, key=lambda it: list(Outcome).index(it.outcome)))


def _sum_up(claim: Judged, by_id: Mapping[str, Judged]) -> Conclusion:
    verdicts = {it: by_id[it].verdict if it in by_id else None for it in _steps(claim, by_id)}
    failed = tuple(it for it, verdict in verdicts.items() if verdict in _FAILS)
    undecided = tuple(it for it, verdict in verdicts.items() if verdict not in (*_HOLDS, *_FAILS))
    outcome, summary = _outcome(claim, bool(failed))
    if failed:
        named = [
            f"{it} (a likely misprint)" if by_id[it].role == "misprint" else it for it in failed
        ]
        summary += _listed("Failed", named)
    if undecided:
        summary += _listed("Undecided", undecided)
    return Conclusion(
        id=claim.id,
        outcome=outcome,
        summary=summary,
        failed_steps=failed,
        undecided_steps=undecided,
    )


def _listed(adjective: str, steps: Sequence[str]) -> str:
    return f" {adjective} {'steps' if len(steps) > 1 else 'step'}: {', '.join(steps)}."


def _outcome(claim: Judged, proof_fails: bool) -> tuple[Outcome, str]:
    if claim.verdict in _HOLDS and proof_fails:
        how = _HOLDS[claim.verdict]
        return Outcome.PROOF_FAILS, f"Holds ({how}), though its published proof does not."
    if claim.verdict in _HOLDS:
        return Outcome.CONFIRMED, f"Confirmed: {_HOLDS[claim.verdict]}."
    if claim.verdict == "refuted" and claim.role == "misprint":
        return Outcome.MISPRINT, "A likely misprint: false as printed."
    if claim.verdict == "refuted":
        return Outcome.FALSE, "False."
    if claim.verdict == "vacuous":
        return Outcome.UNDECIDED, "Undecided: no values meet its hypotheses, so it says nothing."
    why = "its check failed" if claim.verdict == "error" else "neither shown nor refuted"
    return Outcome.UNDECIDED, f"Undecided: {why}."


def _steps(claim: Judged, by_id: Mapping[str, Judged]) -> list[str]:
    """All that the claim rests on, the nearest first."""
    found = [claim.id]
    for step in found:
        below = by_id[step].rests_on if step in by_id else ()
        found += [it for it in dict.fromkeys(below) if it not in found]
    return found[1:]
