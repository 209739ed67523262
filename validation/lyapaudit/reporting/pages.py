"""report.html and report.md, from templates that escape every value."""

import re
from collections.abc import Callable

import jinja2

from lyapaudit.model.report import Report
from lyapaudit.reporting import wording


def to_html(report: Report) -> str:
    return _render("report.html.jinja", report, autoescape=True, finalize=wording.printable)


def to_markdown(report: Report) -> str:
    return _render("report.md.jinja", report, autoescape=False, finalize=_markdown_text)


def _render(name: str, report: Report, autoescape: bool, finalize: Callable[[object], str]) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("lyapaudit.reporting"),
        autoescape=autoescape,
        finalize=finalize,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    return environment.get_template(name).render(report=report, wording=wording)


def _markdown_text(value: object) -> str:
    """On one line, with a backslash before whatever could start markup or a link."""
    markup = r"[\\`*_\[\]<>|#&~$@]|:(?=//)|(?<=www)\.|^[-+=]|(?<=\d)[.)](?= )"
    return re.sub(markup, r"\\\g<0>", wording.one_line(value))
