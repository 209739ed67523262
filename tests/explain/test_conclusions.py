import subprocess
import sys
from typing import NamedTuple

import pytest

from lyapaudit.explain.conclusions import conclude


class Claim(NamedTuple):
    id: str
    verdict: str
    role: str | None = "step"
    rests_on: tuple = ()


@pytest.mark.parametrize(
    ("role", "verdict", "step", "outcome"),
    [
        ("conclusion", "proved", "proved", "confirmed"),
        ("conclusion", "supported", "inconclusive", "confirmed"),
        ("conclusion", "proved", "refuted", "proof-fails"),
        ("conclusion", "supported", "vacuous", "proof-fails"),
        ("conclusion", "refuted", "proved", "false"),
        ("misprint", "refuted", "proved", "misprint"),
        ("misprint", "proved", "proved", "confirmed"),
        ("conclusion", "inconclusive", "refuted", "undecided"),
        ("conclusion", "vacuous", "proved", "undecided"),
        ("conclusion", "error", "proved", "undecided"),
    ],
)
def test_the_outcome(role, verdict, step, outcome):
    [found] = conclude([Claim("step", step), Claim("result", verdict, role, ("step",))])
    assert (found.id, found.outcome) == ("result", outcome)


def test_steps_are_followed_to_any_depth_and_named():
    found, *_ = conclude(
        [
            Claim("slip", "refuted", "misprint"),
            Claim("deep", "refuted", rests_on=("slip", "lemma")),
            Claim("lemma", "proved", rests_on=("deep", "not-run")),
            Claim("result", "proved", "conclusion", ("lemma",)),
        ]
    )
    assert (found.failed_steps, found.undecided_steps) == (("deep", "slip"), ("not-run",))
    assert "deep, slip (a likely misprint)" in found.summary


def test_results_come_worst_first_without_steps_and_corrections():
    claims = [
        Claim("plain", "proved", None, ("used",)),
        Claim("used", "proved", None),
        Claim("ours", "proved", "correction"),
        Claim("wrong", "refuted", "conclusion"),
    ]
    assert [it.id for it in conclude(claims)] == ["wrong", "plain"]


def test_it_loads_no_algebra():
    code = "import sys, lyapaudit.explain.conclusions; print({'sympy', 'numba'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
