"""What differs between a run and an earlier one."""

from collections.abc import Collection
from dataclasses import replace

from lyapaudit.model.report import Change, Report
from lyapaudit.model.results import Verdict


def compared(
    report: Report, baseline: Report, only: Collection[str] = (), every_audit: bool = False
) -> Report:
    """The report with its `changes`. Only verdicts count, as witnesses vary with the seed.

    A claim has vanished only if this run would have had it: it is among `only`, if that is given,
    and its audit was run or `every_audit` was meant to be.
    """
    before, after = _verdicts(baseline), _verdicts(report)
    changes = [
        Change("changed" if key in before else "new", *key, before.get(key), verdict)
        for key, verdict in after.items()
        if before.get(key) != verdict
    ]
    unfinished = {(audit.name, id) for audit in report.audits for id in audit.unfinished}
    audited = {audit.name for audit in report.audits}
    for (audit, id), verdict in before.items():
        in_scope = (every_audit or audit in audited) and (not only or id in only)
        if in_scope and (audit, id) not in after and (audit, id) not in unfinished:
            changes.append(Change("vanished", audit, id, verdict, None))
    return replace(report, changes=tuple(changes))


def _verdicts(report: Report) -> dict[tuple[str, str], Verdict]:
    return {(audit.name, it.id): it.verdict for audit in report.audits for it in audit.claims}
