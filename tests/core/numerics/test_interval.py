import operator
import random

import pytest
from flint import arb, fmpq

from rigorous_galerkin.core.errors import DomainError, Rejected
from rigorous_galerkin.core.numerics.balls import precision
from rigorous_galerkin.core.numerics.interval import INFINITY, MINUS_INFINITY, REALS, Interval
from tests.core.numerics.samples import holds, point_in, random_interval, width


def pair(x):
    return x.lo, x.hi


@pytest.mark.parametrize("name", ["add", "sub", "mul", "truediv"])
def test_arithmetic_holds_every_point_and_little_else(name):
    rng, operation = random.Random(name), getattr(operator, name)
    for _ in range(1500):
        x, y = random_interval(rng), random_interval(rng)
        if name == "truediv" and holds(y, 0):
            with pytest.raises(DomainError):
                x / y
            continue
        with precision(rng.randint(8, 40)):
            result = operation(x, y)
        assert holds(result, operation(point_in(rng, x), point_in(rng, y)))
        if x.is_bounded() and y.is_bounded():
            corners = [operation(a, b) for a in pair(x) for b in pair(y)]
            assert width(result) <= max(corners) - min(corners) + max(map(abs, corners)) / 16


def test_powers_hold_every_point():
    rng = random.Random(1)
    for _ in range(3000):
        x = random_interval(rng)
        exponent = fmpq(rng.randint(-40, 40), rng.choice([1, 1, 2, 3, 35]))
        p, q = int(exponent.p), int(exponent.q)
        defined = (q == 1 or x.lo >= 0) and (p >= 0 or not holds(x, 0))
        with precision(rng.randint(16, 40)):
            if not defined:
                with pytest.raises(DomainError):
                    x**exponent
                continue
            lo, hi = pair(x**exponent)
        # The q-th power is increasing here, so the comparison is exact.
        value = point_in(rng, x) ** p
        assert lo is MINUS_INFINITY or lo**q <= value
        assert hi is INFINITY or value <= hi**q


def test_wide_sets_stay_tight():
    assert pair(Interval(1, 3) ** fmpq(2)) == (1, 9)
    assert pair(Interval(-1, 1) ** fmpq(2)) == pair(abs(Interval(-1, 1))) == (0, 1)
    assert pair(Interval(0).hull(Interval(1))) == (0, 1)
    assert pair(Interval(0, 8) ** fmpq(1, 3)) == (0, 2)
    assert pair(-Interval(1, 2)) == pair(Interval(-3, -1).meet(Interval(-2, 5))) == (-2, -1)
    assert [pair(half) for half in Interval(0, 2).halves()] == [(0, 1), (1, 2)]


def test_absent_ends():
    ray = Interval(2, INFINITY)
    assert pair(REALS * Interval(0)) == (0, 0)
    assert pair(Interval(1) / ray) == (0, fmpq(1, 2))
    assert pair(ray - ray) == pair(REALS) == pair(REALS ** fmpq(3))
    assert ray.within(REALS) and ray.within(ray) and not REALS.within(ray)
    with pytest.raises(Rejected):
        ray.ball()


def test_a_ball_holds_its_interval():
    rng = random.Random(2)
    for x in filter(Interval.is_bounded, (random_interval(rng) for _ in range(500))):
        with precision(rng.randint(10, 40)):
            back = Interval.from_ball(x.ball())
        assert x.within(back) and width(back) <= width(x) + fmpq(1, 8)


def test_extreme_balls_give_short_ends():
    huge, tiny = arb((1, 2**70)), arb((1, -(2**70)))
    for x in (arb.nan(), arb.pos_inf(), huge * arb(0, 1)):
        assert pair(Interval.from_ball(x)) == pair(REALS)
    assert pair(Interval.from_ball(huge)) == (1, INFINITY)
    assert pair(Interval.from_ball(-huge)) == (MINUS_INFINITY, -1)
    lo, hi = pair(Interval.from_ball(tiny))
    assert lo == 0 < hi < fmpq(1, 2**1000)


def test_a_negligible_midpoint_or_radius_is_no_obstacle():
    tiny = arb((1, -(2**70)))
    around_one, around_zero = (Interval.from_ball(x) for x in (arb(1, tiny), arb(tiny, 1)))
    assert around_one.lo < 1 < around_one.hi and width(around_one) < fmpq(1, 2**1000)
    assert around_zero.lo <= -1 and 1 < around_zero.hi < fmpq(101, 100)


def test_ends_do_not_grow_without_bound():
    x = Interval(fmpq(1, 3))
    with precision(30):
        for _ in range(200):
            x = x * x + Interval(fmpq(1, 7))
    assert max(x.lo.height_bits(), x.hi.height_bits()) <= 120 and width(x) < fmpq(1, 10**7)
