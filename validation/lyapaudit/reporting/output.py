"""Every form of the report, written together."""

import os
from pathlib import Path

from lyapaudit.model.report import Report
from lyapaudit.reporting.folder import write_files
from lyapaudit.reporting.json_report import to_json
from lyapaudit.reporting.junit import to_junit
from lyapaudit.reporting.pages import to_html, to_markdown


def write_report(report: Report, out: str | os.PathLike[str]) -> list[Path]:
    """Write report.json, report.html, report.md, junit.xml and the findings' files into `out`.

    Returns the new names of any files of yours that were in the way.
    """
    texts = {name: text for finding in report.findings for name, text in finding.files.items()}
    texts |= {
        "report.json": to_json(report),
        "report.html": to_html(report),
        "report.md": to_markdown(report),
        "junit.xml": to_junit(report),
    }
    return write_files(Path(out), texts)
