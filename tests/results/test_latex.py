import re

import pytest

from rigorous_galerkin import Problem
from rigorous_galerkin.core.language.tokens import NAME
from rigorous_galerkin.results.latex import name_latex, problem_latex


@pytest.mark.parametrize(
    ("right", "latex"),
    [
        ("(u + 1)*u/(2 - t)", r"\frac{\left(u + 1\right)\,u}{2 - t}"),
        ("u - (t - 1)", r"u - \left(t - 1\right)"),
        ("u + -2*t", r"u + \left(-2\,t\right)"),
        ("2*(1/2)*3^u", r"2\cdot \frac{1}{2}\cdot {3}^{u}"),
        ("(-u)^2 - (u/2)^3", r"{\left(-u\right)}^{2} - {\left(\frac{u}{2}\right)}^{3}"),
        ("(u^2)^3", r"{\left({u}^{2}\right)}^{3}"),
        ("2.5e30^u", r"{\left(2.5\cdot 10^{30}\right)}^{u}"),
        ("pi*sqrt(|u|)", r"\pi \,\sqrt{{\left|u\right|}}"),
        ("atan(norm(u, e))", r"\arctan\mathopen{}\left({\left\|(u, \mathrm{e})\right\|}\right)"),
    ],
)
def test_expressions_keep_their_structure(right, latex):
    assert problem_latex(Problem.parse(f"u' = {right}; u(0) = 1"))[0] == f"u' = {latex}"


def test_every_kind_of_statement():
    text = "λ = [1, 2]; dy/dx = λ; y(1) = 3; growth: alpha=1, beta=2, delta=3, gamma=4, cF=5"
    assert problem_latex(Problem.parse(text)) == [
        r"{\lambda} = \left[1, 2\right]",
        r"y'(x) = {\lambda}",
        "y(1) = 3",
    ]


def test_names_stay_text():
    assert name_latex("input") == r"\mathit{input}"
    assert name_latex("a_b_''") == r"\mathit{a\_b\_}''"
    assert name_latex("u12'") == "{u_{12}'}"
    assert name_latex("Ωé") == r"\mathit{{\Omega}\textit{\'{e}}}"


def test_every_letter_has_its_own_ascii_form():
    forms = [name_latex(c) for c in map(chr, range(0x3000)) if re.fullmatch(NAME, c)]
    assert len(set(forms)) == len(forms) > 300
    assert all(form.isascii() and form.count("{") == form.count("}") for form in forms)
