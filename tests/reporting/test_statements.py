from lyapaudit.language.loader import parse_audit
from lyapaudit.language.papers import load_paper
from lyapaudit.reporting.statements import context_of, statement_of

AUDIT = parse_audit("""
format = 1
title = "t"
parameters = { k = [0, inf], c = [1, 2], spare = [0, 1] }
define = { u = "-gain*x", gain = "k + c", unused = "spare" }
system.loop.equations = ["x' = u"]
system.other.equations = ["y' = unused"]
[[claim]]
id = "it"
kind = "stable"
system = "loop"
when = "k > 0"
set = { c = 1 }
exact = true
[[claim]]
id = "basin"
kind = "converges"
system = "loop"
domain = "x < 1"
""")


def test_a_statement_has_its_hypotheses_and_its_claim():
    fixed, when, claim = statement_of(AUDIT, AUDIT.entries[0])
    assert (fixed.formulas, when.formulas) == (("c = 1",), ("k > 0",))
    assert claim.words == "the origin is locally asymptotically stable, and for no other values"


def test_convergence_is_claimed_only_from_the_domain():
    *_, claim = statement_of(AUDIT, AUDIT.entries[1])
    assert claim.words == "every solution from the domain tends to the origin"


def test_a_coded_models_claim_is_about_the_outputs_that_it_names():
    audit = load_paper("flexible-satellite")
    [entry] = [it for it in audit.entries if it.id == "linear-synthesis-suffices"]
    *_, claim = statement_of(audit, entry)
    assert claim.words == "the model's outputs tend to these values"
    assert claim.formulas == ("alpha = 0",)


def test_the_context_is_all_that_the_claim_uses_and_no_more():
    assert [it.formulas for it in context_of(AUDIT, AUDIT.entries[0])] == [
        ("x' = u",),
        ("u = -gain*x", "gain = k + c"),
        ("k >= 0",),
    ]
