from dataclasses import replace

import pytest

from lyapaudit.model.explanations import Edit, Repair, TrueRegion
from lyapaudit.model.results import Outside, Rigor
from reports.generate import staleness, write

VERDICTS = {"a": "refuted", "b": "proved"}


@pytest.fixture
def written(report_with, tmp_path):
    write(report_with(VERDICTS), tmp_path)
    return tmp_path


def test_what_varies_between_machines_does_not_make_the_files_stale(report_with, written):
    varying = {"witness": {"k": "1"}, "reason": "It is 2.", "seconds": 9.0, "searched": "9 points"}
    report = report_with(VERDICTS, outside=Outside(9, 1), rigor=Rigor.INTERVAL, **varying)
    assert staleness(replace(report, versions={"sympy": "99"}), written) == []


@pytest.mark.parametrize(
    ("verdicts", "fields", "word"),
    [
        (VERDICTS | {"b": "supported"}, {}, "baseline.json: changed"),
        ({"a": "refuted"}, {}, "-| b |"),
        (VERDICTS, {"repairs": (Repair(edit="sign", from_="u", to="-u"),)}, "`-u`"),
        (VERDICTS, {"region": TrueRegion(method="jury", conditions=("k > 2",))}, "`k > 2`"),
    ],
)
def test_another_finding_makes_them_stale(report_with, written, verdicts, fields, word):
    assert word in "\n".join(staleness(report_with(verdicts, **fields), written))


def test_both_edits_of_a_repair_are_told(report_with, tmp_path):
    second = Edit(edit="term", from_="", to="+ 1", key=("define", "v"))
    repair = Repair(edit="sign", from_="u", to="-u", second=second)
    write(report_with({"a": "refuted"}, repairs=(repair,)), tmp_path)
    assert (
        "- `a`: a sign in the claim, from `u` to `-u`; "
        "and a term in the definition of v, from nothing to `+ 1`.\n"
    ) in (tmp_path / "findings.md").read_text("utf-8")


def test_a_missing_file_is_stale(report_with, written):
    (written / "findings.md").unlink()
    assert staleness(report_with(VERDICTS), written) == ["findings.md is missing"]
