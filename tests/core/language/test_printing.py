"""Seeded properties of the parser: printing reads back, and any text ends cleanly."""

import ast
import contextlib
import random
from fractions import Fraction

import pytest
from flint import fmpq

from rigorous_galerkin import InputError, Problem
from rigorous_galerkin.core.expressions.expression import number, substitute, unknown
from rigorous_galerkin.core.language.ivp import node_in
from rigorous_galerkin.core.language.printing import expression_text, node_text
from rigorous_galerkin.core.numerics.balls import to_fraction
from rigorous_galerkin.problems.inputs import constant
from rigorous_galerkin.problems.sources import example_names, example_text
from tests.core.expressions.samples import random_expression

WORDS = [*"uuutae0122++--**/^(())||[]{},;='² \n#·", "pi", "2.5", "1e3", "**", "⁻¹", "growth:"]
WORDS += ["sin(", "log(", "norm(", "sqrt(", "u(t)", "u(0)", "du/dt"]


def test_an_expression_reads_back_as_itself():
    rng, read = random.Random(1), 0
    names = Problem.parse("α''(x) = a; a = [1, 2]; α(1) = 1; α'(1) = 1")
    for _ in range(500):
        expr = random_expression(rng, 4, dimension=3)
        text = f"α''(x) = {node_text(node_in(names, expr))}; a = [1, 2]; α(3) = 5/7; α'(3) = 4/3"
        try:
            problem = Problem.parse(text)
        except InputError as error:
            assert "undefined" in str(error) or "limit" in str(error)
        else:
            assert problem.field[1] is expr
            read += 1
    assert read > 250


def test_a_number_reads_back_as_itself():
    rng = random.Random(2)
    for _ in range(300):
        value = fmpq(rng.randint(-999, 999), rng.choice([1, 3, 8, 10, 625, 2**70]))
        value *= fmpq(10) ** rng.choice([0, 0, -7, 22, -5000, 5000])
        assert constant(expression_text(number(value)), "x") is number(value)
    assert [expression_text(number(fmpq(1, q))) for q in (2, 10, 10**30)] == ["1/2", "0.1", "1e-30"]


def is_read_faithfully(text):
    try:
        problem = Problem.parse(text)
    except InputError:
        return False
    again = Problem.parse(problem.text)
    assert (again, again.text) == (problem, problem.text)
    return True


def test_any_words_give_a_problem_or_a_clean_error():
    rng = random.Random(3)
    rights = ("".join(rng.choices(WORDS, k=rng.randint(1, 6))) for _ in range(6000))
    assert sum(is_read_faithfully(f"a = 2; u(0) = 3; u' = {right}") for right in rights) > 200


def test_any_damage_gives_a_problem_or_a_clean_error():
    rng, read = random.Random(4), 0
    texts = [example_text(name).partition("\n")[2] for name in example_names()]
    for _ in range(2000):
        text = rng.choice(texts)
        at = rng.randrange(len(text))
        anything = chr(rng.randrange(rng.choice([128, 0x500, 0x2300, 0x110000])))
        patch = rng.choice(["", anything, rng.choice(WORDS)])
        read += is_read_faithfully(text[:at] + patch + text[at + rng.randint(0, 2) :])
    assert read > 100


def python_value(node):
    match node:
        case ast.Constant(value):
            return Fraction(value)
        case ast.Name():
            return Fraction(3)
        case ast.UnaryOp(op, operand):
            return python_value(operand) * (-1 if isinstance(op, ast.USub) else 1)
    a, b = python_value(node.left), python_value(node.right)
    if isinstance(node.op, ast.Pow):
        if b.denominator != 1 or abs(b) > 20:
            raise ArithmeticError
        return a**b
    if isinstance(node.op, ast.Div):
        return a / b
    return {ast.Add: a + b, ast.Sub: a - b, ast.Mult: a * b}[type(node.op)]


def python_text(rng, depth):
    operands = [
        rng.choice(["", "", "-", "+"])
        + (
            f"({python_text(rng, depth - 1)})"
            if depth and rng.random() < 0.3
            else rng.choice("123u")
        )
        for _ in range(rng.randint(1, 4))
    ]
    return operands[0] + "".join(rng.choice(["+", "-", "*", "/", "**"]) + x for x in operands[1:])


def test_precedence_is_pythons():
    rng, compared = random.Random(5), 0
    for _ in range(600):
        text = python_text(rng, 2)
        with contextlib.suppress(ArithmeticError):
            expected = python_value(ast.parse(text, mode="eval").body)
            if "u" in text and "**" in text:  # a varying exponent needs a positive base
                text = text.replace("u", "3")
            problem = Problem.parse(f"u' = {text}; u(0) = 3")
            [value] = substitute(Problem.parse(problem.text).field, {unknown(0): number(3)})
            assert to_fraction(value.value) == expected
            compared += 1
    assert compared > 400


@pytest.mark.parametrize("right", ["cos(exp(-u))", "tanh(u)", "sin(exp(exp(u)))", "atan(u^999999)"])
def test_extreme_values_at_the_start_are_read(right):
    assert is_read_faithfully(f"u' = {right}; u(0) = 1e9")
