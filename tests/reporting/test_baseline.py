from lyapaudit.model.report import Change
from lyapaudit.reporting.baseline import compared
from lyapaudit.reporting.pages import to_html, to_markdown


def test_new_changed_and_vanished_findings_come_first_and_fail_the_run(report_with):
    before = report_with({"same": "proved", "weaker": "proved", "gone": "refuted"})
    now = report_with({"same": "proved", "weaker": "supported", "added": "proved"})
    report = compared(now, before)
    assert report.changes == (
        Change("changed", "paper", "weaker", "proved", "supported"),
        Change("new", "paper", "added", None, "proved"),
        Change("vanished", "paper", "gone", "refuted", None),
    )
    assert now.ok
    assert not report.ok
    for page in (to_html(report), to_markdown(report)):
        assert page.index("vanished") < page.index("same")


def test_another_witness_is_no_change(report_with):
    before, now = (report_with({"it": "refuted"}, witness={"k": k}) for k in "12")
    assert compared(now, before).changes == ()


def test_what_was_not_run_has_not_vanished(report_with):
    before = report_with({"a": "proved", "b": "proved"})
    assert compared(report_with({"a": "proved"}), before, only=["a"]).changes == ()
    assert compared(report_with({"a": "proved"}, unfinished=("b",)), before).changes == ()
    other = report_with({}, name="other")
    assert compared(other, before).changes == ()
    assert len(compared(other, before, every_audit=True).changes) == 2
