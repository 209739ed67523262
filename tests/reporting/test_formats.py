import json
import re
from dataclasses import replace
from html import unescape
from xml.etree import ElementTree

import pytest
import sympy
from markdown_it import MarkdownIt

from lyapaudit.language.loader import load_audit
from lyapaudit.model.errors import InputError
from lyapaudit.model.expressions import symbol
from lyapaudit.model.report import Change
from lyapaudit.model.results import Outside, Refutation, Result, Rigor, Verdict
from lyapaudit.model.settings import Settings
from lyapaudit.reporting.findings import audit_report, finding_of, report_of
from lyapaudit.reporting.json_report import from_json, read_report, to_json
from lyapaudit.reporting.junit import to_junit
from lyapaudit.reporting.pages import to_html, to_markdown
from lyapaudit.reporting.terminal import print_summary

MARKUP = "<script>x</script> [bold]a*b*c[/] [a](b) ![c](d) `e` | ]]> &amp; {{ 1 }}"


def test_report_json_has_the_documented_keys_and_reads_back(cases):
    audit, settings = load_audit(cases / "pendulum.toml"), Settings(seed=3)
    witness = {symbol("k"): sympy.S.Half, symbol("x'"): sympy.pi**2}
    refutation = Refutation("Why.", Rigor.EXACT, "point", witness, {"row": [1]})
    result = Result(Verdict.REFUTED, "Why.", Rigor.EXACT, refutation, outside=Outside(8, 2))
    finding = finding_of(audit, audit.entries[1], result, settings, 0.02)
    report = report_of([audit_report(audit, [replace(finding, files={"a": "b"})])], settings)

    data = json.loads(to_json(report))
    assert (data["format"], data["seed"], data["profile"]) == (1, 3, "default")
    assert data["versions"]["sympy"] == sympy.__version__
    [claim] = data["audits"][0]["claims"]
    expected = {
        **{"id": "energy-rate-sign", "kind": "identity", "verdict": "refuted"},
        **{"expect": "refuted", "rigor": "exact", "witness": {"k": "1/2", "x'": "pi^2"}},
        **{"repairs": [], "outside": {"samples": 8, "holds": 2}, "evidence": None, "seconds": 0.02},
    }
    assert {key: claim[key] for key in expected} == expected
    assert "files" not in claim
    assert from_json(to_json(report)) == report


@pytest.mark.parametrize("text", ["", "[]", '{"format": 2}', '{"seed": 0, "profile": ""}'])
def test_what_is_not_a_report_is_refused(tmp_path, text):
    (tmp_path / "report.json").write_text(text)
    with pytest.raises(InputError, match=r"not a report\.json"):
        read_report(tmp_path / "report.json")


@pytest.fixture
def hostile(report_with):
    text = MARKUP + "\x1b[2J\x00\n# heading"
    fields = dict.fromkeys(("reason", "says", "ref", "note", "reproduce"), text)
    report = report_with({text: "refuted"}, text, (text,), witness={text: text}, **fields)
    return replace(report, changes=(Change("new", text, text, None, Verdict.REFUTED),))


def markdown_as_html(report):
    return MarkdownIt().enable("table").render(to_markdown(report))


@pytest.mark.parametrize("render", [to_html, markdown_as_html, lambda it: it._repr_html_()])
def test_users_text_stays_text_in_a_page(hostile, render):
    page = render(hostile)
    assert not set(re.findall(r"<(\w+)", page)) & {"script", "img", "em", "a"}
    assert page.count("<h1") <= 1
    assert unescape(page).count(MARKUP) == page.count("&lt;script") >= 5


def test_users_text_stays_text_in_xml_and_in_the_terminal(hostile, capsys):
    cases = ElementTree.fromstring(to_junit(hostile)).iter("testcase")
    assert [MARKUP in case.get("name") for case in cases] == [True] * 3
    print_summary(hostile)
    printed = capsys.readouterr().out
    assert MARKUP in printed
    assert not set(printed) & set("\x1b\x00")


def test_junit_fails_what_is_not_as_expected(report_with):
    verdicts = {"a": "refuted", "b": "proved", "c": "inconclusive", "d": "error"}
    root = ElementTree.fromstring(to_junit(report_with(verdicts, "p", ("e",), expect="refuted")))
    tags = [case[0].tag for case in root.iter("testcase")]
    assert tags == ["system-out", "failure", "failure", "error", "skipped"]
    assert [root.get(key) for key in ("tests", "failures", "errors", "skipped")] == [*"5211"]


@pytest.mark.parametrize(("holds", "word"), [(0, "tight"), (3, "conservative")])
def test_a_true_condition_is_called_tight_or_conservative(report_with, capsys, holds, word):
    print_summary(report_with({"it": "proved"}, outside=Outside(9, holds)))
    assert word in capsys.readouterr().out
    assert word not in to_markdown(report_with({"it": "refuted"}, outside=Outside(9, holds)))
