"""Each notation by example: what is read, and what is refused where."""

import pickle

import pytest

import rigorous_galerkin as rg
from rigorous_galerkin import InputError, Problem
from rigorous_galerkin.problems.notations.translation import translate
from rigorous_galerkin.problems.sources import load_problem

U, X2 = "; u(0) = 2", "; x(0) = 1; x'(0) = 0"
READ = [
    # not solved for the highest derivative
    ("x'' + x'/2 + x = -1/(1 + x)^2" + X2, "x'' = -1/(1 + x)^2 - x'/2 - x" + X2),
    ("x*x'' + 3/2*x'^2 = -1" + X2, "x'' = (-1 - 3/2*x'^2)/x" + X2),
    ("(1/u^2) du/dt = 1" + U, "u' = 1/(1/u^2)" + U),
    ("u'/2 = u" + U, "u' = 2*u" + U),
    ("u'/a = u; a = 2" + U, "a = 2; u' = u/(1/a)" + U),
    ("u = -u'" + U, "u' = -u" + U),
    ("u' = -du/dt" + U, "u' = 0/(1 + 1)" + U),
    ("u' + 0*log(u)*u' = 1" + U, "u' = 1/(1 + 0*log(u))" + U),
    ("x'' - m(1 - x^2)x' + x = 0; m = 2" + X2, "m = 2; x'' = m*(1 - x^2)*x' - x" + X2),
    ("x' = u; u' = x' + 1; x(0) = u(0) = 2", "x' = u; u' = u + 1; x(0) = 2" + U),
    (
        "x' + u' = t; x' - u' = 1; x(0) = u(0) = 2",
        "x' = (-t - 1)/(-1 - 1); u' = (1 - t)/(-1 - 1); x(0) = 2" + U,
    ),
    ("((1 + t^2) x')' = x" + X2, "x'' = (x - 2*t*x')/(1 + t^2)" + X2),
    ("d/dt (log(u)) = 1" + U, "u' = 1/exp(-log(u))" + U),
    ("d²x/ds² + dx/ds = s; x(0) = 1; dx/ds(0) = 0", "x''(s) = s - x'" + X2),
    ("u' + dx/dt = 0; dx = 1; dt = 2" + U, "dx = 1; dt = 2; u' = -dx/dt" + U),
    ("u' = x^2 + u^2" + U, "u'(x) = x^2 + u^2" + U),
    ("u' = u(x)" + U, "u'(x) = u" + U),
    ("ẍ + ẋ = x^3; x(0) = 1; ẋ(0) = 0", "x'' = x^3 - x'" + X2),
    ("u' = a u; a ∈ [1, 2]; u(0) in [2, 3]", "a = [1, 2]; u' = a*u; u(0) = [2, 3]"),
    ("u' = a u; 1 <= a ≤ 2" + U, "a = [1, 2]; u' = a*u" + U),
    ("f(s) = s^2; g(u) = f(t) + u; u' = g(1 - u)" + U, "u' = t^2 + (1 - u)" + U),
    ("u' = a u with u(0) = 2 and (a, b) = (1, 2)", "a = 1; b = 2; u' = a*u" + U),
    # programs
    ("eq = Eq(u(t).diff(t), u(t)**2)" + U, "u' = u^2" + U),
    ("u' = np.exp(u)*np.pi + math.log(u, 2)" + U, "u' = exp(u)*pi + log(u)/log(2)" + U),
    ("u' = np.linalg.norm([u, t]) + np.power(u, 3)" + U, "u' = norm(u, t) + u^3" + U),
    (
        "Eq(Derivative(x(t), (t, 2)), E*x(t)**2 + Abs(t)), x(0) = 1, "
        "Subs(Derivative(x(t), t), t, 0) = 0",
        "x'' = e*x^2 + abs(t)" + X2,
    ),
    (
        "dsolve(x(s).diff(s, 2) - S(1)/2, x(s), ics={x(0): 1, x(s).diff(s).subs(s, 0): 0})",
        "x''(s) = 1/2" + X2,
    ),
    ("dsolve({diff(x(t), t$2) = x(t)^2, x(0) = 1, D(x)(0) = 0}, x(t))", "x'' = x^2" + X2),
    ("diff(u, t) == u.^2; u(0) == 2", "u' = u^2" + U),
    # LaTeX
    (r"$\frac{du}{dt} = u^2, \quad u(0) = 2$", "u' = u^2" + U),
    (r"Solve $u' = u^2$ for $t > 0$ with $u(0) = 2$.", "u' = u^2" + U),
    (
        r"x\ddot x = \frac32\dot{x}^2,\ x(0) = 1 \qquad \dot x(0) = 0",
        "x'' = 3/2*x'^2/x" + X2,
    ),
    (
        r"\[ \frac{\mathrm{d}^2 x}{\mathrm{d}s^2} = e^{sx}, x(0) = 1, "
        r"\left.\frac{dx}{ds}\right|_{s=0} = 0 \]",
        "x''(s) = e^(s*x)" + X2,
    ),
    (
        "\\begin{align} x_1' &= \\sigma (u - x_1) \\\\ % comment\n &\\quad + 1 \\label{a} \\\\\n"
        r"u' &= \left|x_{1}\right| \nonumber \\ x_1(0) &= 1 & u(0) &= 2 & \sigma &\in [1, 2]"
        r"\end{align}",
        "σ = [1, 2]; x1' = σ*(u - x1) + 1; u' = abs(x1); x1(0) = 1" + U,
    ),
    (r"\left\{\begin{array}{l} u' = u \\ u(0) = 2 \end{array}\right.", "u' = u" + U),
    (r"u' = \sqrt[3]{u} + \sqrt 2 u" + U, "u' = u^(1/3) + sqrt(2)*u" + U),
    (r"u' = \sin^2 u \cos 2\pi t + \ln|u|" + U, "u' = sin(u)^2*cos(2*pi*t) + log(abs(u))" + U),
    (r"u' = \log_{10} u + {1 \over u} + \sec(u)" + U, "u' = log(u)/log(10) + 1/u + 1/cos(u)" + U),
    (r"x^{(2)} = xx^{\prime}" + X2, "x'' = x*x'" + X2),
    (r"u' = \phi\varphi; \phi = 1; \varphi = 2" + U, "φ = 1; varphi = 2; u' = φ*varphi" + U),
    (r"\begin{cases} u'(t) = u(t), & t > 0, \\ u(0) = 2. \end{cases}", "u' = u" + U),
    (r"{\displaystyle {\dv{u}{s}} = ab,} a = b = 1" + U, "a = 1; b = 1; u'(s) = a*b" + U),
    # Mathematica
    (
        r'Clear["Global`*"]; {a, b} = {1, 2}; s = x /. First@NDSolve[{(x^\[Prime]\[Prime])[t] == a,'
        "{x[0], x'[0]} == {1, 0}}, x, {t, 1}, StepMonitor :> Sow[t]][[1]]",
        "a = 1; b = 2; x'' = a" + X2,
    ),
    ("u'[t] == Exp[u[t]], u[0] == 2", "u' = exp(u)" + U),
    (
        "sol = NDSolve[{x''[t] + 1/2 x'[t] == E^2 t Sin[t]^2,\n x[0] == 1, x'[0] == 0*^-2},\n"
        ' x, {t, 0, 10}, Method -> {"Stiff"}]; (* done *)\nPlot[x[t] /. sol, {t, 0, 1}]',
        "x'' = e^2*t*sin(t)^2 - 1/2*x'" + X2,
    ),
    (
        r"\[Alpha] = 2; eqs = {D[x[s], {s, 2}] == \[Alpha] Log[2, x[s]]};"
        "ics = {x[0] == 1, Derivative[1][x][0] == 0}; other = {x[0] == 5};"
        "NDSolveValue[{eqs, ics}, x, {s, 0, 1}]",
        "α = 2; x''(s) = α*(log(x)/log(2))" + X2,
    ),
    (
        "NDSolve[{u'[t] == a u[t] (t - 1) && u[0] == 2} /. {a -> 2}, u, {t, 0, 1}]",
        "a = 2; u' = a*u*(t - 1)" + U,
    ),
    (
        "f[v_, n_] := v^n\nWith[{a = 2}, DSolve[{u'[t] == f[a u[t], 2], u[0] == 2}, u[t], t]]",
        "a = 2; u' = (a*u)^2" + U,
    ),
    (
        "Subscript[x, 1]'[t] == Subscript[x, 1][t], Subscript[x, 1][0] == Interval[{1, 2}]",
        "x1' = x1; x1(0) = [1, 2]",
    ),
]


@pytest.mark.parametrize(("typed", "read"), READ)
def test_what_is_read(typed, read):
    assert Problem.parse(typed).text == read.replace("; ", "\n")


# @ marks the place of the caret.
REFUSED = [
    ("u'@^2 = u" + U, "not linear in the highest derivative u'"),
    ("@sin(u') = u" + U, "not linear"),
    ("1@/u' = u" + U, "not linear"),
    ("@t u' = u" + U, "coefficient of u' may be 0"),
    ("@u' = u'" + U, "coefficient of u' may be 0"),
    ("u'@/t = u" + U, "undefined at the start"),
    ("u' + @log(u - 2) = 0" + U, "undefined at the start"),
    ("u' = u; @v'' + v = 0" + U, "add v(0)"),
    ("@x' + u' = 1; x(0) = 1" + U, "each needs one"),
    ("u' = 1; @u + t = 2" + U, "constraint"),
    ("u' + u@(t - 1) = 0" + U, "put *"),
    ("u'@(t - 1) = u" + U, "put *"),
    ("u' + 1/2@u = 0" + U, "ambiguous"),
    ("u' + 2@E1 = 0; E1 = 3" + U, "also a name"),
    ("u' + 0@,5 = u" + U, "0.5"),
    ("1/@du/dt = u" + U, "ambiguous"),
    ("@du/dt^2 = u" + U, "orders"),
    ("@d/dt u t = u" + U, "unclear"),
    ("(@abs(u))' = 1" + U, "no derivative"),
    ("@xu' + u = 0" + U, "x*u'"),
    ("NDSolve[@{u'[t] == a, u[0] == 2}, u, {t, 1}] /. a -> 1", "list"),
    ("u' = @x*t" + U, "unknown name x"),
    ("u' = @x*s" + U, "unknown name x"),
    ("\\dot u = @x" + U, "unknown name x"),
    ("u' = x u; @x ∈ [0, 1]" + U, "ambiguous"),
    ("u' = u; @t ∈ [0, 1]" + U, "--until"),
    ("u' = u; @t > 1" + U, "inequality"),
    ("u' = a; a ∈ @(0, 1)" + U, "closed range"),
    ("f(s) = 1; u' = @f(1/u)" + U, "does not use"),
    ("f(t) = u + t; u' = @f(0)" + U, "u may depend on t"),
    ("r = u^2; f(u) = r + u; u' = @f(2u)" + U, "r may depend on u"),
    ("u' = @np.max(u, 0)" + U, "along an array"),
    ("f(s) = @f(s); u' = f(u)" + U, "itself"),
    ("u' = @heaviside(t - 1)" + U, "two stages"),
    ("u' = @np.where(u > 0, 1, 2)" + U, "two stages"),
    ("u' = @np.linalg.norm([u, t], 1)" + U, "Euclidean"),
    ("u' = @np.random(u)" + U, "not known"),
    (r"u' = @\begin{cases} 1 & t < 1 \\ 2 & t > 1 \end{cases}" + U, "two stages"),
    (r"u' = @\sin u t" + U, "where the argument"),
    (r"u' = @\ln 2 u" + U, "where the argument"),
    (r"u' = @\sin 2\,u" + U, "where the argument"),
    (r"\sqrt u@' = 1" + U, "round brackets"),
    (r"u' = u, u(0) = 2 \;\; @(3)", "number of an equation"),
    (r"u' = @\sin u/2" + U, "where the argument"),
    (r"u' = @\sin 2|u|" + U, "where the argument"),
    (r"u' = @\sin{u}^2" + U, "where the argument"),
    (r"u' = @\tan^{-1} u" + U, "arctan"),
    (r"$u' = u^@23$" + U, "{23}"),
    (r"$u' = 2@e-3$" + U, "power of ten"),
    (r"u' = 2@\frac{1}{2}" + U, "mixed number"),
    (r"u' = 1/2@\pi" + U, "ambiguous"),
    (r"u' = @\int u" + U, r"\int is not read"),
    (r"u' = \frac{1}{@v}" + U, "unknown name v"),
    (r"\frac{\partial u}{\partial t} = \frac{\partial u}{\partial @x}" + U, "only one"),
    ("u'[t] == @u[1 - u[t]], u[0] == 2", "no delays"),
    ("u'[t] == @a[2], a = 3, u[0] == 2", "not a function"),
    ("u'[t] == @UnitStep[t - 1], u[0] == 2", "two stages"),
    ("NDSolve[{u'[t] == 1, u[0] == 2, @WhenEvent[u[t] > 3, 0]}, u, {t, 0, 1}]", "two stages"),
    ("u'[t] == @e^t, u[0] == 2", "write E"),
    ("u'[t] == u[t] @// Exp, u[0] == 2", "not read"),
    ("u'[t] == @ArcTan[u[t], t], u[0] == 2", "comma"),
]


@pytest.mark.parametrize(("marked", "cause"), REFUSED)
def test_what_is_refused_is_shown_in_the_users_text(marked, cause):
    with pytest.raises(InputError) as caught:
        Problem.parse(marked.replace("@", ""))
    message, shown, caret = str(caught.value).split("\n")
    assert cause in message
    assert shown[caret.index("^") :].startswith(marked.partition("@")[2][:10])


def test_a_radial_start_keeps_its_singular_term():
    text = translate("u''(r) + (2/r)*u' = -u^5; u(0) = 1; u'(0) = 0").text
    assert text.splitlines() == ["u''(r) = -u^5 - 2/r*u'", "u(0) = 1", "u'(0) = 0"]


def test_the_result_says_that_x_was_taken_for_the_variable():
    result = rg.blowup_time("y' = x*y^2; y(0) = 2", digits=5)
    assert 1 in result.time
    assert repr(result).splitlines()[:2] == [
        "Problem: y'(x) = x*y^2; y(0) = 2",
        "Since x was given no value, it is read as the independent variable.",
    ]
    assert repr(pickle.loads(pickle.dumps(result))) == repr(result)


@pytest.mark.parametrize(
    "text", ["u' = x*u^2; u(0) = 1", r"\dot u = xu^2, u(0) = 1", "u'[t] == x u[t]^2, u[0] == 1"]
)
def test_a_swept_x_is_a_parameter(text):
    [row] = rg.sweep(text, "x", [2], digits=4).rows
    assert "0.5" in row.time


def test_text_is_never_run(tmp_path):
    trace = tmp_path / "trace"
    for text in (f"Eq(open('{trace}', 'w'), 1)", f'NDSolve[{{Put[1, "{trace}"]}}, u, t] == 1'):
        with pytest.raises(InputError):
            Problem.parse(text)
    assert not trace.exists()


@pytest.mark.parametrize("ending", ["\r\n", "\r"])
@pytest.mark.parametrize(
    "text", ["% note\n\\[\n\\dot u = u^2,\nu(0) = 1\n\\]\n", "# note\nu'[t] == u[t]^2\nu[0] == 1"]
)
def test_a_file_in_another_notation(text, ending, tmp_path):
    path = tmp_path / "problem.txt"
    path.write_bytes(text.replace("\n", ending).encode("utf-16"))
    assert load_problem(str(path)) == Problem.parse("u' = u^2; u(0) = 1")


@pytest.mark.parametrize(
    "text",
    [
        "u(t)" + ".diff(t)" * 200 + " = 1",
        "; ".join(f"x{k}' = x{k + 1}' + 1" for k in range(1100)),
        "u' = 1; " + " = ".join(f"x{k}(0)" for k in range(300)) + " = " + "+".join("1" * 300),
        "f(s) = s*s; u' = " + "f(" * 40 + "u" + ")" * 40,
        "u' = 1" + r"\over 1" * 300,
    ],
    ids=["derivatives", "substitutions", "shared value", "functions", "quotients"],
)
def test_a_short_text_that_unfolds_meets_a_limit(text):
    with pytest.raises(InputError, match="limit"):
        Problem.parse(text + U)
