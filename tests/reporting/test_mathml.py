from xml.etree import ElementTree

import pytest

from lyapaudit.reporting.mathml import typeset
from lyapaudit.reporting.names import in_unicode

LAYOUTS = {
    "mfrac": "{{{}}}/{{{}}}",
    "msub": "{}_{}",
    "msup": "{}^{{{}}}",
    "msubsup": "{}_{}^{{{}}}",
}


def read(formula, *changed):
    """What a reader sees, with highlights «so» and places to break a line as spaces."""

    def text(element):
        parts = [text(child) for child in element]
        if element.tag in LAYOUTS:
            assert len(parts) == 2 + (element.tag == "msubsup")
            return LAYOUTS[element.tag].format(*parts)
        inner = (element.text or "") + ("," if element.tag == "mtr" else "").join(parts)
        around = {"msqrt": "√{{{}}}", "mtr": "{};", "wbr": " "}.get(element.tag, "{}")
        return f"«{inner}»" if element.get("class") == "changed" else around.format(inner)

    markup = str(typeset(formula, changed)).replace("<wbr>", "<wbr/>").replace("&nbsp;", "~")
    return text(ElementTree.fromstring(f"<p>{markup}</p>"))


@pytest.mark.parametrize(
    ("formula", "seen"),
    [
        ("alpha2*x1'' <= Omega", "α_2x_1′′≤Ω"),
        ("a*b/c*d", "{ab}/{c}·d"),
        ("a/b/c", "{a}/{b}/c"),
        ("a/b*c/d", "{a}/{b}·{c}/{d}"),
        ("a/(b*c)", "{a}/{bc}"),
        ("-2/25", "−{2}/{25}"),
        ("1 - -a*b/c", "1−−{ab}/{c}"),
        ("2*3*-x", "2·3·−x"),
        ("-x1^2", "−x_1^{2}"),
        ("(-x)^(1 + n)", "(−x)^{1+n}"),
        ("a - (b - c)", "a−(b−c)"),
        ("root*rate8", "root·rate_8"),
        ("sqrt(abs(u5_new))", "√{|u_5,new|}"),
        ("diff(V, x) != max(a, b)", "{∂V}/{∂x}≠max(a,b)"),
        ("diff(V, x)^2", "({∂V}/{∂x})^{2}"),
        ("not x[n+1] < 1e-3", "not~x[n+1]<1e-3"),
        ("[[a, b], [c, 0]]", "[a,b;c,0;]"),
        ("energy_drift", "energy_drift"),
    ],
)
def test_a_formula_reads_as_it_was_typed(formula, seen):
    assert read(formula) == seen


@pytest.mark.parametrize(
    ("formula", "part", "seen"),
    [
        ("a - b*c + d", "- b*c", "a«−»«bc»+d"),
        ("-a*b", "-", "«−»ab"),
        ("-a/b + 1", "-a", "«−»{«a»}/{b}+1"),
        ("x^3 + 1", "3", "x^{«3»}+1"),
        ("k1^2", "k1", "«k_1»^{2}"),
        ("(a + b)/c", "c", "{a+b}/{«c»}"),
        ("sin(x)", "sin", "«sin»(x)"),
    ],
)
def test_just_the_changed_part_is_highlighted(formula, part, seen):
    start = formula.index(part)
    assert read(formula, (start, start + len(part))) == seen


def test_a_long_formula_may_break_within_brackets():
    terms = [f"k{n}*x{n}" for n in range(9)]
    pieces = read(f"({' + '.join(terms)})^2/c").split()
    assert "".join(pieces) == f"({'+'.join(f'k_{n}x_{n}' for n in range(9))})^{{2}}/c"
    assert max(map(len, pieces)) < 16


def test_what_is_no_formula_stays_text():
    assert typeset("<b>&") == "<code>&lt;b&gt;&amp;</code>"


def test_a_label_is_typeset_as_far_as_unicode_allows():
    assert [in_unicode(it) for it in ("psi12'", "x1s", "a b")] == ["ψ₁₂′", "x1s", "a b"]
