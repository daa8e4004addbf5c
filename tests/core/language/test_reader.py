"""The problem language: what is read, and what is refused with which mend."""

import pickle
import re
import subprocess
import sys
from fractions import Fraction

import pytest
from flint import ctx, fmpq

from rigorous_galerkin import InputError, Problem
from rigorous_galerkin.core.expressions.expression import ONE, PI, TIME, build, number, unknowns
from rigorous_galerkin.core.language.limits import MAX_NESTING, MAX_TEXT, MAX_UNKNOWNS
from rigorous_galerkin.core.numerics.balls import precision
from tests.reference import CASES

U, V, W = unknowns(3)
TWO = number(2)


def scalar(right):
    return Problem.parse(f"u' = {right}; u(0) = 2")


# Certificates hold only text, so no row of this table may ever change.
@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("0.1", number(fmpq(1, 10))),
        ("1.25e-2 + .5 + 3.", number(fmpq(281, 80))),
        ("1200 + 0012.50E+1", number(1325)),
        ("-u^2", -(U**2)),
        ("-2^2", number(-4)),
        ("2^3^2", number(512)),
        ("u^-1", U**-1),
        ("u^3/2", U**3 / 2),
        ("1/2*u", ONE / 2 * U),
        ("u/t0/3; t0 = 2", U / 2 / 3),
        ("u - t - 1", U - TIME - 1),
        ("u - (t - 1)", U - (TIME - 1)),
        ("u^0.5", U ** fmpq(1, 2)),
        ("sqrt(u)", U ** fmpq(1, 2)),
        ("u^pi", build("exp", PI * build("log", U))),
        ("e^u", build("exp", U)),
        ("norm(u, t)", build("norm", U, TIME)),
        ("u/u", build("div", U, U)),
        ("0*log(u)", build("mul", number(0), build("log", U))),
        ("-r; r = -log(u)", build("log", U)),
        ("r*t; r = a*u; a = 2", TWO * U * TIME),
    ],
)
def test_meaning(text, meaning):
    assert scalar(text).field == (meaning,)


@pytest.mark.parametrize(
    ("typed", "clean"),
    [
        ("2u^2", "2*u^2"),
        ("2 u(t)**2", "2*u^2"),
        ("2|u|u", "2*abs(u)*u"),
        ("||u| - |t||", "abs(abs(u) - abs(t))"),
        ("|u(1 - |u|)|", "abs(u*(1 - abs(u)))"),
        ("2e^u", "2*exp(u)"),
        ("e^{-t} u", "exp(-t)*u"),
        ("e^t cos(u)", "exp(t)*cos(u)"),
        ("ln(u) + arctan(u) + ln|u|", "log(u) + atan(u) + log(abs(u))"),
        ("1.0E0", "1"),
        ("u² − u⁻¹² · 2×t", "u^2 - u^(-12)*2*t"),
        ("2·10⁻³u", "u*0 + 0.002*u"),
        ("2πt + √(u)", "2*pi*t + sqrt(u)"),
        ("u(1 - u)^2", "u*(1 - u)^2"),
        ("u^2(1 - u)", "u^2*(1 - u)"),
        ("t^2u", "t^2*u"),
        ("t(1 + t)(u)", "t*(1 + t)*u"),
        ("a(t - 1); a = 3", "3*(t - 1)"),
        ("lambda u; lambda = 3", "3*u"),
        ("λ₁ 𝑢 µ; λ1 = 3; μ = 1", "3*u"),
        ("u +  # goes on\n t", "u + t"),
        ("(u\n + t)", "u + t"),
        ("u\xa0+\u2009t", "u + t"),
    ],
)
def test_expressions_as_typed(typed, clean):
    assert scalar(typed) == scalar(clean)


@pytest.mark.parametrize(
    ("typed", "clean"),
    [
        ("du/dt = 2u^2, u(0) = 1", "u' = 2*u^2; u(0) = 1"),
        ("y'(t) = 2 y(t)**2, y(0) = 1", "y' = 2*y^2; y(0) = 1"),
        ("dy/dx = x y(x); y(1) = 1", "y'(x) = x*y; y(1) = 1"),
        ("d²y/dx² = y′(x); y(0) = 1; y’(0) = 2", "y''(x) = y'; y(0) = 1; y'(0) = 2"),
        ("d^2 y/d t^2 = y; y(0) = 1; y'(0) = 2", "y'' = y; y(0) = 1; y'(0) = 2"),
        ("y″ = y; y(0) = 1; y´(0) = 2", "y\" = y; y(0) = 1; y'(0) = 2"),
        ("\ufeff\r\n u(0)=1  \r\n\r\n u ' = u;;\r", "u' = u; u(0) = 1"),
        ("u' = u; u(t0) = 1; t0 = pi/2", "u' = u; u(pi/2) = 1"),
        ("u' = u; u(0) = [1/2, 0.5]", "u' = u; u(0) = 0.5"),
    ],
)
def test_statements_as_typed(typed, clean):
    assert Problem.parse(typed) == Problem.parse(clean)


def test_higher_order_and_ranges():
    problem = Problem.parse("y'' = a*y' + b; b = 2*a; a = [1, pi]; y'(1) = [0,5]; y(2/2) = 3")
    assert problem.names == ("y", "y'")
    assert problem.field == (V, W * V + TWO * W)
    assert problem.start is ONE
    assert problem.initial == ((number(3), number(3)), (number(0), number(5)))
    assert problem.parameters == (("a", (ONE, PI)),)


def test_t_is_free_when_the_variable_has_another_name():
    problem = Problem.parse("dt/dx = x*t; t(0) = 1")
    assert (problem.time_name, problem.names, problem.field) == ("x", ("t",), (TIME * U,))


def test_text_is_canonical():
    typed = "du/dt=((a))u²  # note\ngrowth: β=2,α=1.50,c_F=2,γ=a,δ=1/2\nu(0)=1.0E0,a=5/2"
    problem = Problem.parse(typed)
    assert str(problem).splitlines() == [
        "a = 5/2",
        "u' = a*u^2",
        "u(0) = 1",
        "growth: alpha=1.5, beta=2, delta=1/2, gamma=a, cF=2",
    ]
    assert problem.growth["gamma"] == Fraction(5, 2)
    assert repr(scalar("u")) == """Problem.parse("u' = u; u(0) = 2")"""


@pytest.mark.parametrize("text", sorted({c["problem"] for kind in CASES.values() for c in kind}))
def test_reference_problems_survive_pickling(text):
    problem = Problem.parse(text)
    copy = pickle.loads(pickle.dumps(problem))
    assert (copy, copy.text, hash(copy)) == (problem, problem.text, hash(problem))


def test_different_problems_are_unequal():
    base = "u' = u; u(0) = 1"
    growth = base + "; growth: alpha=1, beta=2, delta=1, gamma=1, cF=1"
    texts = [base, growth, "u' = u; u(1) = 1", "u' = u; u(0) = 2", "u' = -u; u(0) = 1"]
    assert len({Problem.parse(text) for text in texts}) == len(texts)


@pytest.mark.parametrize(
    "text",
    [
        "u' = sqrt(abs(u)); u(0) = 0",
        "u' = sqrt(t); u(0) = 0",
        "u' = sqrt(sin(t)) + norm(u, t); u(0) = 0",
        "u' = sqrt(1 - u^2); u(0) = [-1, 1]",
        "u' = 1/(u^2 - u + 1); u(0) = [0, 2]",
        "u' = log(u - pi); u(0) = pi + 1e-500",
        "u' = u; u(0) = [pi, pi + 1e-100]",
        "u' = u; u(0) = 0." + "1234567891" * 1000,
        "u' = " + "sin(" * (MAX_NESTING - 1) + "u" + ")" * (MAX_NESTING - 1) + "; u(0) = 1",
        "u' = " + " + ".join(["u"] * 3000) + "; u(0) = 1",
    ],
    ids=lambda text: text[:40],
)
def test_problems_at_the_edge_are_read(text):
    problem = Problem.parse(text)
    assert pickle.loads(pickle.dumps(problem)) == problem


# @ marks the place of the caret.
MISTAKES = [
    ("1/2@u", "(1/2)*u or 1/(2*u)"),
    ("t/2 @(1 + u)", "(t/2)*(1 + u) or t/(2*(1 + u))"),
    ("e^2@t", "e^(2*t) or e^2*t"),
    ("u^t@(1 + u)", "u^(t*(1 + u))"),
    ("0@,5", "0.5"),
    ("norm(u, 0@,5)", "0.5"),
    ("0@·5", "decimal point"),
    ("2@e-t", "2*e"),
    ("2@E1; E1 = 3", "*E1"),
    ("u @2", "operator"),
    ("1.2@.3", "operator"),
    ("u²@^3", "brackets"),
    ("u + @v", "v = ..."),
    ("@ut", "u*t"),
    ("@sinu", "sin(u)"),
    ("@U", "did you mean u"),
    ("@Sin(u)", "did you mean sin"),
    ("@erf(u)", "The functions are"),
    ("erf@(u + 1)", "The functions are"),
    ("@a(t); a = 2", "a*(...)"),
    ("u(@x)", "u'(x) = ..."),
    ("-@du/dt", "u' for the derivative"),
    ("@u'", "below"),
    ("u@(t - 1)", "put *"),
    ("u@(t - u)", "put *"),
    ("u@(0)", "put *"),
    ("u@(1 - a); a = [0, 1]", "put *"),
    ("u^2@(t)", "leave the argument out"),
    ("u²@(t)", "leave the argument out"),
    ("|u|@(t)", "leave the argument out"),
    ("f@(t - 1); f = t^2", "put *"),
    ("f@(u - 1); f = u^2", "put *"),
    ("sin @u", "sin(u)"),
    ("sin@^2(u)", "sin(u)^2"),
    ("log|u|@^2", "brackets"),
    ("log(u@, t)", "comma"),
    ("np@.exp(u)", "exp(u)"),
    ("@__import__('os')", "letter"),
    ("@(u + 1", "add )"),
    ("@|u", "add |"),
    ("u + 1@)", "never opened"),
    ("u *@", "expected a number"),
    ("@NaN", "not a finite number"),
    ("@∞", "not a finite number"),
    ("u*@[1, 2]", "a = [1, 2]"),
    ("@[1, 2]", "only an initial value or a parameter"),
    ("1@/(u - 2)", "undefined at the start"),
    ("0*@log(t)", "undefined at the start"),
    ("@log(t)^0", "undefined at the start"),
    ("(-u)@^(1/3)", "undefined at the start"),
    ("t@^pi", "base must be positive"),
    ("@tan(pi/2)", "undefined"),
    ("u; a = 1@/0", "undefined"),
    ("u; a = 0*@sqrt(-1)", "undefined"),
    ("u; @r = 1/u", "not used"),
    ("u; @a = b; b = a", "itself"),
    ("u; a = 1; @a = 2", "two values"),
    ("u; @u' = 1", "two equations"),
    ("u; @u = 1", "u(0) = ..."),
    ("u; @t = 1", "independent variable"),
    ("u; @e = 1", "another name"),
    ("u; @v(0) = 1", "no equation"),
    ("u; @u'(0) = 1", "follows from its equation"),
    ("u; @v' = 1", "add v(0) = ..."),
    ("u; @v'' + v = 0", "highest derivative"),
    ("u; a = b @= 1", "one ="),
    ("u; a = @[2, 1]", "lower ≤ upper"),
    ("u; a = @[pi, 4*atan(1)]", "lower ≤ upper"),
    ("u; a = [0, @t]", "constant"),
    ("u; v' = 1; v(0) = @a; a = [0, 1]", "constant"),
    ("u; growth: alpha=1, @alpha=2", "beta=..."),
    ("u; growth: alpha=@pi, beta=2, delta=1, gamma=1, cF=1", "rational"),
    ("10^10@^10^10", "limit"),
    ("exp(@exp(exp(100)))", "limit"),
    ("0*@exp(-exp(100))", "limit"),
    ("pi@^100000", "limit"),
    ("@1e99999999999", "limit"),
    ("10^19000*10^19000@*10^19000", "limit"),
]


# The reader refuses these, and tests/problems/notations says what the translators make of them.
TRANSLATED = ("u(@x)", "-@du/dt", "@u'", "np@.exp(u)", "u; @v'' + v = 0")


def assert_points(marked, mend, read=Problem.parse):
    with pytest.raises(InputError) as caught:
        read(marked.replace("@", ""))
    message, shown, caret = str(caught.value).split("\n")
    assert mend in message
    line = next(line for line in marked.splitlines() if "@" in line)
    before, after = line.split("@")
    column = caret.index("^")
    assert shown[:column].endswith(before[-10:]) and shown[column:].startswith(after[:10])
    return message


@pytest.mark.parametrize(("right", "mend"), MISTAKES)
def test_a_mistake_is_shown_with_its_mend(right, mend):
    for read in [Problem] if right in TRANSLATED else [Problem, Problem.parse]:
        assert_points(f"u' = {right}; u(0) = 2", mend, read)


@pytest.mark.parametrize(
    ("marked", "mend"),
    [
        ("x' = y\r\ny' = x\r\n\r\nx(0) = 1\r\n@y(1) = 1", "line 5: the start times differ"),
        ("u' = u; u(0) = 1; @u(0) = 1", "two initial values"),
        ("@y'' = y; y(1) = 1", "add y'(1) = ..."),
        ("dx/dt = 1; @dy/ds = 1", "already t"),
        ("u' = u; u(@t) = 1", "no constant"),
        ("u' = 1@/u; u(0) = [-1, 0]", "undefined at the start"),
        ("u' = u@/a; a = [0, 1]; u(0) = 1", "undefined at the start"),
    ],
)
def test_mistakes_between_statements(marked, mend):
    assert_points(marked, mend)


def chain(step, count):
    lines = (f"a{i + 1} = " + step.replace("a", f"a{i}") for i in range(count))
    return "\n".join(["a0 = 3", *lines, f"u' = a{count}", "u(0) = 1"])


@pytest.mark.parametrize(
    "text",
    [
        " " * (MAX_TEXT + 1),
        "u' = " + "(" * 5000,
        "u' = " + "-" * 5000 + "u",
        "u' = " + "u^" * 5000 + "u",
        "u' = u" + "²" * 5000 + "; u(0) = 1",
        "u" + "'" * (MAX_UNKNOWNS + 1) + " = 1",
        "u' = " + " + ".join(["1e19999*u"] * 1000) + "; u(0) = 1",
        "u' = " + "sin(" * (MAX_NESTING - 1) + "u²" + ")" * (MAX_NESTING - 1) + "; u(0) = 1",
        chain("a*a", 100),
        chain("sin(a) + cos(a)", 100),
    ],
    ids=range(10),
)
def test_past_a_limit(text):
    with pytest.raises(InputError, match="limit") as caught:
        Problem.parse(text)
    assert len(str(caught.value)) < 1000


@pytest.mark.parametrize("text", ["", "# nothing", "a = 1", None, b"u' = u"])
def test_no_problem_at_all(text):
    with pytest.raises(InputError, match=r"no equation|is text"):
        Problem.parse(text)


def test_reading_ignores_and_keeps_the_callers_precision():
    with precision(2):
        assert scalar("log(u - 1.999)").names == ("u",)
        assert ctx.prec == 2


def test_reading_loads_no_float_library():
    code = "import sys, rigorous_galerkin as g; g.heat_equation('u^2', 'x', 3); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "language.ivp" in loaded and not re.search("numpy|scipy|mpmath|problems.trac", loaded)
