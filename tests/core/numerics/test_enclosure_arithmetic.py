"""Seeded properties: arithmetic, comparisons and formats hold for every value in the bounds."""

import math
import operator
import random
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from flint import arb, ctx, fmpq

from rigorous_galerkin import Enclosure, InputError, Undecided
from rigorous_galerkin.core.numerics.balls import precision

ARITHMETIC = [operator.add, operator.sub, operator.mul, operator.truediv]
ORDERS = [operator.lt, operator.le, operator.gt, operator.ge]


def enclosure(lower, upper=None):
    return Enclosure(Fraction(lower), Fraction(lower if upper is None else upper))


def random_enclosure(rng):
    lower = Fraction(rng.randint(-30, 30), rng.choice([1, 3, 10, 7**200]))
    return Enclosure(lower, lower + rng.choice([0, 1, 5, Fraction(1, 3 ** rng.randint(1, 300))]))


def points(x, rng):
    return [x.lower, x.upper, x.lower + x.width * Fraction(rng.randint(1, 96), 97)]


def test_arithmetic_contains_every_result_and_little_more():
    rng = random.Random(1)
    for _ in range(400):
        a, b, operation = random_enclosure(rng), random_enclosure(rng), rng.choice(ARITHMETIC)
        if operation is operator.truediv and 0 in b:
            with pytest.raises(Undecided, match="divisor"):
                a / b
            continue
        with precision(2):  # the caller's precision is of no account
            result = operation(a, b)
            assert ctx.prec == 2
        values = [operation(x, y) for x in points(a, rng) for y in points(b, rng)]
        assert result.lower <= min(values) and max(values) <= result.upper
        slack = max(map(abs, values)) / 2**60
        assert result.width <= max(values) - min(values) + slack
        assert all(-x in -a and abs(x) in abs(a) for x in points(a, rng))


def test_powers_contain_every_result():
    rng = random.Random(2)
    for _ in range(200):
        a, n, q = random_enclosure(rng), rng.choice([-3, -2, 0, 1, 2, 3, 40]), rng.randint(2, 5)
        if n >= 0 or 0 not in a:
            assert all(x**n in a**n for x in points(a, rng))
        if a.lower >= 0:
            root = a ** Fraction(1, q)
            assert root.lower >= 0 and root.lower**q <= a.lower and a.upper <= root.upper**q
        else:
            with pytest.raises(Undecided, match="negative"):
                a ** Fraction(1, q)
    assert all(x in enclosure("1/2", 2) ** enclosure(-1, 2) for x in ("1/4", 4))
    assert 2 ** enclosure(1, 3) == enclosure(2, 8)
    with pytest.raises(Undecided, match="positive"):
        enclosure(-2) ** enclosure(1, 2)


def test_a_long_computation_stays_short():
    x = enclosure("1/3", Fraction(1, 3) + Fraction(1, 10**40))
    for _ in range(40):
        x = 3 * x * (1 - x)
    assert x.lower.denominator.bit_length() < 2000 and x.width < Fraction(1, 10**15)


@pytest.mark.parametrize(
    "two",
    [2, 2.0, Fraction(2), Decimal(2), fmpq(2), arb(2), mpmath.mpf(2), np.float32(2), np.int8(2)],
)
def test_numbers_of_any_kind_on_either_side(two):
    x = enclosure(3, 4)
    assert (x - two, two - x, two * x) == (enclosure(1, 2), enclosure(-2, -1), enclosure(6, 8))
    assert x > two and two < x and two not in x and two in x - 1


def test_a_float_stands_for_its_binary_value_and_its_decimal():
    total = enclosure(0) + 0.1
    assert (total.lower, total.upper) == (Fraction(1, 10), Fraction(0.1))
    assert 0.1 in enclosure("0.1") and 0.1 in enclosure(0.1) and 0.1 not in enclosure(1)
    assert math.nan not in total and mpmath.inf not in total and total < math.inf
    with pytest.raises(InputError, match="finite"):
        total + math.inf


@pytest.mark.parametrize("base", [Fraction(1, 3), 2 + Fraction(1, 10**30), Fraction(1, 10**400)])
def test_a_fraction_as_the_base_is_not_lost_to_rounding(base):
    power = base ** Enclosure(Fraction(1), Fraction(1))
    assert power.lower <= base <= power.upper and power.width < 1e-14


def test_a_long_double_past_the_range_of_doubles_is_not_infinite():
    largest = np.finfo(np.longdouble).max
    above = 2 * Fraction(*largest.as_integer_ratio())
    assert Enclosure(above, above) > largest


def test_a_comparison_answers_only_if_all_values_agree():
    rng, refused = random.Random(3), 0
    for _ in range(1000):
        a, b = (enclosure(*sorted(rng.choices(range(5), k=2))) for _ in "ab")
        order = rng.choice(ORDERS)
        answers = {order(x, y) for x in points(a, rng) for y in points(b, rng)}
        if len(answers) == 1:
            assert order(a, b) is answers.pop()
        else:
            refused += 1
            with pytest.raises(Undecided, match="more digits"):
                order(a, b)
    assert 100 < refused < 900
    assert enclosure(1, 2) == enclosure(1, 2) != enclosure(1, 3)


def test_in_is_exact_for_mpf_and_refuses_a_ball_that_sticks_out():
    x = enclosure(1, 1 + Fraction(1, 2**200))
    with mpmath.workprec(300):
        inside, outside = 1 + mpmath.mpf(2) ** -200, 1 + mpmath.mpf(2) ** -199
    assert inside in x and outside not in x and -inside in -x
    assert 1 + Fraction(1, 2**100) in x * arb(1, 2**-100)
    assert arb.pi() in enclosure(3, 4) and arb.pi() not in x
    for ball in (arb(1, 1e-30), arb("nan")):
        with pytest.raises(Undecided, match="partly"):
            operator.contains(x, ball)
    with pytest.raises(TypeError, match="real number"):
        operator.contains(x, mpmath.pi)


def test_a_format_rounds_outward_by_less_than_its_last_place():
    rng = random.Random(4)
    for _ in range(1000):
        x, places, kind = random_enclosure(rng), rng.randint(0, 25), rng.choice("efg%")
        texts = format(x, f".{places}{kind}").strip("[]").replace("%", "e-2").split(", ")
        lower, upper = map(Fraction, texts)
        assert lower <= x.lower and x.upper <= upper
        for printed, end in ((lower, x.lower), (upper, x.upper)):
            unit = Fraction(1, 10**places) * (1 if kind in "f%" else 10 * abs(end))
            assert abs(printed - end) <= unit


def test_formats_by_example():
    x = enclosure("1/3", "2/3")
    assert (
        f"{x:.3f} {-x:.1e} {x:*^16.2} {x}"
        == f"[0.333, 0.667] [-6.7e-1, -3.3e-1] **[0.33, 0.67]** {x!r}"
    )
    with pytest.raises(ValueError, match="no format"):
        format(x, "d")
