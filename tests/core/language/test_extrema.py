"""min and max, in problems and in step rules."""

import json
from fractions import Fraction

import pytest
from flint import arb, fmpq

import rigorous_galerkin as rg
from rigorous_galerkin.core.expressions.ball_arithmetic import BALLS
from rigorous_galerkin.core.expressions.derivative import gradients
from rigorous_galerkin.core.expressions.expression import unknowns
from rigorous_galerkin.core.expressions.interval_arithmetic import INTERVALS
from rigorous_galerkin.core.expressions.program import Program
from rigorous_galerkin.core.language.ivp import parse_rule, uses_extrema
from rigorous_galerkin.core.numerics.interval import Interval

SQUARE = rg.Problem.parse("u' = u^2; u(0) = 1")


@pytest.mark.parametrize(
    ("text", "same"),
    [
        ("u' = max(1 - u); max = 3; u(0) = 0", "u' = 3*(1 - u); u(0) = 0"),
        ("u' = min*max(norm(u, 1)); min = 2; max = 3; u(0) = 0", "u' = 2*3*norm(u, 1); u(0) = 0"),
        ("max'(t) = max(t)^2; max(0) = 1", "u' = u^2; u(0) = 1"),
    ],
)
def test_as_names_they_keep_their_meaning(text, same):
    problem = rg.Problem.parse(text)
    assert problem.field == rg.Problem.parse(same).field and not uses_extrema(problem.text)


@pytest.mark.parametrize(
    ("text", "value"),
    [("max(u-1,0)", 2), ("min(u, 7, 1/2)", fmpq(1, 2)), ("max(min(u, 2), -u)", 2), ("max(1,5)", 5)],
)
def test_values(text, value):
    problem = rg.Problem.parse(f"u' = {text}; u(0) = 3")
    assert rg.Problem.parse(problem.text) == problem and uses_extrema(problem.text)
    found = Program(unknowns(1), [*problem.field, parse_rule(problem, text)[0]])
    assert [(x.lo, x.hi) for x in found.run(INTERVALS, [Interval(3)])] == [(value, value)] * 2


def test_a_decimal_comma_is_still_refused():
    with pytest.raises(rg.InputError, match="decimal point"):
        rg.Problem.parse("u' = max(u, 0,5); u(0) = 1")


@pytest.mark.parametrize(("u", "slopes"), [(3, [6]), (0.5, [1]), (1, [1, 2])])
def test_the_slope_is_that_of_the_larger_or_of_both(u, slopes):
    (row,) = gradients([parse_rule(SQUARE, "max(u, u^2)")[0]], unknowns(1))
    (found,) = Program(unknowns(1), [row[0]]).run(BALLS, [arb(u)])
    assert all(map(found.contains, slopes)) and found.rad() < 2 * len(slopes) - 1.9


def test_a_problem_with_max_needs_the_second_format(tmp_path):
    result = rg.blowup_time("u' = max(u, 1)^2; u(0) = 0", digits=4)
    assert Fraction(2) in result.time and result.digits == 4
    result.write_certificate(tmp_path / "proof.json")
    assert json.loads((tmp_path / "proof.json").read_text())["format"] == 2
    assert r"\max\mathopen{}\left(u, 1\right)" in rg.verify(tmp_path / "proof.json").latex()
