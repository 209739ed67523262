"""What is added to a verdict can fail in any way, and the verdict stays."""

import pytest

import lyapaudit

MODELS = """
import os
from lyapaudit.coded import CodedModel, Figure, Quantity

def model(figures):
    growth = Quantity(lambda values: -1.0, lambda values: -1.0, "by formula")
    return CodedModel(("a",), {"growth": growth}, figures=figures)

DRAWS = model(lambda _: [Figure("Response", "Ours.", "t", "$<b>$", [0, 1], {"_y": [1, 2]})])
RAISES = model(lambda _: 1 / 0)
EXITS = model(lambda _: os._exit(7))
"""


def audit_on(model):
    claims = [{"id": id, "kind": "stable"} for id in ("first", "second")]
    document = {"parameters": {"a": 1}, "system": {"main": {"model": model}}, "claim": claims}
    return lyapaudit.build(document, model)


@pytest.fixture
def report(site):
    names = ("draws", "raises", "exits")
    registered = "".join(f"{name} = pictured:{name.upper()}\n" for name in names)
    site(f"[lyapaudit.models]\n{registered}", {"pictured.py": MODELS})
    return lyapaudit.run(*map(audit_on, names), profile="quick", jobs=1)


def test_a_models_pictures_are_drawn_once_and_their_failure_costs_no_verdict(report):
    assert [it.holds for it in report.findings] == [True] * 6
    [picture] = [it for finding in report.findings for it in finding.audit_pictures]
    assert (picture.title, picture.caption) == ("Response", "Ours.")
    assert ">$&lt;b&gt;$<" in picture.svg
    assert ">_y<" in picture.svg
    raised, exited = (problem for finding in report.findings for problem in finding.problems)
    assert "ZeroDivisionError" in raised
    assert "status 7 after the verdict" in exited
