"""What a repair does to the other claims of its file, found by checking them with and without."""

from dataclasses import dataclass, field, replace

from lyapaudit.checks.engine import check
from lyapaudit.explain.repair.formulas import Document, Formulas, replaced, used
from lyapaudit.explain.repair.verdicts import PLANNERS, brief_verdict
from lyapaudit.language.loader import build_audit
from lyapaudit.model.audits import Audit
from lyapaudit.model.claims import Kind
from lyapaudit.model.errors import InputError
from lyapaudit.model.results import Verdict
from lyapaudit.model.settings import Settings

ALGEBRAIC, LOCAL, GLOBAL = 1, 4, 16
"""What it costs to check a claim, with and without a repair."""
_COSTS = {
    **dict.fromkeys(Kind, LOCAL),
    **dict.fromkeys(PLANNERS, ALGEBRAIC),
    **dict.fromkeys((Kind.CONVERGES, Kind.INVARIANT), GLOBAL),
}
_BUDGET = 32
_HOLDS = (Verdict.PROVED, Verdict.SUPPORTED)


@dataclass
class Effects:
    """Of one repair, as far as they are known. Claims are given by their place in the file."""

    formulas: Formulas
    pending: list[int]
    rescues: list[int] = field(default_factory=list)
    breaks: list[int] = field(default_factory=list)
    unknown: list[int] = field(default_factory=list)

    @property
    def unchecked(self) -> list[int]:
        return self.pending + self.unknown


class Consequences:
    """All the repairs of one claim share a budget of checks."""

    def __init__(self, audit: Audit, index: int, settings: Settings) -> None:
        self._document, self._tables = audit.document, audit.document["claim"]
        self._uses = {i: used(audit.document, i) for i in range(len(self._tables)) if i != index}
        self._budget = _BUDGET * settings.profile.effort
        self._before: dict[int, Verdict] = {}
        self._settings = replace(settings, database=None)

    def of(self, formulas: Formulas) -> Effects:
        """With nothing checked yet."""
        touched = [i for i, uses in self._uses.items() if uses.keys() & formulas.keys()]
        return Effects(formulas, sorted(touched, key=self._cost))

    def follow(self, effects: Effects, dearest: int, whole: bool = False) -> None:
        """Check the claims that cost up to `dearest`: until one breaks, unless `whole`."""
        document = replaced(self._document, effects.formulas)
        for index in list(effects.pending):
            if self._cost(index) > min(dearest, self._budget) or (effects.breaks and not whole):
                return
            self._budget -= self._cost(index)
            effects.pending.remove(index)
            if index not in self._before:
                self._before[index] = self._verdict(self._document, index)
            before, after = self._before[index], self._verdict(document, index)
            if before is Verdict.REFUTED and after in _HOLDS:
                effects.rescues.append(index)
            elif before in _HOLDS and after is Verdict.REFUTED:
                effects.breaks.append(index)
            elif not ({before, after} <= {*_HOLDS} or before is after is Verdict.REFUTED):
                effects.unknown.append(index)

    def ids(self, indices: list[int]) -> tuple[str, ...]:
        return tuple(self._tables[index]["id"] for index in sorted(indices))

    def _cost(self, index: int) -> int:
        return _COSTS[Kind(self._tables[index]["kind"])]

    def _verdict(self, document: Document, index: int) -> Verdict:
        try:
            [entry] = build_audit(document, only=[self._tables[index]["id"]]).entries
            verdict = brief_verdict(entry.claim, self._settings)
        except InputError:  # Such as a name put into a definition, which this claim lacks.
            return Verdict.INCONCLUSIVE
        if verdict is None:
            self._budget -= 2 * self._cost(index)
        return verdict or check(entry.claim, self._settings).verdict
