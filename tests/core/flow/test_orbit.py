from dataclasses import replace

import mpmath
import pytest
from flint import arb
from mpmath import exp, mpf

from rigorous_galerkin.core.expressions.expression import build, number
from rigorous_galerkin.core.flow.flow import Flow
from rigorous_galerkin.core.flow.orbit import MAX_BITS, Orbit, Step
from rigorous_galerkin.core.numerics.interval import Interval
from rigorous_galerkin.core.seal import SEAL
from rigorous_galerkin.problems.problem import Problem
from tests.core.flow.by_hand import assert_holds, first_order, march, q, qs, rejected, start


@pytest.mark.parametrize(("until", "backward"), [("3/2", False), ("1/2", True)])
def test_steps_follow_the_problems_own_time(until, backward):
    orbit, _ = march(start("u' = t*u; u(1) = 1", until, backward), ["1/4", None], [2], n=10)
    assert orbit.finished and orbit.x == q("1/2")
    assert_holds(orbit.box()[0], exp((mpf(0.5 if backward else 1.5) ** 2 - 1) / 2), slack=1e-8)


@pytest.mark.parametrize(("backward", "time"), [(False, 4), (True, 2)])
def test_elapsed_time_becomes_the_problems_time(backward, time):
    flow = Flow(Problem.parse("u' = u; u(3) = 1"), backward)
    assert_holds(flow.time(Interval(1)), time, slack=0)


def test_a_piece_holds_its_part_of_each_range():
    flow = Flow(Problem.parse("a = [2, 6]; x' = a; y' = 0; x(0) = pi; y(0) = [1, 3]"), False)
    orbit = flow.orbit([Interval(*qs("1/4", "1/2")), Interval(*qs("1/2", 1))], 64)
    x, y, a = orbit.box()
    assert_holds(x, +mpmath.pi, slack=1e-17)
    assert_holds(y, "3/2", 2, slack=1e-6)
    assert_holds(a, 4, 6, slack=1e-6)
    x, _, a = orbit.after(first_order(1, 16, 1, 2)).box()
    assert_holds(x, mpmath.pi + 4, mpmath.pi + 6, slack=4.1)
    assert_holds(a, 4, 6, slack=1e-6)


@pytest.mark.parametrize("third", ["1/3", "2/3"])
def test_an_end_that_is_known_only_roughly(third):
    until = f"(2^58*pi + {third}) - 2^58*pi"
    orbit = start("u' = 1; u(0) = 0", until).after(first_order(None, 4))
    assert orbit.x <= q(third)
    assert_holds(orbit.box()[0], third, slack=1)
    with rejected("logarithm"):
        start(f"u' = 0*log({third} - t); u(0) = 0", until).after(first_order(None, 4))


@pytest.mark.parametrize(
    ("until", "steps", "reason"),
    [
        (1, [first_order(0, 4)], "step 1: .*positive length"),
        (1, [first_order(1, 4), first_order(-1, 4)], "step 2: .*positive length"),
        (1, [first_order(2, 4), first_order(None, 4)], "positive length"),
        (-1, [first_order(None, 4)], "positive length"),
        (1, [first_order(None, 4), first_order(1, 4)], "follows the last"),
        (None, [first_order(None, 4)], "no length"),
        (1, [replace(first_order(1, 4), bits=63)], "precision"),
        (1, [replace(first_order(1, 4), bits=MAX_BITS + 1)], "precision"),
    ],
)
def test_a_broken_sequence_is_rejected(until, steps, reason):
    with rejected(reason):
        start("u' = 1; u(0) = 0", until).follow(steps)


def test_what_is_not_finite_is_rejected():
    orbit = start("u' = exp(-u^2) - 1; u(0) = 0")
    with rejected("initial values are finite"):
        Orbit.starting_in(SEAL, None, orbit.field, [arb("nan")], None)
    with rejected("precision"):
        start("u' = 1; u(0) = 0", bits=2**31)
    with rejected("end is bounded"):
        orbit.towards(build("exp", number(2**30))).after(first_order(None, 1))
    overflowing = Step(q("1/8"), 64, qs(1), (qs(*[0] * 16),), q(2**62))  # in the propagator
    with rejected("end value is finite"):
        start("u' = t^8*u; u(0) = 0").after(overflowing)
