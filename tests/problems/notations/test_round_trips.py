"""Seeded properties: a problem printed in each notation reads back the same."""

import random

import mpmath
import pytest
import sympy

from rigorous_galerkin import InputError, Problem
from rigorous_galerkin.core.expressions.expression import TIME, fold, unknown
from rigorous_galerkin.core.language.printing import listed, render, sides
from rigorous_galerkin.core.language.statements import read_script
from rigorous_galerkin.problems.notations.translation import translate
from rigorous_galerkin.results.latex import problem_latex

FUNCTIONS = ["exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh", "atan", "sqrt", "abs"]
LEAVES = ["x1", "x1'", "mass", "mass", "λ", "s", "s", "2", "3", "0.25", "1.5e30", "pi", "e"]
SIGNS = {"add": "+", "sub": "-", "mul": "*", "div": "/", "pow": "^"}


def random_text(rng, depth, leaves=LEAVES):
    if depth == 0 or rng.random() < 0.15:
        return rng.choice(leaves)
    a, b = random_text(rng, depth - 1, leaves), random_text(rng, depth - 1, leaves)
    forms = [f"({a}){sign}({b})" for sign in "+-**/"]
    forms += [f"-({a})", f"({a})^{rng.choice(['2', '(-1)', '(1/3)', 's'])}"]
    return rng.choice(
        [*forms, f"{rng.choice(FUNCTIONS)}({a})", f"max({a}, {b})", f"norm({a}, {b})"]
    )


def random_problems(seed, count):
    rng, problems = random.Random(seed), []
    while len(problems) < count:
        a, b = random_text(rng, 3), random_text(rng, 2)
        data = "λ = [1, 2]; x1(1) = 1/3; x1'(1) = [0.5, 1]; mass(1) = pi"
        try:
            problems.append(Problem(f"x1''(s) = {a}; mass'(s) = {b}; {data}"))
        except InputError as error:
            assert "undefined" in str(error) or "limit" in str(error)
    return problems


PROBLEMS = random_problems(1, 80)


def test_latex():
    for problem in PROBLEMS:
        text = "$" + r", \quad ".join(problem_latex(problem)) + "$"
        assert Problem.parse(text) == problem, text


def printed(problem, leaf, call, signs):
    def pieces(node):
        if node.op in signs:
            return ["(", node.args[0], f"){signs[node.op]}(", node.args[1], ")"]
        if node.op == "neg":
            return ["-(", node.args[0], ")"]
        if node.op in ("call", "range"):
            opener, closer = call(node.text)
            return [opener, *listed(node.args), closer]
        return [leaf(node.text)]

    for name, argument, value in sides(read_script(problem.text)):
        yield name, argument and render(argument, pieces), render(value, pieces)


def test_mathematica():
    names = {"pi": "Pi", "e": "E", "λ": r"\[Lambda]", "1.5e30": "1.5*^30"}
    names |= {name: f"{name}[s]" for name in ("x1", "x1'", "mass")}
    calls = {"": ("Interval[{", "}]"), "norm": ("Norm[{", "}]"), "atan": ("ArcTan[", "]")}
    for problem in PROBLEMS:
        parts = printed(
            problem,
            lambda text: names.get(text, text),
            lambda name: calls.get(name, (f"{name.title()}[", "]")),
            {**SIGNS, "mul": " "},
        )
        (_, _, span), *rest = parts
        equations = ", ".join(f"{name}[{argument}] == {value}" for name, argument, value in rest)
        text = rf"\[Lambda] = {span}; NDSolve[{{{equations}}}, {{x1, mass}}, {{s, 1, 2}}]"
        assert Problem.parse(text) == problem, text


def test_numpy():
    calls = {"": ("[", "]"), "norm": ("np.linalg.norm([", "])"), "max": ("np.maximum(", ")")}
    for problem in PROBLEMS:
        parts = printed(
            problem,
            lambda text: f"np.{text}" if text in ("pi", "e") else text,
            lambda name: calls.get(name, (f"np.{name.replace('atan', 'arctan')}(", ")")),
            {**SIGNS, "pow": "**"},
        )
        text = "\n".join(f"{name}{f'({at})' if at else ''} == {value}" for name, at, value in parts)
        assert Problem.parse(text) == problem, text


def value_of(expr, t, *state):
    """In plain mpmath, which shares nothing with the translators."""
    point = {TIME: t, **{unknown(k): x for k, x in enumerate(state)}}
    operations = {"add": mpmath.fadd, "sub": mpmath.fsub, "mul": mpmath.fmul, "div": mpmath.fdiv}
    operations |= {"neg": mpmath.fneg, "abs": abs, "norm": mpmath.hypot, "pi": lambda: +mpmath.pi}

    def visit(node, args):
        if node.op in ("number", "pow"):
            exact = mpmath.mpf(int(node.value.p)) / int(node.value.q)
            return args[0] ** exact if args else exact
        if node.op == "symbol":
            return mpmath.mpf(point[node])
        return (operations.get(node.op) or getattr(mpmath, node.op))(*args)

    return fold([expr], visit)[0]


S, Y = sympy.Symbol("s"), sympy.Function("y")
MORE = ["sec", "csc", "cot", "sech", "coth", "asinh", "atan", "exp", "log", "sin", "sqrt", "cosh"]


def random_sympy(rng, depth):
    if depth == 0:
        return rng.choice([S, Y(S), Y(S), sympy.Rational(rng.randint(1, 9), 4), sympy.pi, sympy.E])
    a, b = random_sympy(rng, depth - 1), random_sympy(rng, rng.randrange(depth))
    makers = [
        *(lambda: a + b, lambda: a - b, lambda: a * b, lambda: a / (b + 5)),
        lambda: a ** rng.choice([2, -1, sympy.Rational(-3, 2)]),
        lambda: getattr(sympy, rng.choice(MORE))(a),
    ]
    return rng.choice(makers)()


def test_sympys_objects_and_its_own_printers():
    rng, read = random.Random(2), 0
    for _ in range(40):
        slope, rest = random_sympy(rng, 1), random_sympy(rng, 3)
        equation = sympy.Eq(slope * Y(S).diff(S) + 1, rest)
        expected = ((rest - 1) / slope).subs(Y(S), 0.75).subs(S, 0.5).evalf()
        try:
            problem = Problem.from_sympy(equation, {Y(sympy.S.Half): sympy.Rational(3, 4)})
        except InputError:
            assert not expected.is_real or slope == 0 or rest.has(sympy.I)
            continue
        texts = [f"{printer(equation)}, y(1/2) = 3/4" for printer in (str, sympy.latex)]
        for found in [problem, *map(Problem.parse, texts)]:
            assert found.time_name == "s"
            assert value_of(found.field[0], 0.5, 0.75) == pytest.approx(float(expected)), texts
        read += 1
    assert read > 25


@pytest.mark.parametrize("name", ["asin", "acos", "atanh", "acosh", "csch", "log1p", "expm1"])
def test_a_function_that_is_spelled_out(name):
    field = Problem.parse(f"u' = np.{name}(u); u(0) = {1.5 if name == 'acosh' else 0.5}").field[0]
    for u in (1, 1.5, 9) if name == "acosh" else (-0.9, -0.1, 0.5):
        assert value_of(field, 0, u) == pytest.approx(getattr(mpmath, name)(u))


def test_a_solved_system_satisfies_its_equations_and_has_no_more_domain():
    rng, read = random.Random(3), 0
    data = "; u(0.5) = 0.75; v(0.5) = -1.25; w(0.5) = 2"
    for _ in range(60):
        parts = [random_text(rng, 1, ["u", "v", "s", "2", "0", "1"]) for _ in range(7)]
        sides = [
            "({})*u'(s) + ({}) - v'*({}) + w'".format(*parts),
            "({})*(u' + 2*v'/({}) - ({}))".format(*parts[3:]),
            f"w' - ({parts[6]})*u' + v'",
        ]
        try:
            problem = Problem.parse("; ".join(f"{side} = s" for side in sides) + data)
        except InputError as error:
            assert "undefined" in str(error)
            continue
        point = dict(zip("uvw", (0.75, -1.25, 2)))
        state = [point[name] for name in problem.names]
        slopes = {x: value_of(f, 0.5, *state) for x, f in zip(problem.names, problem.field)}
        for side in sides:
            side = side.replace("'(s)", "'")
            for name, slope in slopes.items():
                side = side.replace(f"{name}'", f"({slope})")
            # The reader accepts this only if the side is defined at the start.
            check = Problem(f"u'(s) = {side}; v'(s) = 0; w'(s) = 0{data}")
            assert value_of(check.field[0], 0.5, *point.values()) == pytest.approx(0.5)
        read += 1
    assert read > 15


def test_the_derivative_of_a_bracket():
    rng, read = random.Random(4), 0
    for _ in range(150):
        text = random_text(rng, 3, ["s", "s", "2", "0.25"])
        try:
            inside = Problem(f"u'(s) = {text}; u(0.7) = 0").field[0]
            slope = Problem.parse(f"u'(s) = d/ds ({text}); u(0.7) = 0").field[0]
        except InputError as error:
            assert "undefined" in str(error) or "no derivative" in str(error)
            continue
        expected = mpmath.diff(lambda s, inside=inside: value_of(inside, s), 0.7)
        assert value_of(slope, 0.7) == pytest.approx(expected), text
        read += 1
    assert read > 40


def test_a_translator_keeps_what_the_reader_accepts():
    for problem in PROBLEMS:
        assert translate(problem.text).text == problem.text
