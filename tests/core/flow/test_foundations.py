"""Edges of the arithmetics that a tube relies on, and that random expressions seldom meet."""

import mpmath
import pytest
from flint import acb, arb, fmpq

from rigorous_galerkin.core.errors import DomainError
from rigorous_galerkin.core.expressions.ball_arithmetic import ANALYTIC, BALLS
from rigorous_galerkin.core.expressions.derivative import gradients
from rigorous_galerkin.core.expressions.expression import TIME, build, sqrt
from rigorous_galerkin.core.expressions.interval_arithmetic import INTERVALS
from rigorous_galerkin.core.expressions.program import Program
from rigorous_galerkin.core.expressions.scaling import s_range
from rigorous_galerkin.core.numerics.interval import Interval
from tests.core.flow.by_hand import assert_holds


def run(expr, arithmetic, x):
    return Program([TIME], [expr]).run(arithmetic, [x])[0]


@pytest.mark.parametrize(
    ("expr", "z"),
    [
        (build("abs", TIME), acb(arb(-0.5, 1))),
        (build("abs", TIME), acb(arb(0.5, 1))),
        (sqrt(TIME), acb(0)),
    ],
)
def test_nothing_is_analytic_at_a_kink_or_branch_point(expr, z):
    with pytest.raises(DomainError):
        run(expr, ANALYTIC, z)


def test_a_slope_at_a_kink_stands_for_both_sides():
    assert_holds(run(build("sign", TIME), INTERVALS, Interval(0, 1)), -1, 1, slack=0)
    assert_holds(run(build("sign", TIME), INTERVALS, Interval(-1, 0)), -1, 1, slack=0)
    assert_holds(run(build("unit", TIME, TIME), BALLS, arb(0)), -1, 1, slack=1e-6)


def test_the_slope_of_x_log_x():
    (slopes,) = gradients([build("xlogx", TIME)], [TIME])
    assert_holds(run(slopes[0], BALLS, arb(2)), 1 + mpmath.log(2), slack=1e-15)


def test_an_increasing_function_rounds_outward():
    assert_holds(
        run(build("exp", TIME), INTERVALS, Interval(1, 2)), *map(mpmath.exp, (1, 2)), slack=1e-15
    )


def test_the_inverse_of_s_covers_its_range():
    assert_holds(s_range(Interval(fmpq(1, 4), fmpq(1, 2)))[1], 2, 4, slack=0)
