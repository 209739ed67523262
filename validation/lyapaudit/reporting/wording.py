"""The sentences that every form of the report shares."""

import re

from lyapaudit.model.report import Change, Finding, Report

PARTIAL = "Partial report: the run was interrupted."

_UNPRINTABLE = re.compile(
    "[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)
_ORIGINS = {"example": "one of the claim's examples", "database": "replayed from an earlier run"}


def printable(text: object) -> str:
    """With control characters spelt out, so that they cannot steer a terminal or break XML."""
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], str(text))


def one_line(text: object) -> str:
    return printable(" ".join(str(text).split()))


def verdict_of(finding: Finding) -> str:
    return f"{finding.verdict} ({finding.rigor})" if finding.rigor else str(finding.verdict)


def facts(finding: Finding) -> dict[str, str]:
    """What there is to say beyond the verdict and the reason, by label."""
    witness = finding.witness_text
    if witness and finding.origin in _ORIGINS:
        witness += f" ({_ORIGINS[finding.origin]})"
    labelled = {
        "Witness": witness,
        "Region": tightness(finding),
        "Searched": finding.searched,
        "Clock": "An emergency time limit fired, so another run may differ." * finding.clock_fired,
        "Note": finding.note,
        "Reproduce": finding.reproduce,
    }
    return {label: text for label, text in labelled.items() if text}


def tightness(finding: Finding) -> str:
    """What the samples outside the claimed region say of a claim that holds."""
    outside = finding.outside
    if outside is None or not outside.samples or not finding.holds:
        return ""
    if outside.holds:
        return f"conservative: also holds at {outside.holds} of {outside.samples} samples outside"
    return f"tight: holds at none of {outside.samples} samples outside"


def describe(finding: Finding) -> str:
    """The whole finding as plain text."""
    lines = [f"{verdict_of(finding)}; expected: {finding.expect}", finding.reason]
    return printable("\n".join([*lines, *(f"{k}: {text}" for k, text in facts(finding).items())]))


def describe_change(change: Change) -> str:
    verdicts = " -> ".join(filter(None, [change.before, change.after]))
    return f"{change.change}: {change.audit} / {change.id} ({verdicts})"


def tally(report: Report) -> str:
    total = len(report.findings)
    if not total:
        return "No claim was checked."
    counts = ", ".join(f"{count} {verdict}" for verdict, count in report.counts.items())
    surprises = sum(not finding.as_expected for finding in report.findings)
    outcome = f"{surprises} not as expected" if surprises else "All as expected"
    return f"{total} claim{'s' * (total > 1)}: {counts}. {outcome}."
