import random
from fractions import Fraction

import pytest
from flint import arb, ctx, fmpq

from rigorous_galerkin.core.errors import Rejected, require
from rigorous_galerkin.core.numerics import balls
from rigorous_galerkin.core.numerics.balls import precision
from tests.core.numerics.samples import holds, point_in, random_ball, width

NOT_FINITE = [arb.nan(), arb.pos_inf(), arb.neg_inf(), arb(0, arb.pos_inf())]


def test_an_unsure_comparison_proves_neither_side():
    x = arb(1, 1)
    for unsure in (x < 1, x >= 1, x == x, arb.nan() <= 0):
        with pytest.raises(Rejected, match="not proved: it"):
            require(unsure, "it")


def test_precision_is_restored_after_an_error():
    before = ctx.prec
    with pytest.raises(KeyError), precision(before + 7):
        assert ctx.prec == before + 7
        raise KeyError
    assert ctx.prec == before


def test_ends_are_exact_at_any_precision():
    with precision(300):
        third = arb(1) / 3
    with precision(2):
        lower, upper = balls.ends(third)
    assert lower < fmpq(1, 3) < upper < lower + fmpq(1, 2**298)


@pytest.mark.parametrize("x", [*NOT_FINITE, arb((1, 2**70)), arb((1, -(2**70)))], ids=range(6))
def test_no_fraction_is_made_of_an_unworkable_ball(x):
    with pytest.raises(Rejected):
        balls.ends(x)


def test_exact_conversions():
    long = Fraction(-(7**6000), 3**9001)
    assert balls.to_fraction(balls.to_fmpq(long)) == long
    assert balls.ends(balls.power_of_two(-3)) == (fmpq(1, 8), fmpq(1, 8))
    assert [balls.binary_exponent(arb(x)) for x in (0, 1, -7, 8, 0.25)] == [0, 1, 3, 4, -1]
    assert all(10**n < 2 ** balls.bits_for(n) < 10 ** (n + 1) for n in (1, 15, 301, 10_000))


def test_widening_adds_to_the_radius():
    rng = random.Random(1)
    for _ in range(500):
        with precision(rng.randint(2, 40)):
            x, radius = random_ball(rng), random_ball(rng)
            wide = balls.widen(x, radius)
        assert holds(wide, point_in(rng, x) + rng.choice([-1, 1]) * point_in(rng, radius))
    assert 6 <= width(balls.widen(arb(5, 1), arb(-2))) < fmpq(601, 100)


def test_bounds_hold_for_every_point():
    rng = random.Random(2)
    for _ in range(500):
        with precision(rng.randint(8, 40)):
            values = [random_ball(rng) for _ in range(rng.randint(1, 4))]
            largest, norm = balls.largest(values), balls.euclidean_bound(values)
        assert largest.is_exact() and norm.is_exact()
        sizes = [max(map(abs, balls.ends(value))) for value in values]
        squares = sum(size**2 for size in sizes)
        assert max(sizes) <= largest.fmpq() <= max(sizes) * fmpq(11, 10)
        assert squares <= norm.fmpq() ** 2 <= squares * fmpq(6, 5)


def test_the_largest_is_not_the_builtin_max():
    assert balls.largest([arb(1), arb(0, 5)]) >= 5


@pytest.mark.parametrize("x", NOT_FINITE, ids=range(4))
def test_no_bound_loses_a_nan(x):
    for values in ([x, arb(1)], [arb(1), x]):
        assert not balls.largest(values).is_finite()
        assert not balls.euclidean_bound(values).is_finite()
    assert not balls.widen(arb(1), x).is_finite()
