import pytest

from lyapaudit.model.claims import Kind
from lyapaudit.model.report import AuditReport, Finding, Report
from lyapaudit.model.results import Verdict


@pytest.fixture
def report_with():
    """Makes a report from a verdict for each id. Further keywords go to every finding."""

    def make(verdicts, name="paper", unfinished=(), **fields):
        claims = tuple(
            Finding(id=id, kind=Kind.STABLE, verdict=Verdict(verdict), **fields)
            for id, verdict in verdicts.items()
        )
        audit = AuditReport(name=name, title=name, claims=claims, unfinished=unfinished)
        return Report(seed=0, profile="default", partial=bool(unfinished), audits=(audit,))

    return make
